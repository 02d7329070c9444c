"""The one reader of the user's project: its files, its settings and its code."""
