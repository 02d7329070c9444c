"""Whether loading a module does anything that can be noticed from outside it."""

import builtins
import re
from collections.abc import Callable
from itertools import accumulate

from fixloop.guard.harmless import ACTING, HARMLESS, READ_ONLY
from fixloop.project.code.model import Definition, Model
from fixloop.project.code.modules import name_of
from fixloop.project.code.outline import ALWAYS, AS_SCRIPT, Action, Chain, Outline
from fixloop.rules.imports.effects import is_standard

_CREATORS = ("__new__", "__init__", "__post_init__", "__set_name__")
_SUBCLASS_HOOKS = ("__init_subclass__", "__pydantic_init_subclass__")
_CALL_IN_A_LAMBDA = re.compile(r"\blambda\b.*[(\[]")
_OF_A_DICT = ("__setitem__", "pop", "setdefault", "update")
_MUTATORS = ("add", "append", "connect", "extend", "register", "setdefault", "update")


def first_effect(model: Model, module: str, mentioning: Callable[[str], set[str]]) -> int | None:
    """The first line with a decorator, base class, call or assignment not known to be harmless."""
    effects = _Effects(model, module, mentioning)
    for kind, line, when, chain in model.outline(module).actions:
        may_act = kind not in ("import", "read") and when != AS_SCRIPT
        try:
            if may_act and effects.acts(module, kind, chain):
                return line
        except RecursionError:
            return line
    return None


class _Effects:
    """What ``home`` does to its own objects is harmless: whoever sees those has loaded it."""

    def __init__(self, model: Model, home: str, mentioning: Callable[[str], set[str]]) -> None:
        self._model = model
        self._home = home
        self._mentioning = mentioning
        self._seen: set[object] = set()

    def acts(self, module: str, kind: str, chain: Chain) -> bool:
        """About calling, subclassing or setting ``chain``, as that module writes it."""
        if kind == "apply":  # As in `@app.get("/")`, whose name would pass for a mere read.
            return chain[-1] in READ_ONLY and chain[-1] != "debug"
        if (module, kind, chain) in self._seen:  # The first that acts ends the search.
            return False
        self._seen.add((module, kind, chain))
        if values := self._model.lookup(module, chain[0]):
            return any(self._acts_on(value, kind, chain[1:]) for value in values)
        if hasattr(builtins, chain[0]):
            return not _is_harmless(("builtins", *chain))
        classes = self._model.outline(module).classes.values()
        return chain[-1] not in READ_ONLY and not any(chain[0] in own for _, _, own in classes)

    def _acts_on(self, value: Definition, kind: str, rest: Chain) -> bool:
        model, is_own = self._model, value.module == self._home
        only_reads = bool(rest) and rest[-1] in READ_ONLY and kind == "call"
        if not value.module:
            return kind == "set" or not _is_harmless((*value.name.split("."), *rest))
        if value.kind == "module" and len(rest) > (kind == "set"):
            members = model.members([value], rest[:1])
            return not members or any(self._acts_on(each, kind, rest[1:]) for each in members)
        if kind == "set":
            return (
                not is_own or value.kind == "other" or (value.kind == "function" and bool(rest[1:]))
            )
        if value.kind == "function":
            # With more to it, the result is used, or this is `singledispatch`'s `register`.
            goes_on = rest and not (only_reads or (is_own and model.decorators(value)))
            return bool(goes_on) or kind == "subclass" or self._runs(value)
        if value.kind == "class":
            changes_it = (rest[1:] or {*rest} & {*_MUTATORS}) and not (is_own or only_reads)
            return bool(changes_it) or self._class_acts(value, kind, rest)
        if value.kind == "call" and not only_reads:
            factories = model.factories(value)
            if not factories or (kind != "subclass" and not (is_own and rest)):
                return True
            return any(self.acts(value.module, kind, chain + rest) for chain in factories)
        return not (only_reads or value.kind == "string" or (is_own and value.kind == "value"))

    def _class_acts(self, cls: Definition, kind: str, rest: Chain) -> bool:
        bases, metaclass, _ = self._model.outline(cls.module).classes[cls.name]
        if kind == "subclass" and cls.module != self._home and self._lists_subclasses(cls):
            return True
        # An instance that is made in a decorator's place is called at once.
        methods = {"subclass": _SUBCLASS_HOOKS, "metaclass": _CREATORS}.get(kind)
        methods = methods or (*_CREATORS, "__call__", *rest)
        return (
            any(self._runs(cls._replace(name=f"{cls.name}.{method}")) for method in methods)
            or any(self.acts(cls.module, kind, base + rest) for base in bases)
            or bool(metaclass and self.acts(cls.module, "metaclass", metaclass))
        )

    def _lists_subclasses(self, cls: Definition) -> bool:
        """Whether a user of the class calls ``__subclasses__``, or imports a file that does."""
        listers = self._mentioning("__subclasses__")
        users = {cls.module, *self._mentioning(cls.name)} if listers else set()
        return any(path in users or users & self._mentioning(name_of(path)) for path in listers)

    def _runs(self, function: Definition) -> bool:
        code = "" if function in self._seen else self._model.code_of(function)
        self._seen.add(function)
        if not (local := code and self._model.outline_of_function(code)):
            return False
        if _CALL_IN_A_LAMBDA.search(code) or (function.module != self._home and "global " in code):
            return True
        return any(self._acts_within(function, local, action) for action in local.actions)

    def _acts_within(self, function: Definition, local: Outline, action: Action) -> bool:
        (kind, _, when, chain), module = action, function.module
        if kind == "import":
            return not all(is_standard(source or name) for source, name, _ in chain)
        bindings = local.bindings.get(chain[0])
        if kind == "read":  # A function that is handed on may be called.
            values = [] if bindings else self._model.follow(module, chain)
            if chain[-1] not in _MUTATORS and all(value.kind != "function" for value in values):
                return False
            kind = "call"
        if not bindings or kind == "apply":
            return chain[0] != "super" and self.acts(module, kind, chain)
        owner = function.name.rpartition(".")[0]
        if kind == "call" and owner and ("first", None) in bindings and len(chain) == 2:
            return self.acts(module, kind, (*owner.split("."), chain[1]))
        if len(chain) == 1:  # A wrapper calls its function later, and that counts as conditional.
            return when == ALWAYS
        # A new class's namespace, and a call's keywords, are made for that call.
        is_fresh = (
            len(chain) == 2
            and (function.name.endswith(".__new__") or "kw" in chain[0])
            and chain[1] in _OF_A_DICT
        )
        is_fresh |= all(how in ("value", "string") for how, _ in bindings)
        return not (is_fresh or chain[-1] in READ_ONLY or (kind == "set" and len(chain) == 2))


def _is_harmless(parts: Chain) -> bool:
    prefixes = accumulate(parts, lambda package, name: f"{package}.{name}")
    return ACTING.isdisjoint(parts) and not HARMLESS.isdisjoint(prefixes)
