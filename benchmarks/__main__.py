"""Runs the benchmarks and prints a Markdown table for each. $SDOM_CASES names the folder of real studies."""

import argparse
import json
import os
import tempfile
from pathlib import Path

from benchmarks import batch, decade, machine, optional_inputs, reference, relaxation, whole
from benchmarks.run import CASES, Run
from sdom_xl.files import write_atomically
from sdom_xl.process import tolerate_any_text

# A part is a module with `measure(run)`, which yields rows of raw figures, and `report(rows)`.
PARTS = {
    "relaxation": relaxation,
    "whole": whole,
    "optional_inputs": optional_inputs,
    "decade": decade,
    "batch": batch,
    "reference": reference,
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
    add("--cases", nargs="+", choices=CASES, default=CASES, metavar="CASE", help=", ".join(CASES))
    add("--hours", type=int, help="use only the first hours, to try the benchmarks out")
    add("--reference-python", type=Path, help="a Python that has sdom; by default one is made in build/")
    add("--output", type=Path, default=Path("build", "benchmarks.json"), help="where the raw figures go")
    arguments = parser.parse_args()
    if (
        set(arguments.only) - {"optional_inputs", "decade", "batch"}
        and not Path(os.environ.get("SDOM_CASES", ""), "expected.csv").is_file()
    ):
        parser.error("set SDOM_CASES to the folder that holds the studies and expected.csv")
    if arguments.hours is not None and arguments.hours < 1:
        parser.error("--hours must be at least 1")
    if arguments.reference_python and not arguments.reference_python.is_file():
        parser.error(f"there is no file {arguments.reference_python}")
    return arguments


def main() -> None:
    arguments = _arguments()
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    results = {"machine": machine.describe(), "hours": arguments.hours}
    print(machine.report(results["machine"]), flush=True)
    if arguments.hours:
        print(f"\nOnly the first {arguments.hours:,} hours are used. The targets are meant for full years.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        run = Run(
            studies=Path(os.environ.get("SDOM_CASES", "")).absolute(),
            cases=arguments.cases,
            hours=arguments.hours,
            scratch=Path(scratch),
            reference_python=arguments.reference_python,
        )
        for name, part in PARTS.items():
            if name not in arguments.only:
                continue
            rows = results[name] = []
            for row in part.measure(run):
                rows.append(row)
                write_atomically(arguments.output, json.dumps(results, indent=1).encode())
            if rows:
                print(f"\n{part.report(rows)}", flush=True)


if __name__ == "__main__":
    tolerate_any_text()
    main()
