"""One version of one file."""

from typing import NamedTuple

from fixloop.text.encoding import Codec


class Document(NamedTuple):
    path: str
    """Relative to the project's root, with forward slashes. It need not exist on disk."""
    text: str
    """Decoded, with its own line endings and without a byte-order mark."""
    python: bool = True
    codec: Codec = Codec()
