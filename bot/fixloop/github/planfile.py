"""The plan as a file, handed from one job to another. Whoever wrote it is not trusted."""

import json
import types
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, repeat
from pathlib import Path
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from fixloop.errors import FixloopError
from fixloop.git.remote_copy import RemoteCopy
from fixloop.github.event.job import Shard
from fixloop.plan import (
    Conflict,
    FilePlan,
    FixRecord,
    Holder,
    HoldReason,
    Iteration,
    Problem,
    Suggestion,
    Unit,
    refused,
)
from fixloop.scopes.units import covers_plan
from fixloop.text.encoding import decode

VERSION = 1
MAX_BYTES = 64 * 2**20
"""For all the plans of one run together."""
MAX_ITERATIONS = 100


class StoredFile(NamedTuple):
    """A file's plan without its original text, which the reader takes from the repository."""

    path: str
    encoding: str = "utf-8"
    iterations: tuple[Iteration, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    withheld: tuple[FixRecord, ...] = ()
    suggestions: tuple[Suggestion, ...] = ()
    errors: tuple[Problem, ...] = ()
    complaints: tuple[Problem, ...] = ()
    unsplit: tuple[str, ...] = ()
    units: tuple[Unit, ...] = ()
    old_complaints: int = 0
    holders: tuple[Holder | None, ...] = ()
    """For each suggestion, what holds it back."""


class StoredPlan(NamedTuple):
    version: int
    repository: str
    head_sha: str
    shard: Shard = Shard()
    working_directory: str = ""
    skipped: str | None = None
    """Why the run looked at no file."""
    files: tuple[StoredFile, ...] = ()
    changed_lines: bool | None = None
    is_whole: bool = False
    """Whether it was made with `open-pr`, for every file."""
    upgrades: tuple[str, ...] = ()
    out_of_reach: tuple[str, ...] = ()
    """These two are as in ``Subject``."""


def store(files: Iterable[FilePlan]) -> tuple[StoredFile, ...]:
    return tuple(
        StoredFile(
            file.path,
            file.codec.encoding,
            tuple(iteration._replace(waited=(), steps=()) for iteration in file.iterations),
            *(file.conflicts, file.withheld, file.suggestions, file.errors, file.complaints),
            file.unsplit,
            file.units,
            file.old_complaints,
            tuple(suggestion.holder for suggestion in file.suggestions),
        )
        for file in map(_portable, files)
        if file.status not in ("clean", "skipped")
        or any((file.suggestions, file.complaints, file.old_complaints))
    )


def _portable(file: FilePlan) -> FilePlan:
    """A plan holds texts, in the encoding and with the byte-order mark and mode of the file."""
    if (file.changed or file.conflicts) and (file.codec.raw or file.original_codec):
        why = "its fixes change bytes that a plan cannot carry. Run `fixloop fix` locally."
        return refused(file, why)
    if file.executable is None:
        return file
    why = "a hook also changes its mode, which a plan cannot carry. Run `fixloop fix` locally."
    iterations = file.iterations if file.text != file.original else ()
    return file._replace(iterations=iterations, complaints=(*file.complaints, Problem(why)))


def dump_plan(plan: StoredPlan) -> str:
    return json.dumps(_plain(plan), indent=1) + "\n"


def read_plans(places: Sequence[str], repository: str, head: str) -> StoredPlan:
    """The plans in those files and folders, joined. They must be all the shards of one run."""
    plans: dict[Path, StoredPlan] = {}
    room = MAX_BYTES
    for path in _plan_paths(places):
        try:
            with path.open("rb") as file:
                data = file.read(room + 1)
        except OSError as error:
            raise FixloopError(f"{path}: {error.strerror}. Check its permissions.") from None
        if (room := room - len(data)) < 0:
            raise FixloopError(
                f"{path}: the plans are larger than {MAX_BYTES // 2**20} MiB. "
                "Run `fixloop fix` locally for a change of this size."
            )
        plan = plans[path] = _parse(path, data)
        if (plan.repository.lower(), plan.head_sha) != (repository.lower(), head):
            raise FixloopError(
                f"{path}: the plan is for another commit or repository than this run's "
                f"({repository} at {head}). Download the artifact of the run that started this one."
            )
    return _join(plans)


def _plan_paths(places: Sequence[str]) -> list[Path]:
    paths = []
    for place in map(Path, places):
        paths += sorted(place.rglob("*.json")) if place.is_dir() else [place]
    for path in paths:
        if path.is_symlink() or not path.is_file():
            raise FixloopError(
                f"{path}: there is no such regular file. Check that the plan was downloaded."
            )
    if not paths:
        raise FixloopError(
            f"{', '.join(places)}: no plan (*.json) is there. Check that the job with `plan-out` "
            "finished and uploaded it."
        )
    return list({path.resolve(): path for path in paths}.values())


def _parse(path: Path, data: bytes) -> StoredPlan:
    try:
        document = json.loads(data)
        version = document.get("version") if isinstance(document, dict) else None
        if isinstance(version, int) and version != VERSION:
            raise FixloopError(
                f"{path}: the plan has version {version}, and this fixloop reads version "
                f"{VERSION}. Use the same release of fixloop in both jobs."
            )
        plan: StoredPlan = _typed(document, StoredPlan, "plan")
        if not plan.shard.is_valid:
            raise ValueError("plan.shard is out of range")
    except (ValueError, RecursionError) as error:
        raise FixloopError(
            f"{path}: this is not a fixloop plan ({error}). Make one with `plan-out`."
        ) from None
    return plan


def _join(plans: dict[Path, StoredPlan]) -> StoredPlan:
    first = next(iter(plans.values()))
    total, seen = first.shard.total, set()
    for path, plan in plans.items():
        if (plan.shard.total, plan.working_directory) != (total, first.working_directory):
            raise FixloopError(f"{path}: the plans are of different runs. Publish each by itself.")
        if plan.shard.number in seen:
            raise FixloopError(
                f"{path}: shard {plan.shard.number}/{total} is there twice. "
                "Give each job of the matrix its own `shard`."
            )
        seen.add(plan.shard.number)
    if missing := [f"{number}/{total}" for number in range(1, total + 1) if number not in seen]:
        raise FixloopError(
            f"The plan of shard {', '.join(missing)} is missing, so nothing was published. "
            "Run that job again, and give each shard's file its own name."
        )
    files = sorted((file for plan in plans.values() for file in plan.files), key=lambda f: f.path)
    skipped = next((plan.skipped for plan in plans.values() if plan.skipped), None)
    others = tuple(sorted(path for plan in plans.values() for path in plan.out_of_reach))
    return first._replace(shard=Shard(), skipped=skipped, files=tuple(files), out_of_reach=others)


def restore(plan: StoredPlan, remote: RemoteCopy, allowed: Iterable[str]) -> list[FilePlan]:
    """The plan on top of the head's own blobs. One file out of bounds refuses it all."""
    unused = set(allowed)
    files = []
    for stored in plan.files:
        try:
            if stored.path not in unused:
                raise ValueError(
                    "it is listed twice, or is no regular file that the change touches"
                )
            unused.remove(stored.path)
            files.append(_restore(stored, remote.read(plan.head_sha, stored.path)))
        except (ValueError, FixloopError) as error:
            raise FixloopError(
                f"The plan was refused for {stored.path[:300]!r}: {str(error).rstrip('.')}. "
                "Nothing was published. Check how the workflow that made it runs fixloop."
            ) from None
    return files


def _restore(stored: StoredFile, blob: bytes) -> FilePlan:
    fields = {name: getattr(stored, name) for name in {*stored._fields} & {*FilePlan._fields}}
    holders = chain(stored.holders, repeat(None))
    fields["suggestions"] = tuple(
        each._replace(reason=HoldReason(holder, each.reason, "")) if holder else each
        for each, holder in zip(stored.suggestions, holders, strict=False)
    )
    fields["iterations"] = tuple(each._replace(steps=()) for each in stored.iterations)
    file = FilePlan(**fields)
    if not (file.iterations or file.conflicts or file.suggestions):
        return file
    # The codec's name is only compared: the blob decides which one is used.
    original, codec = decode(blob, python=stored.encoding != "utf-8")
    if codec.encoding != stored.encoding:
        raise ValueError("its encoding is not the file's")
    file = file._replace(original=original, codec=codec)
    if len(file.iterations) > MAX_ITERATIONS:
        raise ValueError(f"it has more than {MAX_ITERATIONS} iterations")
    if file.changed and file.text == original:
        raise ValueError("its iterations change nothing")
    for iteration in file.iterations:
        codec.encode(iteration.text)
    if not covers_plan(file.units, file):
        file = file._replace(units=())  # As in the plans of earlier releases.
    lines = max(1, len(file.text.encode().splitlines()))
    ranges = [(c.start_line, c.end_line) for c in file.conflicts]
    ranges += [(s.start_line, s.end_line) for s in file.suggestions]
    if not all(1 <= first <= last <= lines for first, last in ranges):
        raise ValueError("it names lines that the file does not have")
    if not all(conflict.fixers and conflict.alternatives for conflict in file.conflicts):
        raise ValueError("it has a conflict between no fixers")
    return file


def _plain(value: object) -> object:
    if hasattr(value, "_asdict"):
        return {name: _plain(field) for name, field in value._asdict().items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


_hints = cache(get_type_hints)


def _typed(value: Any, kind: Any, where: str) -> Any:
    """JSON as the given type. Unknown keys are ignored, so that version 1 can gain some."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        return None if value is None else _typed(value, arguments[0], where)
    if origin is Literal and value in arguments:
        return value
    if origin is tuple and isinstance(value, list):
        return tuple(_typed(item, arguments[0], f"{where}[]") for item in value)
    if origin is None and hasattr(kind, "_fields") and isinstance(value, dict):
        return kind(
            **{
                name: _typed(value.get(name), field, f"{where}.{name}")
                for name, field in _hints(kind).items()
                if name in value or name not in kind._field_defaults
            }
        )
    if kind in (str, int, bool) and type(value) is kind:
        return value
    raise ValueError(f"{where} is missing or has the wrong type")
