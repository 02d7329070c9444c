"""Fights, as a section of the report for people."""

from collections.abc import Iterator, Sequence

from fixloop.plan import Conflict, FilePlan
from fixloop.report.advice import how_to_end
from fixloop.report.fights import fights_in
from fixloop.report.fitting import Entry, Section
from fixloop.report.sections import place
from fixloop.report.style import CYAN, RED, YELLOW, Style
from fixloop.report.words import author, described, headline
from fixloop.text.lines import split_lines
from fixloop.text.words import counted, printable

_SHOWN_LINES = 30
_FEW_LINES = 6


def fights(files: Sequence[FilePlan], style: Style, everything: bool) -> Section:
    entries = []
    found = fights_in(files).values()
    for fight in found:
        file, conflict = fight.example
        start, end = conflict.start_line, conflict.end_line
        detail = headline(conflict) + (f", at {fight.extent}" if fight.places[1:] else "")
        lines = style.finding(place(file, start), f"conflict ({conflict.kind})", RED, detail)
        where = f"line {start}" if start == end else f"lines {start}-{end}"
        written = split_lines(file.text)[start - 1 : end]
        most = _SHOWN_LINES if everything else max(1, _FEW_LINES // len(found))
        lines += versions(style, f"{where}, left as written:", written, conflict, most)
        others = (pair for pair in fight.places if everything and pair[1] is not conflict)
        lines += (printable(f"  Also at {place(f, each.start_line)}") for f, each in others)
        lines += style.sentence(f"To end it: {how_to_end(conflict)}", 2)
        entries.append(Entry(file.path, lines))
    closing = ["  For a setting that is proved to work, run: fixloop doctor"] if entries else []
    return Section("fight", entries, closing)


def withheld(files: Sequence[FilePlan], style: Style) -> Section:
    """Other fixers' fixes to the lines of a fight."""
    entries = []
    for file in files:
        named = {rule for conflict in file.conflicts for rule in conflict.rules}
        for fix in (fix for fix in file.withheld if fix.rule not in named):
            why = f"{described(fix)} (it touches a conflict's lines)"
            lines = style.finding(place(file, fix.line), "withheld", YELLOW, why)
            entries.append(Entry(file.path, lines, author(fix)))
    return Section("withheld fix", entries)


def versions(
    style: Style, title: str, written: list[str], conflict: Conflict, most: int = _SHOWN_LINES
) -> Iterator[str]:
    """The lines as they are, and as each fixer wants them."""
    versions = [(title, written)]
    versions += [(f"{author(a)} wants:", split_lines(a.text)) for a in conflict.alternatives]
    # Where versions differ only in what cannot be seen, that is spelt out.
    texts = {tuple(version) for _, version in versions}
    hidden = len({tuple(map(str.rstrip, text)) for text in texts}) < len(texts)
    for title, version in versions:
        yield style.paint(f"  {title}", CYAN)
        shown = version if len(version) <= most + 1 else version[:most]
        for line in shown:
            body = line.rstrip() if hidden else line.rstrip("\r\n")
            end = ascii(line[len(body) :])[1:-1].replace(" ", "·") if hidden else ""
            yield f"    | {printable(body)}{end}"
        if shown != version:
            yield f"    ({counted(len(version) - most, 'more line')})"
        elif not version:
            yield "    (no lines)"
