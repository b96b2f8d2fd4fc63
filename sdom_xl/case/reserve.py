"""What the reserve margin asks for, and what the supply that is not built by the model gives toward it."""

from sdom_xl.case.case import Case
from sdom_xl.case.settings import HydroMode, TradeMode


def required_firm_capacity(case: Case) -> float:
    """In MW, over the peak of all zones together."""
    return (1 + (case.settings.reserve_margin or 0.0)) * float(case.total_demand.max())


def given_capacities(case: Case) -> dict[str, float]:
    """The MW that each capacity credit on Settings is a share of, by that setting's key."""
    settings = case.settings
    hydro = "hydro" if settings.hydro_mode == HydroMode.RUN_OF_RIVER else "hydro_max"

    def highest(key: str, multiplier: float) -> float:
        given = (getattr(zone, key) for zone in case.zones if multiplier)
        return multiplier * sum(float(series.max(initial=0.0)) for series in given if series is not None)

    return {
        "nuclear_credit": highest("nuclear", settings.nuclear_activation),
        "other_renewables_credit": highest("other_renewables", settings.other_renewables_activation),
        "hydro_credit": highest(hydro, settings.hydro_activation),
        "import_credit": highest("import_limit", (settings.import_mode != TradeMode.OFF)),
    }


def given_firm_capacity(case: Case) -> float:
    return sum(
        credit * mw for key, mw in given_capacities(case).items() if (credit := getattr(case.settings, key))
    )
