"""Importing this starts Pyomo without scipy.stats, which takes longer to load than Pyomo itself.

Pyomo loads it through a callback, as soon as it finds SciPy loaded or sees it being used. SciPy loads its
parts on demand anyway.
"""

import sys
from importlib import import_module

import scipy

if "pyomo" not in sys.modules:
    del sys.modules["scipy"]
    try:
        dependencies = import_module("pyomo.common.dependencies")
    finally:
        sys.modules["scipy"] = scipy
    if isinstance(dependencies.scipy_available, dependencies.DeferredImportIndicator):
        dependencies.scipy_available._callback = None
