"""docs/model.md and the code name the same things."""

import pkgutil
import re
from pathlib import Path

import pyomo.core as pyo
import pytest

from sdom_xl.model import build_model
from tests.model.on_paper import ANSWERS

ROOT = Path(__file__).parents[2]
CITED = set(re.findall(r"`([^`]+)`", (ROOT / "docs" / "model.md").read_text(encoding="utf-8")))


@pytest.fixture(scope="module")
def components():
    models = [build_model(a.case, relaxed=relaxed) for a in ANSWERS.values() for relaxed in (False, True)]
    return {f"model.{part.name}": part.ctype for model in models for part in model.component_objects()}


def test_every_name_that_the_page_cites_exists(components):
    paths = {name for name in CITED if "/" in name}
    objects = {name for name in CITED if name.startswith("sdom_xl.")}
    assert [path for path in paths if not (ROOT / path).exists()] == []
    assert [name for name in objects if pkgutil.resolve_name(name) is None] == []
    assert CITED - paths - objects - components.keys() == set()


def test_the_page_cites_every_constraint_and_cost(components):
    kinds = (pyo.Constraint, pyo.Expression, pyo.Objective)
    assert {name for name, kind in components.items() if kind in kinds} - CITED == set()
