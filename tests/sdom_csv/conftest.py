import pytest

_FILES = {
    "scalars.csv": "Parameter,Value\nLifeTimeVRE,30\nGenMix_Target,0.9\nAlphaNuclear,1\nAlphaLargHy,1\n"
    "AlphaOtheRe,0\nr,0.06\nEUE_max,0\n",
    "formulations.csv": "Component,Formulation,Description\n"
    'Hydro,RunOfRiverFormulation,"As is" with, commas\nImports,NotModel,\nExports,NotModel,\n',
    "Load_hourly_2050.csv": "*Hour,Load\n1,100.123456789\n2,120\n3,90\n",
    "Nucl_hourly.csv": "*Hour,Nuclear\n1,10\n2,10\n3,10\n",
    "otre_hourly.csv": "*Hour,OtherRenewables\n1,1\n2,2\n3,3\n",
    "lahy_hourly.csv": "*Hour,LargeHydro\n1,4\n2,5\n3,6\n",
    "CapSolar.csv": "sc_gid,latitude,capacity,trans_cap_cost,CAPEX_M,FOM_M\n"
    "101,35,50,5000,700,8\n007,,60,6000,800,9\n",
    "CFSolar.csv": "Hour,007,101\n1,0.7,0.1\n2,0.8,0.2\n3,0.9,0.3\n",
    "CapWind.csv": "sc_gid,capacity,MinCapacity,trans_cap_cost,CAPEX_M,FOM_M\nCôte,70,5,0,1100,34\n",
    "CFWind.csv": "Hour,Côte\n1,0.5\n2,0.25\n3,1\n",
    "Data_BalancingUnits.csv": "Plant_id,MinCapacity,MaxCapacity,Lifetime,Capex,HeatRate,FuelCost,VOM,FOM\n"
    "Gas,1,200,25,900,6.5,4,2,13\n",
    "StorageData.csv": ",Li-Ion,H2\nP_Capex,100,1400\nE_Capex,115,1.5\nEff,0.86,0.44\nMin_Duration,1,2\n"
    "Max_Duration,12,6480\nMax_P,500,600\nMaxCycles,3250,\nCoupled,1,0\nFOM,10,47\nVOM,3,0\n"
    "Lifetime,13,18\nCostRatio,0.5,0.49\n",
}


@pytest.fixture
def folder(tmp_path):
    """A three-hour study in the current layout."""
    path = tmp_path / "Small study"
    path.mkdir()
    for name, text in _FILES.items():
        (path / name).write_text(text, encoding="utf-8")
    return path
