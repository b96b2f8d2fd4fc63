"""Scenarios: named changes to a workbook's base case."""

from sdom_xl.scenarios.scenario import Scenario, Study
from sdom_xl.scenarios.study import parse_study, read_study

__all__ = ["Scenario", "Study", "parse_study", "read_study"]
