"""Edits, merging, the loop and conflicts. Pure: no disk, git, network or rule names."""
