"""The tables for people: the paper's three, the gap, the reference and an overview."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from twoscale.output.printed import Printed
from twoscale.output.tables.formats import Column, Table, write_table
from twoscale.results.columns import reference_columns, step_columns
from twoscale.results.files import FilePath
from twoscale.results.run import Run
from twoscale.results.summary import summarise

_LABELS = {
    "eta_edge": "η edge",
    "eta_volume": "η volume",
    "eta_discretisation": "η edge + volume",
    "eta_model": "η model",
    "eta_total": "η total",
    "J/2": "J/2",
    "cells": "cells",
    "eta_signed": "η signed",
    "true_error": "true error",
    "eta_signed_ratio": "ratio",
}
_SIGNED = ("cells", "eta_total", "eta_signed", "true_error", "eta_signed_ratio")
_IN_FULL = ("eta_edge", "eta_volume", "eta_model", "eta_total", "J/2", "cells")
_IN_BRIEF = ("eta_discretisation", "eta_model", "J/2")
_HALF = "J/2 is half the compliance on the design's own mesh."
_PRINTED = " The paper's columns are as printed there; the scale of its η is not known."


def write_tables(run: Run, folder: Path, printed: Printed | None = None) -> None:
    for name, table in run_tables(run, printed).items():
        write_table(table, folder / "tables" / name)


def run_tables(run: Run, printed: Printed | None = None) -> dict[str, Table]:
    return {
        "gap": _gap_table(run),
        "reference": _reference_table(run),
        "indicators": _indicator_table(run, printed),
        "signed": _signed_table(run),
    }


def write_comparison_tables(
    runs: Sequence[Run], stem: FilePath, printed: Mapping[str, Printed] | None = None
) -> None:
    """The paper's third table: several runs side by side, each with the rows printed for it."""
    printed = {run.name: printed[run.name] for run in runs if printed and run.name in printed}
    steps = _all_steps(*map(_own_rows, runs), *printed.values())
    columns = [Column("step", "step", steps)]
    for run in runs:
        columns += _columns(_own_rows(run), _IN_BRIEF, steps, run.name)
        if run.name in printed:
            columns += _columns(_paper_rows(printed[run.name]), _IN_BRIEF, steps, run.name, "paper")
    note = _HALF + _PRINTED * bool(printed)
    write_table(Table("The error indicator by refinement step", columns, note), stem)


def write_overview(runs: Sequence[Run], stem: FilePath) -> None:
    """A row for each run, with the main figures of its summary."""
    rows = [summarise(run) for run in runs]
    for row in rows:
        row["part_compliance"] = row.get("part", {}).get("compliance")
        row["gap_percent"] = row["gap_relative"] and 100 * row["gap_relative"]
        row["warnings"] = len(row["warnings"])
    labels = {
        "name": "scenario",
        "method": "method",
        "cells": "cells",
        "lower_bound": "lower bound",
        "compliance_optimal": "optimum",
        "compliance_verified": "design",
        "part_compliance": "part",
        "gap_percent": "gap in %",
        "stop_reason": "stop",
        "warnings": "warnings",
    }
    columns = [
        Column(key, label, [row[key] for row in rows], digits=2 if key == "gap_percent" else 5)
        for key, label in labels.items()
    ]
    note = "Compliances are J, not J/2. The optimum and the gap are estimates."
    write_table(Table("The delivered designs", columns, note), stem)


def _indicator_table(run: Run, printed: Printed | None) -> Table:
    """The paper's first or second table, as the run is adaptive or uniform."""
    own = _own_rows(run)
    steps = _all_steps(own, printed or {})
    columns = [Column("step", "step", steps), *_columns(own, _IN_FULL, steps)]
    if printed:
        keys = _IN_FULL if any("eta_edge" in row for row in printed.values()) else _IN_BRIEF
        columns += _columns(_paper_rows(printed), keys, steps, "paper")
    title = f"{run.name}: the error indicator under {run.plan.strategy} refinement"
    return Table(title, columns, _HALF + _PRINTED * bool(printed))


