"""From paths to a plan, and from a plan to the disk."""
