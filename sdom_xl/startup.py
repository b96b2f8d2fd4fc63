"""Keeps a command from spending seconds on work that it has no use for."""

import gc


def collect_garbage_rarely() -> None:
    """A run makes millions of objects that last to its end, and by default Python sifts them often."""
    gc.set_threshold(200_000)


def share_the_machine() -> None:
    """For a process that is one of several workers: one thread for each solver."""
    from sdom_xl.solver import highs

    collect_garbage_rarely()
    highs.use_one_thread()
