"""From a Case to an audited Solution. Below `run.py`, the package knows matrices and hours only."""

from sdom_xl.solver.run import solve

__all__ = ["solve"]
