"""Judging every fixer's output against the whole project, and holding back what would break it."""
