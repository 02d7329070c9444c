"""A method, attribute or keyword is renamed in all the files that have it, or in none.

Types are not known here, so any ``x.name`` in another file may mean a class's ``name``.
"""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.hold_kinds import LASTING_REMEDY, KeepMentions, Reason
from fixloop.guard.mend_code import is_alike
from fixloop.project.code.mentions import WORD, is_code
from fixloop.project.code.model import Definition
from fixloop.project.code.modules import name_of
from fixloop.project.code.outline import bound_by
from fixloop.rules.imports.effects import is_standard
from fixloop.text.parsing import Function, try_parse

# Where a word may be a member or a keyword: this spares parsing nearly every changed file.
_MEMBER = re.compile(
    r"(?m)(?:def |class |(?:self|cls)\.)(\w+)|(\b\w+|[])])(?=\.(\w+))"
    r"|(?:^[ \t]+|[(,*] ?)(\w+)(?=:| ?=[^=]|[,)]|$)|[\"'](\w+)(?=[\"'])"
)
_NO_MEMBERS = re.compile(r"(?m)#.*|^\s*(from|import) .*|(?<=super)\([\w.]+, *\w+\)")
_EVERYWHERE = {"self", "cls", *dir(builtins), *dir(str), *dir(dict)}
_LEAVES = ast.Name, ast.expr_context
_REMEDY = f"Fix all the files that have it in one run. {LASTING_REMEDY}"


class Members(NamedTuple):
    """What one file has. Members are methods and attributes."""

    defined: dict[str, set[str]]
    """Members, each with its classes."""
    parameters: dict[str, set[str]]
    """Each with its functions, and with the class in place of a constructor."""
    attributes: dict[str, int]
    """Each with its first line. A string may be a name too, as for ``getattr``."""
    keywords: dict[str, int]
    bases: set[str]


def half_renamed(change: ProjectChange, path: str) -> Iterator[Breach]:
    for word in sorted(_suspects(change, path)):
        if problem := _problem(change, path, word):
            yield Breach(path, [KeepMentions(Reason(problem, _REMEDY), word)])
    if problem_and_word := _missing_module(change, path):
        problem, word = problem_and_word
        yield Breach(
            path,
            [KeepMentions(Reason(problem, f"Rename the file first. {LASTING_REMEDY}"), word)],
        )


def _suspects(change: ProjectChange, path: str) -> set[str]:
    """The words that may be members or keywords, and that the changed lines have lost."""
    code = _NO_MEMBERS.sub("", change.removed_lines(path))
    added = _NO_MEMBERS.sub("", change.added_lines(path))
    if not (gone := Counter(WORD.findall(code)) - Counter(WORD.findall(added))):
        return set()
    entries = change.outlines[path][0].entries
    standard = {bound_by(entry) for entry in entries if is_standard(entry[0] or entry[1])}
    found = _MEMBER.findall(code)
    defined = {word for word, *_ in found}
    used = {"".join(words) for _, owner, *words in found if owner not in standard}
    words = gone.keys() & (defined | (used - _EVERYWHERE - {entry[1] for entry in entries}))
    # A changed line may have come to equal another, and then it does not count as added.
    old, new = change.before.text(path), change.after.text(path)
    return {word for word in words if _count(word, new) < _count(word, old)}


def _count(word: str, text: str) -> int:
    lines = "\n".join(line for line in text.split("\n") if word in line)
    return WORD.findall(_NO_MEMBERS.sub("", lines)).count(word)


def _missing_module(change: ProjectChange, path: str) -> tuple[str, str] | None:
    """An import's spelling is mended, and that of the module's file is not."""
    was, now = ({entry[0] or entry[1] for entry in each.entries} for each in change.outlines[path])
    find = change.before.modules.find
    for old in sorted(was - now):
        for new in (new for new in sorted(now - was) if find(path, old) and not find(path, new)):
            if is_alike(old, new) and (words := {*old.split(".")} - {*new.split(".")}):
                return f"The project has `{old}`, and no `{new}`.", min(words)
    return None


def _problem(change: ProjectChange, path: str, word: str) -> str | None:
    old, new = (_members(model.text(path)) for model in (change.before, change.after))
    classes, functions = (
        was.get(word, set()) - now.get(word, set())
        for was, now in ((old.defined, new.defined), (old.parameters, new.parameters))
    )
    for name in classes:
        for _, module, base in change.after.ancestry(Definition("class", path, name)):
            if module != path and base in _members(change.after.text(module)).defined.get(word, ()):
                return f"{change.place(module)} still calls it `{word}`."
    if classes or functions:
        change.dependent.add(path)
        return _user(change, path, word, classes, functions)
    had, has = ({*each.attributes, *each.keywords} for each in (old, new))
    # A call that is merely gone, or now means something else, is no renaming.
    successors = (has - had) & _gained_words(change, path) if word in had - has else ()
    if successors:
        change.dependent.add(path)
        return _definer(change, path, word, successors)
    return None


