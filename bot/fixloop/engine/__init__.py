"""Merging fixes, the loop, holding back and conflicts. Pure: it knows no disk, rule or tool."""
