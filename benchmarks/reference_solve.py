"""Solves a CSV folder with the reference SDOM, in its own Python, and leaves result.json behind."""

import json
import math
import shutil
import sys
from pathlib import Path


def main(folder: str, hours: str, solver: str, gap: str) -> None:
    import sdom

    model = sdom.initialize_model(sdom.load_data(folder), n_hours=int(hours))
    config = sdom.get_default_solver_config_dict(solver, shutil.which("cbc"), mip_gap=float(gap))
    results = sdom.run_solver(model, config)
    ending, cost = str(results.termination_condition), results.total_cost
    has_plan = ending == "optimal" and cost is not None and math.isfinite(cost)
    result = {"ending": ending, "total_cost": cost if has_plan else None}
    Path("result.json").write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
