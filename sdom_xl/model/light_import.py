"""Importing this starts Pyomo without scipy.stats, which takes longer to load than Pyomo itself.

Pyomo loads it at once if it finds SciPy loaded, or sees it being loaded. Otherwise it waits until
something asks for SciPy through Pyomo, which building and compiling the model never do.
"""

import sys
from importlib import import_module

import scipy

if "pyomo" not in sys.modules:
    del sys.modules["scipy"]
    try:
        import_module("pyomo.common.dependencies")
    finally:
        sys.modules["scipy"] = scipy
