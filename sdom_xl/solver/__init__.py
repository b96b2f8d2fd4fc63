"""From a Pyomo model to a plan and a lower bound. It knows matrices and hours, not technologies."""
