"""Running git: changed files, commits, and a private copy of a remote."""
