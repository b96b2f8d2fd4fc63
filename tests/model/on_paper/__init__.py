"""Tiny studies with answers worked out on paper, by name."""

from tests.model.on_paper import hydro, storage, supply, trade

ANSWERS = dict(**supply.ANSWERS, **storage.ANSWERS, **hydro.ANSWERS, **trade.ANSWERS)
