"""The throughput of `sdom-xl batch` with two workers against one, on the example's scenarios."""

import json
from collections.abc import Iterator

from benchmarks.run import Row, Run
from benchmarks.studies import EXAMPLE
from sdom_xl.workbook.template import write_workbook

TITLE = "Batch throughput"
COPIES = 2


def measure(run: Run) -> Iterator[Row]:
    if EXAMPLE not in run.cases:
        return
    books = [run.scratch / f"batch-{copy}.xlsx" for copy in range(COPIES)]
    for book in books:
        write_workbook(run.case(EXAMPLE), book)
    for workers in (1, 2):
        output = run.scratch / f"batch-output-{workers}"
        process = run.start(["batch", *books, "-o", output, "--jobs", workers, "--json"])
        process.finish()
        statuses = [result["status"] for result in json.loads(process.output or "[]")]
        yield {
            "workers": workers,
            "runs": len(statuses),
            "optimal": statuses.count("optimal"),
            **process.figures(),
        }


def line(row: Row) -> dict[str, str]:
    counts = {key.capitalize(): str(row[key]) for key in ("workers", "runs", "optimal")}
    return counts | {"Time (s)": f"{row['seconds']:.1f}"}


def summary(rows: list[Row]) -> str:
    return f"{rows[-1]['workers']} workers against one: {rows[0]['seconds'] / rows[-1]['seconds']:.2f}×."
