"""The built-in behaviours of buyers. Each uses only what a user's behaviour is given."""