def _signed_table(run: Run) -> Table:
    own = _own_rows(run)
    columns = [Column("step", "step", list(own)), *_columns(own, _SIGNED, list(own))]
    note = (
        "η signed estimates the true error, which is the laminate optimum less J on the design's "
        "own mesh. The ratio is the first over the second."
    )
    return Table(f"{run.name}: the indicator with its signs", columns, note)


def _gap_table(run: Run) -> Table:
    steps = step_columns(run)
    optimal = run.problem.scale.compliance * run.extrapolation.compliance
    distance = np.array(steps["compliance_verified"]) - optimal
    ratio = np.array(steps["gap_estimate"]) / np.where(distance > 0, distance, np.nan)
    columns = [
        Column("step", "step", steps["step"]),
        Column("cells", "cells", steps["cells"]),
        Column("compliance", "J", steps["compliance"]),
        Column("compliance_verified", "J verified", steps["compliance_verified"]),
        Column("gap_discretisation", "mesh gap", steps["gap_discretisation"], digits=3),
        Column("gap_model", "model gap", steps["gap_model"], digits=3),
        Column("gap_estimate", "gap estimate", steps["gap_estimate"], digits=3),
        Column("gap_to_optimal", "to optimum", distance.tolist(), digits=3),
        Column("effectivity", "ratio", ratio.tolist(), digits=2),
        Column("iterations", "iterations", steps["iterations"]),
        Column("optimiser_status", "optimiser", steps["optimiser_status"]),
    ]
    note = (
        "The ratio is the gap estimate over the distance from J verified to the laminate optimum. "
        f"Step {run.delivered.index} is delivered."
    )
    return Table(f"{run.name}: compliance J and its gap", columns, note)


def _reference_table(run: Run) -> Table:
    grids, limit = reference_columns(run), run.extrapolation
    unit = run.problem.scale.compliance
    columns = [
        Column("cells", "cells", grids["cells"]),
        Column("compliance", "J", grids["compliance"], digits=6),
        Column("J/2", "J/2", [value / 2 for value in grids["compliance"]], digits=6),
        Column("iterations", "iterations", grids["iterations"]),
        Column("optimiser_status", "optimiser", grids["optimiser_status"]),
    ]
    note = f"Extrapolated: J = {unit * limit.compliance:.6g}"
    if np.isfinite(limit.uncertainty):
        note += f" ± {unit * limit.uncertainty:.2g}"
    note += f" (J/2 = {unit * limit.compliance / 2:.6g})"
    if np.isfinite(limit.rate):
        note += f", at the rate {limit.rate:.2f}"
    note += "." if limit.asymptotic else f". Not yet asymptotic: {limit.remark.rstrip('.')}."
    return Table(f"{run.name}: the optimal laminate on uniform grids", columns, note)


def _own_rows(run: Run) -> Printed:
    steps = step_columns(run)
    steps["J/2"] = [value / 2 for value in steps["compliance"]]
    steps["eta_discretisation"] = np.add(steps["eta_edge"], steps["eta_volume"]).tolist()
    return {
        step: {key: steps[key][row] for key in _LABELS} for row, step in enumerate(steps["step"])
    }


def _paper_rows(printed: Printed) -> Printed:
    rows = {step: {**row, "J/2": row["J_printed"]} for step, row in printed.items()}
    for row in rows.values():
        if "eta_edge" in row:
            row["eta_discretisation"] = round(row["eta_edge"] + row["eta_volume"], 12)
        if "cells" in row:
            row["cells"] = int(row["cells"])
    return rows


def _all_steps(*sources: Printed) -> list[int]:
    return sorted({step for rows in sources for step in rows})


def _columns(rows: Printed, keys: Sequence[str], steps: list[int], *group: str) -> list[Column]:
    return [
        Column(
            key,
            _LABELS[key],
            [rows.get(step, {}).get(key) for step in steps],
            ", ".join(group),
            digits=5 if key == "J/2" else 3,
        )
        for key in keys
    ]
