"""What a run found, and its statistics."""
