"""The SDOM formulation in Pyomo, one module per technology. Units are MW, MWh and $."""

import sys
from importlib import import_module, util

# Pyomo answers `import scipy` by loading scipy.stats, which is not needed and takes half a second.
# It does not if SciPy is found before Pyomo is imported, and loaded afterwards.
if not {"pyomo", "scipy"} & sys.modules.keys() and (_spec := util.find_spec("scipy")) and _spec.loader:
    import_module("pyomo.core")
    if "scipy" not in sys.modules:
        sys.modules["scipy"] = util.module_from_spec(_spec)
        _spec.loader.exec_module(sys.modules["scipy"])

from sdom_xl.model.plan import read_plan
from sdom_xl.model.system import build_model

__all__ = ["build_model", "read_plan"]
