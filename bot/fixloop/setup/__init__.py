"""What changes a project's configuration."""
