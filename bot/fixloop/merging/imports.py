"""Keeping the names that merged Python code needs.

A fix depends on its context: an import that is unused on one side may be used on the other.
"""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from fixloop.guard.mend_imports import restored
from fixloop.guard.parsed_text import ImportLines, ParsedText, read
from fixloop.merging.sides import Sides
from fixloop.project.code.model import Model
from fixloop.project.code.modules import Modules
from fixloop.project.code.name_uses import NameUse, uses_in
from fixloop.project.code.outline import HINTED, Imported, bound_by
from fixloop.project.code.sources import Sources
from fixloop.project.module_names import Folders
from fixloop.project.view import View
from fixloop.text.diff import diff_edits
from fixloop.text.edits import apply_edits
from fixloop.text.lines import split_lines
from fixloop.text.parsing import Function
from fixloop.text.statements import logical_lines, walk
from fixloop.text.syntax import diagnose
from fixloop.text.words import listed

_ALWAYS_BOUND = {*vars(builtins), "__file__", "__path__"}
_CONFLICT = re.compile(
    r"(?ms)^(<{7,}) .*?\n(?P<ours>.*?)(^\|{7,} .*?)?^={7,}\r?\n(?P<theirs>.*?)^>{7,} .*?(\n|\Z)"
)


def mended(
    text: str, unfixed: Sides[str], fixed: Sides[str], gone: set[str], has_markers: bool
) -> tuple[str, str | None]:
    """The merged text with the imports that it needs, and what is still wrong with it.

    ``gone`` has the last part of the name of each module that the merge deletes.
    """
    ours, theirs = read(fixed.ours), read(fixed.theirs)
    if not (ours.parses and theirs.parses):
        return text, _removed(_lost_in_newer_syntax(text, fixed.ours, fixed.theirs))
    if has_markers:
        return _with_imports_for_either_side(text, ours, theirs, gone)
    if problem := diagnose(text):
        return text, f"the two sides' changes do not fit together: {problem.message}"
    text = _with_needed_imports(text, ours, theirs, gone)
    text = _with_unfixed_imports(text, *map(read, unfixed))
    return text, _undefined(text, ours, theirs)


def with_imports(
    text: str, donors: Iterable[ParsedText], is_wanted: Callable[[ImportLines, Imported], bool]
) -> str:
    """The text with the wanted imports of other versions, as far as it lacks their names."""
    for donor in donors:
        for statement in donor.statements:
            for entry in statement.entries:
                now = read(text)
                if (
                    now.parses
                    and _lacks(now, statement.scope, entry)
                    and is_wanted(statement, entry)
                ):
                    ways = map(read, restored(donor, now, statement, [entry]))
                    added = statement.scope, entry
                    text = next((way.text for way in ways if _only_adds(now, way, added)), text)
    return text


def with_named_imports(text: str, donors: Iterable[ParsedText], names: Collection[str]) -> str:
    """The text with the donors' imports that give the module one of these names."""
    return with_imports(text, donors, lambda old, entry: not old.scope and bound_by(entry) in names)


def broken_uses(top: str, view: View, paths: Sequence[str]) -> Iterator[NameUse]:
    """Where these files take a name from a module of the project that does not have it."""
    sources = Sources(top, view)
    model = Model(sources, Modules(top, Folders(view), lambda: sources.files), {})
    for path in filter(view.is_file, paths):
        for use in uses_in(model, path, model.text(path), model.outline(path)):
            module, name = use[:2]
            if not (use.sure and module.endswith(".py")) or model.modules.child(module, name):
                continue
            has_more = {"*", "__getattr__", name} & model.outline(module).bindings.keys()
            if not (has_more or model.certainty(module, name)):
                yield use


def _with_needed_imports(text: str, ours: ParsedText, theirs: ParsedText, gone: set[str]) -> str:
    """The merged text with each import that one side has dropped and the other has a use for."""
    merged = read(text)
    missing = _newly_missing(merged, ours, theirs)
    missing |= {*_uses_by_tests(merged) - (_uses_by_tests(ours) & _uses_by_tests(theirs))}

    def is_needed(_: ImportLines, entry: Imported) -> bool:
        if any(part and part.rpartition(".")[2] in gone for part in entry[:2]):
            return False
        if not _is_submodule(entry):
            return bound_by(entry) in missing
        # Another import of the package may bind the name, and yet not load this module.
        use = re.compile(rf"(?<!import )(?<!from )\b{re.escape(entry[1])}\b")
        is_dropped = not all(use.search(side.text) for side in (ours, theirs))
        return bound_by(entry) in missing or (is_dropped and bool(use.search(text)))

    return with_imports(text, (ours, theirs), is_needed)


def _with_unfixed_imports(text: str, base: ParsedText, ours: ParsedText, theirs: ParsedText) -> str:
    """The merged text with the imports that a merge of the unfixed sides has.

    Whether they may go is then decided on the merged project, by its guard and its `verify`.
    """
    kept = (ours.entries & theirs.entries).keys() | (ours.entries | theirs.entries) - base.entries
    for side in (ours, theirs):

        def is_kept(statement: ImportLines, entry: Imported, side: ParsedText = side) -> bool:
            is_unconditional = isinstance(side.module.parent(statement.node), ast.Module | Function)
            return is_unconditional and (statement.scope, entry) in kept

        text = with_imports(text, [side], is_kept)
    return text


