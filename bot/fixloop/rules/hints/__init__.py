"""What the typing rules know about type hints at run time."""
