"""Optimisers for trusses and laminates, the reference optimum and the lower bound."""
