"""From TOML to checked objects, and from a sweep to its cells."""
