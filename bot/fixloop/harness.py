"""The checks that every example of every rule must pass."""

import tempfile
from collections import Counter
from textwrap import dedent

from fixloop.config.settings import Config
from fixloop.engine.batches import fix_documents
from fixloop.fixers.builtin import RuleFixer
from fixloop.plan import FilePlan
from fixloop.rules.analysis.source import comments_in
from fixloop.rules.rule import Example, Rule
from fixloop.text.document import Document
from fixloop.text.syntax import diagnose
from fixloop.tools.shared.comment_syntax import PRAGMA


def check_rule(rule: type[Rule]) -> None:
    """Run the rule's examples, with LF and with CRLF. Raises AssertionError for the first fault.

    Each must give its ``after``, compile, keep its comments, converge, and then stay as it is.
    """
    if not any(example.after is not None for example in rule.examples):
        raise AssertionError(f"{rule.name} needs an example with a `before` and an `after`")
    # An empty project, so that the settings and modules of the current folder play no part.
    with tempfile.TemporaryDirectory() as root:
        for number, example in enumerate(rule.examples, 1):
            for ending in ("\n", "\r\n"):
                if fault := _fault(rule, example, root, ending):
                    form = "" if ending == "\n" else " with CRLF line endings"
                    raise AssertionError(
                        f"{rule.name}, example {number}{form}: {fault}\n"
                        f"The example:\n{example_code(example.before)}"
                    )


def example_code(text: str) -> str:
    return dedent(text).removeprefix("\n")


def _fault(rule: type[Rule], example: Example, root: str, ending: str) -> str | None:
    fixer = RuleFixer(rule.name, [rule], Config(root, target_version=example.target_version))

    def run(text: str, unsafe: bool = example.unsafe) -> FilePlan:
        return fix_documents([Document(example.path, text)], [[fixer]], unsafe_fixes=unsafe)[0]

    before, after = (
        example_code(code).replace("\n", ending)
        for code in (example.before, example.before if example.after is None else example.after)
    )
    if problem := diagnose(before):
        return f"it does not compile: {problem.message}"
    plan = run(before)
    if plan.errors:
        return plan.errors[0].message
    if plan.conflicts:
        return f"it does not converge: a {plan.conflicts[0].kind}"
    if lost := _comments(before) - _comments(plan.text):
        return f"it loses the comment {next(iter(lost))!r}"
    if plan.text != after:
        return f"it gives\n{plan.text!r}\nand not\n{after!r}"
    if run(plan.text).changed:
        return "a second run changes it again"
    if example.unsafe and example.after is not None and run(before, unsafe=False).text == after:
        return "it is marked unsafe, but the fix is applied as a safe one"
    return None


def _comments(code: str) -> Counter[str]:
    """A pragma such as ``# noqa`` may go with the line that it was about."""
    prose = (PRAGMA.sub("", comment).strip("# \t") for _, comment in comments_in(code))
    return Counter(filter(None, prose))
