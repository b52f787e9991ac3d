"""Optional market features. Each one hooks itself into a `Shop`, and logs its own events."""
