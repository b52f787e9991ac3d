"""The method that `auto` uses under a seller's rules, or with a prior. See docs/auto.md."""
