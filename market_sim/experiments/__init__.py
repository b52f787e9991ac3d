"""Replications, workers and the run folder."""
