"""A study of two zones that fills every input sheet."""

from sdom_xl.case.settings import HydroMode, TradeMode
from tests.builders import line, make_zonal_case, site, store, unit, zone

CASE = make_zonal_case(
    [
        zone("North", [10, 20, 30], hydro=[1, 1, 1], hydro_max=[2, 2, 2]),
        zone("South", [5, 6, 7], import_limit=[3, 3, 3], import_price=[40, 50, 60]),
    ],
    [
        line("Link", forward_limit=[4, 5, 6], reverse_limit=7.0),
        line("New", "South", "North", max_expansion=50.0, capex=400e3, fixed_om=2e3, lifetime=40.0),
    ],
    pv=[
        site("Roof", [0, 0.5, 1], zone="North", existing_capacity=5.0, investment_credit=0.25),
        site("Roof", [0, 0.25, 0], zone="South"),
    ],
    wind=[site("Ridge", [0.5, 0.5, 0.5], zone="North", capacity_credit=0.25)],
    balancing=[unit(zone="North", emission_rate=0.5), unit(zone="South", emission_rate=0.25)],
    storage=[store(zone="South", existing_power=2.0, existing_energy=8.0)],
    hydro_mode=HydroMode.DAILY,
    import_mode=TradeMode.CAPACITY_ONLY,
    carbon_price=50.0,
    import_emission_rate=0.5,
    value_of_lost_load=9000.0,
    scale_to_year=True,
)
