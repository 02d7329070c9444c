"""From paths to a plan, with the cache, the workers, the guard and verify; then to the disk."""
