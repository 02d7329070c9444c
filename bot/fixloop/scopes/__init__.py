"""Which lines a run may change: only the author's, or none that are unstaged."""
