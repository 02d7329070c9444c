"""fixloop's own settings: their shape, and checking them."""
