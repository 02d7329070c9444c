"""The report of `fixloop run` and of a commit: a line for each hook, and then the usual one."""

from collections.abc import Iterator

from fixloop.plan import HookResult, Plan
from fixloop.report.style import GREEN, RED, YELLOW, Style
from fixloop.report.text import TextReport
from fixloop.text.words import printable

_WIDTH = 79
_COLOURS = {"passed": GREEN, "fixed": GREEN, "failed": RED, "error": RED, "fighting": RED}


def with_hook_lines(report: TextReport, plan: Plan, status: int) -> Iterator[str]:
    shown = [hook for hook in plan.hooks if _is_shown(hook, report)]
    for hook in shown:
        yield from _verdict(hook, report.style)
    # An error is shown with its file instead.
    told = {hook.name for hook in shown if hook.verdict != "error"}
    rest = [*report.lines(plan, status, told)]
    is_gap_due = shown and rest[1:] and not _has_output(shown[-1])
    yield from ["", *rest] if is_gap_due else rest


def _is_shown(hook: HookResult, report: TextReport) -> bool:
    if report.detail == "brief":
        return bool(hook.output) and hook.verdict != "skipped"
    return report.detail != "quiet" or hook.verdict not in ("passed", "skipped")


def _has_output(hook: HookResult) -> bool:
    return bool(hook.output) and hook.verdict not in ("skipped", "error")


def _verdict(hook: HookResult, style: Style) -> Iterator[str]:
    name, title, verdict, output, _ = hook
    why = f"({output}) " if verdict == "skipped" and output else ""
    dots = "." * max(3, _WIDTH - len(title) - len(why) - len(verdict))
    yield f"{printable(title)}{dots}{why}{style.paint(verdict, _COLOURS.get(verdict, YELLOW))}"
    if _has_output(hook):
        yield from (printable(f"- hook id: {name}"), "", *map(printable, output.split("\n")), "")
