"""Analyse an event log: audit it, account for its regret, and try other strategies on it."""
