"""Stiffest two-dimensional structures from two-scale optimisation."""
