"""Storing a plan."""

import os

from fixloop.errors import FixloopError
from fixloop.plan import Plan, refused
from fixloop.project.atomic_write import replace_file


def write_plan(plan: Plan) -> Plan:
    """Store every changed file. One that could not be stored comes back with an error instead."""
    files = []
    for file in plan.files:
        try:
            path = os.path.join(plan.base, file.path)
            if file.created and os.path.lexists(path):
                raise FixloopError("it appeared during the run, so it was left alone. Run again.")
            if file.changed:
                replace_file(path, file.content(), None if file.created else file.content(0))
        except FixloopError as error:
            file = refused(file, str(error))
        files.append(file)
    return plan._replace(files=tuple(files))
