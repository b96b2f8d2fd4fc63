"""Reads a reference SDOM folder into a Case."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import pandas as pd

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import TABLES, BalancingUnit, Settings, Zone
from sdom_xl.messages import InputError
from sdom_xl.sdom_csv import layout


def _find(folder: Path, stem: str) -> Path | None:
    def plain(name: str) -> str:
        return re.sub(r"[ _-]", "", name).lower()

    return next((p for p in sorted(folder.glob("*.csv")) if plain(p.name).startswith(plain(stem))), None)


def read_folder(folder: str | Path) -> Case:
    """The study in a folder of the reference SDOM, in its current or its older layout."""
    root = Path(folder)

    def table(stem: str) -> Any:
        path = _find(root, stem)
        return path and pd.read_csv(path, index_col=0, float_precision="round_trip")

    if _find(root, "interconnections"):
        raise InputError("This folder has several zones, which cannot be read yet.")
    scalars = table(layout.SCALARS_STEM).iloc[:, 0]
    settings: dict[str, Any] = {entry.key: float(scalars[entry.name]) for entry in layout.SCALARS}
    old = not _find(root, layout.FORMULATIONS_STEM)
    if not old:
        modes = table(layout.FORMULATIONS_STEM)["Formulation"]
        settings["hydro_mode"] = layout.HYDRO_MODES[modes["Hydro"]]
        settings["import_mode"] = layout.TRADE_MODES[modes["Imports"]]
        settings["export_mode"] = layout.TRADE_MODES[modes["Exports"]]
    series: dict[str, Any] = {
        key: table(file.stem).iloc[:, 0].to_numpy()
        for key, file in layout.SERIES.items()
        if _find(root, file.stem)
    }
    assets: dict[str, Any] = {}
    for kind in TABLES:
        file = layout.ASSETS[kind.key]
        if old and kind.key == "balancing":
            fixed = sum(
                settings[f"{k}_activation"] * series[k] for k in ("nuclear", "hydro", "other_renewables")
            )
            gas: dict[str, Any] = {e.key: float(scalars[e.name]) * e.factor for e in layout.OLD_GAS_UNIT}
            peak = float((series["demand"] - fixed).max())
            assets[kind.key] = (BalancingUnit(id="GasCC", max_capacity=peak, **gas),)
            continue
        rows = table(file.stem) if file.id_header else table(file.stem).T
        profiles = table(file.profile_stem) if file.profile_stem else None
        records = []
        for name, row in rows.iterrows():
            values: dict[str, Any] = {
                e.key: float(row[e.name]) * e.factor for e in file.entries if e.name in row
            }
            if profiles is not None:
                values["profile"] = profiles[str(name)].to_numpy()
                if values["profile"].max() > 1:
                    settings["allow_high_capacity_factors"] = True
            elif kind.key == "storage" and old:
                listed = _find(root, "Set_b(j)") or _find(root, "Set_coupl")
                values["coupled"] = bool(listed and name in listed.read_text("utf-8-sig").split())
                values["max_cycles"] = float(scalars["MaxCycles"]) if name == "Li-Ion" else None
            elif kind.key == "storage":
                values["coupled"] = bool(values["coupled"])
            records.append(kind.record(id=str(name), **values))
        assets[kind.key] = tuple(records)
    return Case(
        settings=Settings(study_name=root.resolve().name, **settings),
        zones=(Zone(**series),),
        source=str(root),
        **assets,
    )
