"""Yes-or-no answers to prices: how people lay them out, and the sales rate that they show."""
