"""A run's steps, reference grids and design as named columns, in the user's units."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from twoscale.design.results import Step
from twoscale.problem.scaled import Floats, Problem
from twoscale.results.run import Run

Columns = dict[str, list[Any]]


def step_row(step: Step, problem: Problem) -> dict[str, Any]:
    unit, eta = problem.scale.compliance, step.indicators
    return {
        "step": step.index,
        "cells": len(step.design.tree),
        "volume_fraction": float(step.volume_fraction),
        "compliance": float(unit * step.compliance),
        "compliance_verified": float(unit * step.compliance_verified),
        "eta_edge": float(unit * abs(eta.edge).sum()),
        "eta_volume": float(unit * abs(eta.volume).sum()),
        "eta_model": float(unit * abs(eta.model).sum()),
        "eta_total": float(unit * eta.total.sum()),
        "gap_discretisation": float(unit * step.gap.discretisation.sum()),
        "gap_model": float(unit * step.gap.model.sum()),
        "gap_estimate": float(unit * step.gap.estimate),
        "optimiser_status": step.convergence.status,
        "optimiser_converged": bool(step.convergence.converged),
        "iterations": int(step.convergence.iterations),
        "newton_failures": int(eta.newton_failures),
        "eta_signed": float(unit * eta.signed),
    }


def step_columns(run: Run) -> Columns:
    rows = [step_row(step, run.problem) for step in run.steps]
    for row in rows:
        error = run.problem.scale.compliance * run.extrapolation.compliance - row["compliance"]
        ratio = row["eta_signed"] / error if error else math.nan
        row |= {"true_error": float(error), "eta_signed_ratio": float(ratio)}
    return {key: [row[key] for row in rows] for key in rows[0]}


def reference_columns(run: Run) -> Columns:
    unit = run.problem.scale.compliance
    return {
        "cells": [grid.cells for grid in run.grids],
        "compliance": [float(unit * grid.compliance) for grid in run.grids],
        "level": [grid.level for grid in run.grids],
        "optimiser_status": [grid.convergence.status for grid in run.grids],
        "optimiser_converged": [bool(grid.convergence.converged) for grid in run.grids],
        "iterations": [grid.convergence.iterations for grid in run.grids],
    }


def design_columns(step: Step, problem: Problem) -> dict[str, Floats]:
    """A value for each leaf. Its material is solid_area + density · (area − solid_area)."""
    scale, design = problem.scale, step.design
    corner = scale.to_user(design.tree.corner)
    return {
        "x0": corner[:, 0],
        "y0": corner[:, 1],
        "size": scale.length * design.tree.size,
        "alpha": design.alpha,
        "delta1": design.widths[:, 0],
        "delta2": design.widths[:, 1],
        "density": design.density,
        "area": scale.length**2 * step.area,
        "solid_area": scale.length**2 * _solid_area(step, problem),
        "von_mises": scale.stress * step.von_mises.max(axis=0),
        "gap_discretisation": scale.compliance * step.gap.discretisation,
        "gap_model": scale.compliance * step.gap.model,
    }


def _solid_area(step: Step, problem: Problem) -> Floats:
    tree = step.design.tree
    area = np.zeros(len(tree))
    if not problem.solid.is_empty:
        squares = tree.squares()
        shapely.prepare(problem.solid)
        met = shapely.intersects(problem.solid, squares)
        area[met] = shapely.area(shapely.intersection(squares[met], problem.solid))
    return np.minimum(area, step.area)


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    """Numbers keep all their digits, and a missing one is an empty field."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_field, columns))
    writer.writerows(zip(*(map(_field, values) for values in columns.values()), strict=True))
    return text.getvalue()


def one_line(text: str) -> str:
    """The text with a space for each line break or other control character."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _field(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        # Where the list separator is a semicolon, a spreadsheet starts a field after each one.
        pieces = one_line(value).split(";")
        return ";".join(
            f"'{piece}" if piece.lstrip(' "').startswith(("=", "+", "-", "@")) else piece
            for piece in pieces
        )
    return value
