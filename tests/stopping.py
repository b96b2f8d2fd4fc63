"""For tests of a solve that ends with its gap open."""

from tests.builders import make_case, site, store, unit


def wasteful_case():
    """The relaxation meets its target by burning free PV in storage, which leaves a gap to close."""
    return make_case(
        [100, 100, 100, 100],
        pv=[site(profile=[1, 1, 0, 0], capex=1)],
        balancing=[unit(fuel_price=1)],
        storage=[store(efficiency=0.25, power_capex=1, energy_capex=100, coupled=False)],
        clean_target=0.6,
    )


def once_there_is_a_plan(action):
    done = []

    def watch_progress(progress):
        if progress.total_cost is not None and not done:
            done.append(progress)
            action()

    return watch_progress
