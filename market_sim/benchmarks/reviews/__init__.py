"""The best policy for a sale whose price is set at reviews, by dynamic programming."""
