"""One analysis of a file, shared by all rules: positions, scopes, names and comments."""
