"""Ending fights with a setting that is found, and proved, by experiment."""
