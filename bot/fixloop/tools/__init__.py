"""What fixloop knows of each well-known tool: one file a tool, mostly data."""
