"""Talking to GitHub, by its API and by git: fetching, pushing and reviewing."""
