"""The SDOM formulation in Pyomo, one module per technology. Units are MW, MWh and $."""

from sdom_xl.model.plan import read_plan
from sdom_xl.model.system import build_model, empty_model

__all__ = ["build_model", "empty_model", "read_plan"]
