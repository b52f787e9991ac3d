"""The audit's rules for market features, in a file named after each."""
