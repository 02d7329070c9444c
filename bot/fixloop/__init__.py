"""Apply code fixes until nothing changes."""