def _with_imports_for_either_side(
    text: str, ours: ParsedText, theirs: ParsedText, gone: set[str]
) -> tuple[str, str | None]:
    """Whichever side the person takes must find its imports, and those lie above the markers."""
    problem = None
    for choice in (r"\g<ours>", r"\g<theirs>"):
        resolved = _CONFLICT.sub(choice, text)
        edits = diff_edits(resolved, _with_needed_imports(resolved, ours, theirs, gone))
        first = _CONFLICT.search(text)
        edits = tuple(edit for edit in edits if not first or edit.end <= first.start())
        text = apply_edits(text, edits)
        problem = problem or _undefined(apply_edits(resolved, edits), ours, theirs)
    return text, problem and f"both sides have changed the same part of it, and {problem}"


def _undefined(text: str, ours: ParsedText, theirs: ParsedText) -> str | None:
    """Says which names the merged text uses and does not define, though neither side lacks them."""
    merged = read(text)
    has_star = any(entry[1] == "*" for _, entry in merged.entries)
    return None if has_star else _removed(_newly_missing(merged, ours, theirs) - _ALWAYS_BOUND)


def _lost_in_newer_syntax(merged: str, ours: str, theirs: str) -> set[str]:
    """Where the running Python cannot parse them, the imports are compared word by word."""

    def imported(text: str) -> set[str]:
        lines = split_lines(text)
        code = ("".join(lines[start:end]).lstrip() for start, end in logical_lines(text))
        statements = (each for each in code if each.startswith(("import ", "from ")))
        return {word for each in statements for word in re.findall(r"\w+", re.sub("#.*", "", each))}

    lost = (imported(ours) | imported(theirs)) - imported(merged)
    in_both = read(ours).words & read(theirs).words
    return {word for word in lost if read(merged).words[word] and word not in in_both}


def _removed(names: Collection[str]) -> str | None:
    shown = listed([f"`{name}`" for name in sorted(names)])
    return f"one side uses {shown}, which the other has removed." if names else None


def _only_adds(old: ParsedText, new: ParsedText, added: tuple[str, Imported]) -> bool:
    """The guard's ways to restore an import may bring back what was deleted around it, too."""

    def rest(parsed: ParsedText) -> tuple[str | None, list[str]]:
        imports = {line for each in parsed.statements for line in range(each.first, each.end)}
        lines = (line for index, line in enumerate(parsed.source.lines) if index not in imports)
        return ast.get_docstring(parsed.tree), [*filter(str.strip, lines)]

    is_added = new.entries == old.entries + Counter([added])
    return is_added and rest(new) == rest(old) and not diagnose(new.text)


def _uses_by_tests(parsed: ParsedText) -> Counter[str]:
    """The names that pytest's fixtures and doctests may take, though no code reads them."""
    functions = (node for node in walk(parsed.tree) if isinstance(node, Function))
    takers = (f for f in functions if f.name.startswith("test") or _is_fixture(f))
    parameters = [arg.arg for each in takers for arg in each.args.args]
    lines = re.findall(
        r"(?m)^\s*(?:>>>|\.\.\.) .*|usefixtures\(.*|getfixturevalue\(.*", parsed.text
    )
    return Counter([*parameters, *re.findall(r"(?<![\w.])\w+", " ".join(lines))])


def _is_fixture(function: Function) -> bool:
    return any("fixture" in ast.unparse(decorator) for decorator in function.decorator_list)


def _lacks(parsed: ParsedText, scope: str, entry: Imported) -> bool:
    """Whether the import could be added without taking its name from something else."""
    if (scope, entry) in parsed.entries:
        return False
    if _is_submodule(entry):
        return True
    name = bound_by(entry)
    is_imported = any(place == scope and bound_by(e) == name for place, e in parsed.entries)
    return not is_imported and name not in parsed.module.index.top.bindings


def _is_submodule(entry: Imported) -> bool:
    """As in `import a.b`."""
    return "." in entry[1] and not entry[2]


def _newly_missing(merged: ParsedText, ours: ParsedText, theirs: ParsedText) -> set[str]:
    return _missing(merged) - _missing(ours) - _missing(theirs)


def _missing(parsed: ParsedText) -> set[str]:
    """The names that it reads or exports and does not bind as it runs, builtins included."""
    if not (outline := parsed.outline):
        return set()
    module = parsed.module
    is_postponed = ("", ("__future__", "annotations", None)) in parsed.entries

    def is_evaluated(node: ast.Name) -> bool:
        place = module.places.of(node)
        return not (place.quote or (place.role == "annotation" and is_postponed))

    hinted = (name for name, certainty in outline.certainty.items() if certainty == HINTED)
    evaluated = {n for n in hinted if any(map(is_evaluated, module.index.reads.get(n, ())))}
    exported = set(outline.exports or ()) - outline.certainty.keys() - {"*"}
    return parsed.unbound | evaluated | exported
