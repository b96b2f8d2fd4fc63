"""What the launcher runs for a button. Exit code 0 says that the planner has been told the outcome."""

import argparse
import faulthandler
import logging
import sys
from collections.abc import Sequence

from sdom_xl.excel import launcher
from sdom_xl.excel.run import LiveRun, attach, retry_if_busy
from sdom_xl.excel.scenarios import ScenarioRun
from sdom_xl.messages import SdomError
from sdom_xl.process import collect_garbage_rarely, leave, tolerate_any_text
from sdom_xl.workbook import controls


def run(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="sdom_xl.excel")
    parser.add_argument("action", choices=["solve", "scenarios", "check", "crashed"])
    parser.add_argument("--book", required=True)
    parser.add_argument("--window", type=int)
    asked = parser.parse_args(arguments)
    try:
        book = attach(asked.book, asked.window)
        if asked.action == "crashed":
            retry_if_busy(
                book.put,
                controls.STATUS,
                "Python stopped unexpectedly, perhaps for lack of memory. Try again; if it happens again, "
                f'run "sdom-xl setup" in a terminal. The log is {launcher.log_path()}',
            )
        elif asked.action == "check":
            LiveRun(book, launcher.tell, clicked=True).check()
        elif asked.action == "scenarios":
            ScenarioRun(book, launcher.tell, clicked=True).solve_scenarios()
        else:
            LiveRun(book, launcher.tell, clicked=True).solve()
    except SdomError as error:
        if asked.action == "crashed":
            return 1
        launcher.tell(f"{error} The log is {launcher.log_path()}")
    return 0


if __name__ == "__main__":
    tolerate_any_text()
    faulthandler.enable()
    collect_garbage_rarely()
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("sdom_xl").setLevel(logging.INFO)
    leave(run(sys.argv[1:]))
