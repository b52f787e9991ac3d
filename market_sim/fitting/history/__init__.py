"""Demand estimated from a sales history: a price and the units sold in each period."""
