"""Users' own rules and codemods as fixers, run in a child process."""
