"""When buyers come."""
