"""The one exception that users are meant to see."""


class FixloopError(Exception):
    """A failure whose message names the file, the cause and the remedy. Exit status 2."""
