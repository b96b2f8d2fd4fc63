from sdom_xl.case.settings import TradeMode


class Answer:
    """A tiny study, its least cost, and the parts of its plan that have one best value.

    Costs are per MW and MWh. Unless a study sets a rate or a lifetime, CAPEX is the yearly cost.
    """

    def __init__(self, case, cost, **plan):
        self.case, self.cost, self.plan = case, cost, plan


def imports(limit, price, mode=TradeMode.CAPACITY_ONLY):
    return {"import_mode": mode, "import_limit": limit, "import_price": price}


def exports(limit, price, mode=TradeMode.CAPACITY_ONLY):
    return {"export_mode": mode, "export_limit": limit, "export_price": price}
