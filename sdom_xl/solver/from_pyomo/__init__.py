"""Turns a Pyomo model into matrices."""
