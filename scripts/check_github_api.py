"""Check the stand-in's routes and fixloop's requests against GitHub's published descriptions.

It installs two npm packages in a temporary folder, runs the Action's tests while the stand-in
records its traffic, and compares the two. It needs npm and `pip install '.[test]'`.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jsonschema import Draft4Validator  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ["@octokit/openapi@24.0.0", "@octokit/graphql-schema@15.26.1"]
# Answers that the description rules out, and that fixloop has to survive all the same.
ON_PURPOSE = (
    ".line: None",  # An outdated comment.
    ".head.repo: None",  # A deleted fork.
    "is too long",  # A SHA-256 commit id.
)
VALIDATE_GRAPHQL = """
import { validate } from "@octokit/graphql-schema";
for (const query of process.argv.slice(1))
  for (const error of validate(query)) console.log(`GraphQL: ${error.message}`);
"""


def as_json_schema(node: Any, partial: bool) -> Any:
    """OpenAPI's dialect, with unknown keys forbidden. ``partial``: required keys may be absent."""
    schema = dict(node)
    if "properties" in node:
        schema["properties"] = {
            name: as_json_schema(inner, partial) for name, inner in node["properties"].items()
        }
        schema.setdefault("additionalProperties", False)
    if "items" in node:
        schema["items"] = as_json_schema(node["items"], partial)
    if "oneOf" in node:
        schema["anyOf"] = [as_json_schema(inner, partial) for inner in schema.pop("oneOf")]
    if partial:
        schema.pop("required", None)
    return {"anyOf": [schema, {"type": "null"}]} if node.get("nullable") else schema


def mismatches(value: object, holder: dict[str, Any], partial: bool) -> Iterator[str]:
    schema = holder.get("content", {}).get("application/json", {}).get("schema", {"type": "null"})
    for error in Draft4Validator(as_json_schema(schema, partial)).iter_errors(value):
        yield f"{error.json_path}: {error.message[:200]}"


def check_exchange(paths: dict[str, Any], exchange: list[Any]) -> Iterator[str]:
    verb, template, query, body, status, answer = exchange
    operation = paths.get(template, {}).get(verb.lower())
    if not operation:
        yield "no such route"
        return
    known = {parameter["name"] for parameter in operation.get("parameters", [])}
    yield from (f"unknown parameter {name}" for name in query.keys() - known)
    yield from mismatches(body, operation.get("requestBody", {}), partial=False)
    if response := operation["responses"].get(str(status)):
        # The stand-in answers with only the fields that a client needs.
        found = mismatches(answer, response, partial=True)
        yield from (problem for problem in found if not any(w in problem for w in ON_PURPOSE))
    else:
        yield f"undocumented status {status}"


def record_traffic(folder: Path) -> list[list[Any]]:
    transcript = folder / "transcript.jsonl"
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-n", "auto", "-m", "", "tests/github"],
        cwd=ROOT,
        env={**os.environ, "STANDIN_TRANSCRIPT": str(transcript)},
        check=True,
    )
    return [json.loads(line) for line in transcript.read_text().splitlines()]


def main() -> int:
    sys.path.insert(0, str(ROOT / "tests"))
    from standin.routes import ROUTES  # type: ignore[import-not-found]

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        npm = ["npm", "install", "--silent", "--ignore-scripts", "--no-audit", "--no-fund"]
        subprocess.run([*npm, "--prefix", name, *PACKAGES], check=True)
        description = folder / "node_modules/@octokit/openapi/generated/api.github.com.deref.json"
        paths = json.loads(description.read_bytes())["paths"]
        traffic = record_traffic(folder)
        queries = {exchange[3]["query"] for exchange in traffic if exchange[1] == "/graphql"}
        node = ["node", "--input-type=module", "-e", VALIDATE_GRAPHQL, "--", *queries]
        problems = set(subprocess.check_output(node, cwd=folder, text=True).splitlines())

    rest = [exchange for exchange in traffic if exchange[1] != "/graphql"]
    for exchange in rest:
        problems |= {f"{exchange[0]} {exchange[1]}: {p}" for p in check_exchange(paths, exchange)}
    unused = ROUTES.keys() - {(verb, template) for verb, template, *_ in traffic}
    problems |= {f"{verb} {template}: no test uses this route" for verb, template in unused}
    for problem in sorted(problems):
        print(problem)
    print(
        f"{len(ROUTES)} routes, {len(rest)} REST exchanges, {len(queries)} GraphQL documents: "
        f"{len(problems)} problems"
    )
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
