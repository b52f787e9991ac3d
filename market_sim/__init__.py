"""An event-driven simulator of posted-price selling with limited supply."""
