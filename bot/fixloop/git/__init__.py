"""Commits and changed files."""