def _gained_words(change: ProjectChange, path: str) -> set[str]:
    """Not those that only change their role, as when a `format` call becomes an f-string."""
    removed, added = (
        Counter(WORD.findall(lines))
        for lines in (change.removed_lines(path), change.added_lines(path))
    )
    return set(added - removed)


def _user(
    change: ProjectChange, path: str, word: str, classes: set[str], functions: set[str]
) -> str | None:
    """Another file that has the name which this one no longer defines."""
    for other, text in _files_with(change, word, path):
        if not is_code(other, text):
            calls = rf"\b({'|'.join(classes | functions)})\([^()]*\b{word}="
            if found := re.search(rf"[\w)]\.{word}\b|{calls}" if classes else calls, text):
                line = text.count("\n", 0, found.start()) + 1
                return f"`{word}` is used by {change.place(other, line)}."
            continue
        members, words = _members(text), set(WORD.findall(text))
        has_its_own = word in members.defined or word in members.parameters
        knows_it = not words.isdisjoint({*classes, *functions, name_of(path)})
        if classes and word in members.defined and members.bases and knows_it:
            return f"`{word}` is overridden in {change.place(other)}."
        # A field is a keyword of the constructor, which may be called by a subclass's name.
        by_any_name = classes or any(name[0].isupper() for name in functions)
        line = members.attributes.get(word, 0) if classes else 0
        if by_any_name or words & functions:
            line = line or members.keywords.get(word, 0)
        if line and (knows_it or not (has_its_own or _names_a_definer(change, other, word))):
            return f"`{word}` is used by {change.place(other, line)}."
    return None


def _definer(change: ProjectChange, path: str, word: str, successors: set[str]) -> str | None:
    """Another file that still defines the name which this one no longer uses."""
    words = set(WORD.findall(change.before.text(path)))
    respells = any(is_alike(word, each) for each in successors)
    for other, owners in _definers(change, word, path):
        members = _members(change.after.text(other))
        if not successors.isdisjoint({*members.defined, *members.parameters}):
            continue
        if words & owners or (respells and not _is_renamed_somewhere(change, word)):
            return f"{change.place(other)} still calls it `{word}`."
    return None


def _is_renamed_somewhere(change: ProjectChange, word: str) -> bool:
    for path in (path for path in change.outlines if word in change.removed_lines(path)):
        old, new = (_members(model.text(path)) for model in (change.before, change.after))
        if word in {*old.defined, *old.parameters} - {*new.defined, *new.parameters}:
            return True
    return False


def _names_a_definer(change: ProjectChange, path: str, word: str) -> bool:
    """Whether the file plainly means a member of that name which stays."""
    words = set(WORD.findall(change.after.text(path)))
    return any(words & owners for _, owners in _definers(change, word, path))


def _definers(change: ProjectChange, word: str, but: str) -> Iterator[tuple[str, set[str]]]:
    for path, text in _files_with(change, word, but):
        members = _members(text if is_code(path, text) else "")
        if owners := {*members.defined.get(word, ()), *members.parameters.get(word, ())}:
            yield path, owners


def _files_with(change: ProjectChange, word: str, but: str) -> Iterator[tuple[str, str]]:
    for path in sorted(change.uses.containing(word) - {but}):
        yield path, change.after.text(path)


@lru_cache(maxsize=512)
def _members(text: str) -> Members:
    found = Members({}, {}, {}, {}, set())
    pending: list[tuple[ast.AST, str, bool]] = [(try_parse(text) or ast.Pass(), "", False)]
    for node, owner, in_body in pending:
        if not in_body and isinstance(node, _LEAVES):
            continue
        name = getattr(node, "name", None) or getattr(node, "id", None)
        is_stored = isinstance(getattr(node, "ctx", None), ast.Store)
        if in_body and name and (is_stored or isinstance(node, Function | ast.ClassDef)):
            found.defined.setdefault(name, set()).add(owner)
        if isinstance(node, Function):
            function = owner if node.name in ("__init__", "__new__", "__call__") else node.name
            for arg in (*node.args.args, *node.args.kwonlyargs):
                found.parameters.setdefault(arg.arg, set()).add(function or node.name)
        elif isinstance(node, ast.ClassDef):
            owner = node.name
            found.bases.update(map(ast.unparse, node.bases))
        elif isinstance(node, ast.Attribute):
            if is_stored and getattr(node.value, "id", "") in ("self", "cls"):
                found.defined.setdefault(node.attr, set()).add(owner)
            found.attributes.setdefault(node.attr, node.end_lineno or 1)
        elif isinstance(node, ast.keyword) and node.arg:
            found.keywords.setdefault(node.arg, node.lineno)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            for names in (found.attributes, found.keywords) if " " not in node.value else ():
                names.setdefault(node.value.rpartition(".")[2], node.lineno)
        in_body = isinstance(node, ast.ClassDef) or (in_body and not isinstance(node, Function))
        pending += ((child, owner, in_body) for child in ast.iter_child_nodes(node))
    return found
