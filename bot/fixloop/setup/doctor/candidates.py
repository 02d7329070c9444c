"""The changes worth trying, the likeliest first."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, permutations

from fixloop.plan import Conflict
from fixloop.setup.doctor.changes import (
    SettingEdit,
    arguments,
    own_setting,
    setting,
    without_flag,
)
from fixloop.setup.doctor.fixer_info import FixerInfo
from fixloop.setup.doctor.help_text import options_in
from fixloop.setup.doctor.settings_locations import section_for
from fixloop.setup.doctor.trials import Overlay
from fixloop.tools.shared.description import Option, option

EditSet = tuple[SettingEdit, ...]
_Maybe = Sequence[SettingEdit | None]
# Without these a tool would stop writing, or do another job.
_MODES = (
    r"-[iwq]|--(in-?place|(auto)?fix(-only)?|write(-changes)?"
    r"|quiet|isolated|select|exit-.*|force-exclude)"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_NO_STYLE = r"skip$|glob|clude|place|known|src|select|enable|fix"


class Candidates:
    def __init__(self, fixers: Sequence[FixerInfo], files: Overlay, conflict: Conflict) -> None:
        self._fixers = fixers
        self._files = files
        self._conflict = conflict

    def rounds(self, help_of: Callable[[FixerInfo], str]) -> Iterator[list[EditSet]]:
        """Batches of edits to try, each worked out only when it is reached."""
        unknown = [fixer for fixer in self._fixers if not self._options(fixer)]
        known = [fixer for fixer in self._fixers if fixer not in unknown]
        yield _applicable([*self._loop_settings(), *self._likely(), *self._accepted_words()])
        yield _applicable(
            [*self._removals(), *self._declared(), *self._from_help(unknown, help_of)]
        )
        yield _applicable([*self._joint(), *self._rules_off()])
        yield _applicable([*self._from_help(known, help_of)])

    def _loop_settings(self) -> Iterator[_Maybe]:
        first = self._fixers[0]
        if self._conflict.kind == "disagreement":
            yield from ([own_setting(fixer, "group", None, True)] for fixer in self._fixers)
        elif self._conflict.kind == "runaway" and len(self._conflict.rules) == 1:
            yield [own_setting(first, "max-iterations", max(200, 2 * first.config.max_iterations))]

    def _likely(self) -> Iterator[_Maybe]:
        """What is known to help with this pair, and what the other tool is set to."""
        for fixer, other in permutations(self._fixers, 2):
            rival = other.tool.name if other.tool else ""
            hinted = [own for own in self._options(fixer) if rival in own.against]
            hints = [self._set(fixer, own, own.values[0]) for own in hinted]
            borrowed = [
                self._set(fixer, own, value)
                for own in self._options(fixer)
                for theirs in self._options(other)
                if own.topic and own.topic == theirs.topic
                if (value := self._value(other, theirs)) not in (None, self._value(fixer, own))
            ]
            # A profile brings a line length of its own, which would start the fight again later.
            profiles = (hint for hint, own in zip(hints, hinted, strict=True) if own.is_profile)
            both = [[profile, change] for profile in profiles for change in borrowed]
            is_set = any(
                self._value(other, o) != o.default for o in self._options(other) if o.topic
            )
            yield from both if is_set else ()
            yield from ([change] for change in (*hints, *borrowed))
            yield from both
            yield from ([change] for change in self._as_rewritten(fixer, other))
            for own in (own for own in self._options(fixer) if own.topic == "indent"):
                wanted = (n for n in self._indents(other)[:1] if [n] != self._indents(fixer)[:1])
                yield from ([self._set(fixer, own, width)] for width in wanted)

    def _indents(self, *fixers: FixerInfo) -> list[int]:
        """The widths of the indents in these fixers' versions, the least first."""
        names = [fixer.name for fixer in fixers]
        text = "".join(each.text for each in self._conflict.alternatives if each.fixer in names)
        return sorted({*map(len, re.findall(r"(?m)^ +(?=\S)", text))})

    def _as_rewritten(self, fixer: FixerInfo, other: FixerInfo) -> Iterator[SettingEdit | None]:
        """Edits to a text in the fixer's settings, such as a header, to suit the other fixer."""
        ours, theirs = (
            {
                line.strip()
                for version in self._conflict.alternatives
                for line in version.text.splitlines()
                if version.fixer == each.name and " " in line.strip()
            }
            for each in (fixer, other)
        )
        where = section_for(fixer, self._files)
        for old, new in ((a, b) for a in sorted(ours - theirs) for b in sorted(theirs - ours)):
            if any(old in arg for arg in fixer.args):

                def change(args: list[str], old: str = old, new: str = new) -> list[str]:
                    return [arg.replace(old, new) for arg in args]

                yield arguments(fixer, f"{new!r} for {old!r}", change, old)
            for key, value in _leaves(where.table(self._files)) if where else ():
                if isinstance(value, list) and old in value:
                    values = [new if each == old else each for each in value]
                    yield self._set(fixer, Option(key=key), values)

    def _accepted_words(self) -> Iterator[_Maybe]:
        """Has a spelling checker accept the words that it corrects and another fixer restores."""
        for fixer in self._fixers:
            if not (own := fixer.tool and fixer.tool.accepts_word):
                continue
            versions = [(a.fixer, {*_WORD.findall(a.text)}) for a in self._conflict.alternatives]
            kept = {word for name, words in versions if name == fixer.name for word in words}
            lost = sorted({word.lower() for _, words in versions for word in words - kept})
            if "{}" in own.key:
                yield [self._set(fixer, own._replace(key=own.key.format(w)), w) for w in lost]
            elif lost:
                yield [self._set(fixer, own, lost)]

    def _declared(self) -> Iterator[_Maybe]:
        for fixer in self._fixers:
            for own in self._options(fixer):
                now = self._value(fixer, own)
                yield from ([self._set(fixer, own, v)] for v in own.values if v != now)

    def _removals(self) -> Iterator[_Maybe]:
        for fixer in self._fixers:
            flags = (arg.partition("=")[0] for arg in fixer.args if re.match(r"--?\w", arg))
            yield from ([without_flag(fixer, f)] for f in flags if not re.fullmatch(_MODES, f))
            if not (where := section_for(fixer, self._files)):
                continue
            own = {
                k.replace("_", "-") for each in self._options(fixer) for k in each.key.split("|")
            }
            shared = bool(fixer.tool and fixer.tool.subcommand)
            for key, value in _leaves(where.table(self._files)):
                if key in own or not (shared or re.search(_NO_STYLE, key)):
                    remove = partial(where.with_value, key=key, value=None)
                    yield [SettingEdit(fixer, f"no {key}", remove, key)]
                if not own and str(value).isdecimal() and int(str(value)) <= 8:
                    yield from ([self._set(fixer, Option(key=key), n)] for n in (1, 2, 4))

    def _joint(self) -> Iterator[_Maybe]:
        for pair in combinations(self._fixers, 2):
            theirs = {each.topic: each for each in self._options(pair[1]) if each.topic}
            for own in self._options(pair[0]):
                for value in own.values if own.topic in theirs else ():
                    yield [
                        self._set(pair[0], own, value),
                        self._set(pair[1], theirs[own.topic], value),
                    ]

    def _rules_off(self) -> Iterator[_Maybe]:
        for fixer in self._fixers:
            for rule in fixer.rules:
                if not fixer.spec:
                    yield [own_setting(fixer, "ignore", [*fixer.config.ignore, rule])]
                elif fixer.tool and fixer.tool.rule_off:
                    yield [self._set(fixer, fixer.tool.rule_off, [rule])]
            for key in fixer.tool.rule_keys if fixer.tool else ():
                yield [self._set(fixer, Option(key=key), False)]

    def _from_help(
        self, fixers: Sequence[FixerInfo], help_of: Callable[[FixerInfo], str]
    ) -> Iterator[_Maybe]:
        for fixer in (fixer for fixer in fixers if fixer.words):
            others = [other for other in self._fixers if other is not fixer]
            values = [self._value(o, each) for o in others for each in self._options(o)]
            values += (word.rpartition("=")[2] for other in others for word in other.words[1:])
            texts = [
                str(value)
                for value in values
                if isinstance(value, int | str) and value not in (True, False)
            ]
            numbers = [int(text) for text in texts if text.isdecimal()]
            numbers += self._indents(*self._fixers)[:3]
            words = [text for text in texts if text.isidentifier() and not fixer.tool]
            declared = {each.flag for each in self._options(fixer)}
            for own in options_in(help_of(fixer), numbers, words):
                for value in own.values if own.flag not in declared else ():
                    yield [self._set(fixer, own, value)]

    def _set(self, fixer: FixerInfo, own: Option, value: object) -> SettingEdit | None:
        return setting(fixer, self._files, own, value)

    def _options(self, fixer: FixerInfo) -> list[Option]:
        options = fixer.tool.options if fixer.tool else ()
        return [each for each in options if not each.program or each.program in fixer.words]

    def _value(self, fixer: FixerInfo, own: Option) -> object:
        """The option's present value: from the arguments, the settings file, or its default."""
        flags = [flag for flag in (own.flag, *own.rivals) if flag]
        is_switch = own.values[:1] and isinstance(own.values[0], bool)
        if is_switch and not set(flags).isdisjoint(fixer.words):
            return own.values[0]
        value: object = next(filter(None, (option(fixer.words, flag) for flag in flags)), None)
        if value is None and own.key and (where := section_for(fixer, self._files)):
            found = (where.value(self._files, key) for key in own.key.split("|"))
            value = next((each for each in found if each is not None), None)
        if isinstance(value, str) and own.default == []:
            return re.findall(r"[^\s,]+", value)
        if isinstance(value, str):
            plain = {"true": True, "false": False}.get(value.lower(), value)
            return int(value) if value.isdecimal() else plain
        return own.default if value is None else value


def _applicable(found: Sequence[_Maybe]) -> list[EditSet]:
    """The sets whose every edit can be made, and is not in force already."""
    return [tuple(filter(None, changes)) for changes in found if changes and all(changes)]


def _leaves(table: dict[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
