"""What the import rules know about using, removing and reordering imports."""
