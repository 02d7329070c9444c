"""The temporary copy of the project, and running a process in it."""
