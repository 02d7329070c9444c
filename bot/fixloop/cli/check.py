"""`fixloop check`: `fix`, writing nothing."""

from functools import partial

from fixloop.cli import fix

main = partial(fix.main, write=False)
