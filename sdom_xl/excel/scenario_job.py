"""What a worker process does for the Solve scenarios button. It has no need of Excel."""

import dataclasses

from sdom_xl.case.case import Case
from sdom_xl.report import outcome
from sdom_xl.report.comparison import RunSummary, summarise


def solve_one(job: tuple[str, Case]) -> RunSummary:
    from sdom_xl.solving import solve

    name, case = job
    solution = solve(case)
    return summarise(name, dataclasses.replace(outcome.solved(solution, ""), output=None), solution)
