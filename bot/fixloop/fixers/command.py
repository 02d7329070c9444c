"""Any program as a fixer: from stdin to stdout, or in place."""

import os
import re
from collections.abc import Hashable, Sequence
from functools import cached_property

from fixloop.engine.fixer import Proposal
from fixloop.fixers.external import Attempt, Batch, External, as_argument, failed
from fixloop.fixers.vetting import read_rewrite
from fixloop.text.document import Document
from fixloop.text.output import plain_output
from fixloop.tools.shared.catalog import plain_tool
from fixloop.workspace.finished import Finished
from fixloop.workspace.named_files import named_paths


class Command(External):
    """It always runs in the project's copy: even a filter from stdin to stdout may write files."""

    _again = False
    """Whether no other fixer has run since it did."""

    @property
    def words(self) -> Sequence[str]:
        return _outside_scripts([*self.spec.command, *self.spec.args])

    def batch_key(self, document: Document) -> Hashable:
        # A script that is being fixed must not run in that state on other files.
        alone = self.workspace.layout.locate(document.path) in self._own_files
        if alone or "{files}" not in self.words or any("{path}" in word for word in self.words):
            return document.path
        return super().batch_key(document)

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        self._again = False
        return super().propose(documents)

    def attempt(self, batch: Batch) -> Attempt:
        in_place = "{files}" in self.words
        stdin = b"" if in_place else batch[0].codec.encode_body(batch[0].text)
        finished = self.run(self.words, batch, stdin)
        shown = self.readable(finished)
        if tangled := self.untangle(batch, plain_output(shown.stderr)):
            return tangled
        if failure := finished.failure(self.spec.ok_exit_codes):
            if self.spec.kind == "command" and failure.startswith("failed"):
                failure += " If that is no failure, add it to `ok-exit-codes`."
            echoed = finished.stdout == stdin
            return failed(failure, plain_output(shown.stderr) if echoed else shown.output)
        if not in_place and stdin.strip() and not finished.stdout and not self.trusted:
            message = (
                "printed nothing, which would have emptied the file. It must print the fixed "
                'text; a tool that rewrites files in place needs "{files}" in its command.'
            )
            return failed(message, shown.output)
        output = shown.output if in_place else plain_output(shown.stderr)
        settled = {}
        for document in batch:
            data = self.workspace.read(document) if in_place else finished.stdout
            answer = read_rewrite(document, data, self.name, output, self.trusted)
            # On its own, a damaged file gets only the output that concerns it.
            if len(batch) == 1 or not answer.error:
                settled[document.path] = answer
        return Attempt(settled)

    def ask(self, document: Document, args: Sequence[str]) -> str:
        self._again = False
        pairs = zip(("", *self.words), self.words, strict=False)
        words = [
            word
            for previous, word in pairs
            if word not in ("-", "{files}")
            and "--stdin-filename" not in (previous, word.partition("=")[0])
        ]
        return self.run([*words, *args, "{files}"], [document]).stdout.decode(errors="replace")

    def run(self, words: Sequence[str], batch: Batch, stdin: bytes = b"") -> Finished:
        paths = [as_argument(document.path) for document in batch]
        argv: list[str] = []
        for word in words:
            argv += paths if word == "{files}" else [word.replace("{path}", paths[0])]
        is_plain = bool(plain_tool(words))  # Such a tool makes no stray writes to search for.
        self.workspace.stage(batch, whole=not is_plain, again=self._again or is_plain)
        self._again = True
        return self.workspace.run(argv, self.cwd, self.spec.timeout, stdin)

    def readable(self, finished: Finished) -> Finished:
        return self.workspace.in_project_terms(finished, self.cwd)

    @property
    def cwd(self) -> str:
        return self.workspace.copy.place(self.workspace.layout.root)

    @cached_property
    def _own_files(self) -> set[str]:
        return set(named_paths(self.words, self.workspace.layout.root))


def _outside_scripts(words: list[str]) -> list[str]:
    """Move placeholders out of a `sh -c` script into its arguments, so no file name is run."""
    if os.path.basename(words[0]) not in ("sh", "bash", "dash", "zsh"):
        return words
    for index, word in enumerate(words[1:], 1):
        found = re.search(r"""(["']?)({path}|{files})\1""", word)
        if found and re.fullmatch(r"-[a-z]*c", words[index - 1]):
            arguments = words[index + 1 :] or ["sh"]
            number = len(arguments)
            several = '"$@"' if number == 1 else f'"${{@:{number}}}"'
            script = word.replace(
                found[0], several if found[2] == "{files}" else f'"${{{number}}}"'
            )
            return _outside_scripts([*words[:index], script, *arguments, found[2]])
    return words
