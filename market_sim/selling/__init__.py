"""Plans and advice for a sale whose price is set at reviews."""
