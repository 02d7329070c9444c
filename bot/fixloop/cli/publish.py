"""`fixloop publish`."""

from collections.abc import Sequence
from functools import partial

from fixloop.cli.action import delivery_parser, run, with_switch_values
from fixloop.github.event.job import Options
from fixloop.github.flow import run_publish


def main(argv: Sequence[str]) -> int:
    parser = delivery_parser("publish")
    parser.add_argument("places", nargs="*", metavar="PLAN", help="a plan, or a folder of plans")
    parser.add_argument(
        "--plans", action="append", default=[], metavar="PLAN", help="the same, as a flag"
    )
    flags = vars(parser.parse_intermixed_args(with_switch_values(argv)))
    if not (places := flags.pop("places") + flags.pop("plans")):
        parser.error("name a plan, or a folder of plans")
    return run(partial(run_publish, places=places), Options(**flags))
