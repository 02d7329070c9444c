"""``fixloop init``: a configuration from what the repository already uses."""
