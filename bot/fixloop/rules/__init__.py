"""The built-in rules, and the analysis that they and users' rules share."""
