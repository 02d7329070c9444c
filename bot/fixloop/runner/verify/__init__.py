"""Running the project's own command on the plan, and finding the fixes that fail it."""
