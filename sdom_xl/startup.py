"""Keeps a command from spending seconds on work that it has no use for."""

import gc
from importlib import import_module


def collect_garbage_rarely() -> None:
    """A run makes millions of objects that last to its end, and by default Python sifts them often."""
    gc.set_threshold(200_000)


def load_solver() -> None:
    """Import the solver, without scipy.stats and the half of SciPy that comes with it."""
    from pyomo.common import dependencies

    # Pyomo's callback loads them at the first use of SciPy, which would load them itself on demand.
    if isinstance(dependencies.scipy_available, dependencies.DeferredImportIndicator):
        dependencies.scipy_available._callback = None
    import_module("sdom_xl.solver")
