"""All that differs between operating systems.

posix.py, for Linux and macOS, says what each name is for. windows.py has the same names.
"""

import sys

if sys.platform == "win32":
    from fixloop.system.windows import *  # noqa: F403
else:
    from fixloop.system.posix import *  # noqa: F403
