"""The throughput of `sdom-xl batch` with two workers against one, on the example's scenarios."""

import json
import sys
from collections.abc import Iterator

from benchmarks.markdown import section, verdict
from benchmarks.process import Process, wait
from benchmarks.run import EXAMPLE, Row, Run, announce
from sdom_xl.workbook.template import write_workbook

TARGET = 1.7
COPIES = 2


def measure(run: Run) -> Iterator[Row]:
    books = [run.scratch / f"batch-{copy}.xlsx" for copy in range(COPIES)]
    for book in books:
        write_workbook(run.case(EXAMPLE), book)
    for workers in (1, 2):
        announce(f"sdom-xl batch --jobs {workers}")
        output = run.scratch / f"batch-output-{workers}"
        command = [
            sys.executable,
            "-m",
            "sdom_xl",
            "batch",
            *books,
            "-o",
            output,
            "--jobs",
            workers,
            "--json",
        ]
        process = Process(command, run.scratch / f"batch-jobs-{workers}")
        wait([process])
        statuses = [result["status"] for result in json.loads(process.output or "[]")]
        yield {
            "workers": workers,
            "runs": len(statuses),
            "optimal": statuses.count("optimal"),
            **process.figures(),
        }


def report(rows: list[Row]) -> str:
    ratio = rows[0]["seconds"] / rows[1]["seconds"]
    solved = all(0 < row["optimal"] == row["runs"] for row in rows)
    return section(
        "Batch throughput",
        ["Workers", "Runs", "Optimal", "Time (s)"],
        (
            [str(row["workers"]), str(row["runs"]), str(row["optimal"]), f"{row['seconds']:.1f}"]
            for row in rows
        ),
        f"Two workers against one: {ratio:.2f}×. At least {TARGET}×: {verdict(solved and ratio >= TARGET)}.",
    )
