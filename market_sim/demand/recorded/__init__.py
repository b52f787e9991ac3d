"""Demand and arrivals made of the user's own data: a file's column, or an array."""
