"""Adapters that turn other tools into fixers."""
