"""The SDOM formulation in Pyomo, one module per technology. Units are MW, MWh and $."""

import sys
from importlib import import_module, util

import numpy as np

# SciPy fetches every attribute of NumPy, and with them the Fortran wrapper, which takes a tenth of a second.
# With a lazy module in its place, that is loaded only when it is used.
if "numpy.f2py" not in sys.modules and (_spec := util.find_spec("numpy.f2py")) and _spec.loader:
    _spec.loader = util.LazyLoader(_spec.loader)
    vars(np)["f2py"] = sys.modules["numpy.f2py"] = util.module_from_spec(_spec)
    _spec.loader.exec_module(np.f2py)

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
