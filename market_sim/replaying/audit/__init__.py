"""Check that each event of a log follows from those before it."""
