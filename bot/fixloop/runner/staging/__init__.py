"""Planning for a commit, beside work that is not part of it."""
