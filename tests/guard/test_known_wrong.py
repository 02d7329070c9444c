"""Fixes that are known to be wrong are held, and the rest of their tools' fixes land."""

import json


def test_an_import_that_only_a_magic_uses(repo, hooks, configure):
    hooks({"id": "ruff", "entry": "ruff check --fix --select F401", "types": ["jupyter"]})
    configure({"hook": "*"})
    imports = ["import statistics\n", "import os\n", "from math import tau\n", "x = 1"]
    sources = [imports, ["%time print(statistics.mean([1]))"], ["y = !echo {tau}"]]
    blank = {"cell_type": "code", "execution_count": None, "metadata": {}, "outputs": []}
    notebook = {"cells": [{**blank, "source": each} for each in sources], "metadata": {}}
    notebook |= {"nbformat": 4, "nbformat_minor": 4}
    repo.write("n.ipynb", json.dumps(notebook, indent=1) + "\n")
    repo.write("one_line.ipynb", json.dumps(notebook))
    repo.commit()
    assert "A magic uses `statistics`" in repo.fixloop("fix").stdout
    imports.remove("import os\n")
    assert json.loads(repo.read("n.ipynb")) == notebook
    assert "import statistics" in repo.read("one_line.ipynb")


def test_an_import_that_only_a_doctest_uses(project, program, configure):
    configure({"preset": "ruff", "args": ["--select=F401"]})
    main = '''
        """
        >>> import abc
        >>> abc.ABC.__name__, math.floor(1.5), len("re"), abc.ABC.mro  # os
        ('ABC', 1, 2, ...)
        """

        import abc
        import doctest
        import math
        import os
        import re

        print(doctest.testmod(optionflags=doctest.ELLIPSIS))
    '''
    assert "A doctest uses `math`" in program.fix({"main.py": main})
    assert '"""\n\nimport doctest\nimport math\n\n' in project.read("main.py")


def test_a_bare_super_in_a_slotted_dataclass(project, program, configure):
    configure({"preset": "pyupgrade"})
    main = """
        from dataclasses import dataclass


        @dataclass(slots=True)
        class Fare:
            def size(self):
                unique = set([1])
                return super(Fare, self).__sizeof__(), unique


        class Ticket:
            def size(self):
                return super(Ticket, self).__sizeof__()


        print(Fare().size())
    """
    assert "slots=True" in program.fix({"main.py": main})
    assert "{1}" in project.read("main.py") and "super(Ticket" not in project.read("main.py")


def test_a_comparison_that_builds_a_query(project, program, configure):
    configure({"preset": "autopep8", "args": ["-aa"]})
    orm = """
        class Column:
            def __eq__(self, other):
                return "IS NULL"


        class Text(Column):
            pass


        class User:
            name = Text()


        def where(test):
            return test
    """
    main = """
        from orm import Column, Text, User, where


        def find(column: Text, row, plain):
            own = Column()
            print(column == None, own == None, User.name == True, where(row[0] == None))
            if plain == None:
                print(Column()==None)


        find(Text(), [Text()], None)
    """
    assert "`User.name` may have an `==`" in program.fix({"orm.py": orm, "main.py": main})
    assert "plain is None" in project.read("main.py")


def test_whitespace_that_is_content(repo, hooks, configure):
    hooks(
        {"id": "spaces", "entry": "trailing-whitespace-fixer"},
        {"id": "end", "entry": "end-of-file-fixer"},
    )
    configure({"hook": "*"})
    patch = "--- a/note\n+++ b/note\n@@ -1,3 +1,3 @@\n oak \n-elm\n+ash\n \n"
    kept = {
        "a.patch": patch,
        "patches/first": patch,
        "golden.txt": "a \n\n",
        "raw.diff": b"\xff \n",
    }
    for name, content in {
        **kept,
        "b.txt": "b \n",
        ".gitattributes": "golden.* -whitespace\n",
    }.items():
        repo.write(name, content)
    repo.commit()
    assert repo.fixloop("fix").returncode == 0
    assert repo.git("diff", "--name-only", ":!.pre-commit-config.yaml") == "b.txt\n"
