"""Demand estimated from a seller's own data."""
