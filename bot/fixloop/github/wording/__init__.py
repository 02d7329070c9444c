"""Wording what is posted: comments, suggestions, the summary and the log."""
