"""Running a Fixit rule on a text. Fixit is imported only for a project that uses it."""

from pathlib import Path

import fixit
from fixit.engine import LintRunner
from packaging.specifiers import SpecifierSet

from fixloop.config.settings import Config
from fixloop.engine.fixer import Proposal
from fixloop.fixers.plugin.codemod import carry_over
from fixloop.text.diff import diff_edits
from fixloop.text.document import Document
from fixloop.text.edits import Fix
from fixloop.text.lines import Lines
from fixloop.text.output import excerpt


def lint(cls: type[fixit.LintRule], config: Config, document: Document) -> Proposal:
    """One fix per violation: Fixit itself would drop the inner of two nested ones."""
    target = "{}.{}".format(*config.target_version)
    if cls.PYTHON_VERSION and target not in SpecifierSet(cls.PYTHON_VERSION):
        return Proposal()
    path = Path(config.root, document.path)
    runner = LintRunner(path, document.codec.encode_body(document.text))
    before = runner.module.code
    starts = Lines(document.text).starts
    fixes, complaints = [], []
    settings = fixit.Config(path=path, root=Path(config.root))
    # A new instance each time, as one keeps its violations.
    for violation in runner.collect_violations([cls()], settings):
        line = violation.range.start.line if violation.range else 1
        message = " ".join(violation.message.split())
        if violation.replacement is None:
            complaints.append(f"line {line}: {message}")
            continue
        text = carry_over(document.text, before, runner.apply_replacements([violation]).code)
        if edits := diff_edits(document.text, text):
            at = starts[min(line, len(starts)) - 1]
            fixes.append(Fix(violation.rule_name, message, edits, at=at))
    return Proposal(fixes, complaint=excerpt("\n".join(complaints)) or None)
