"""Figures of numbers against cells or sweeps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from twoscale.design.results import evenly_chosen
from twoscale.output.figures.drawing import INK, Plot, plain
from twoscale.output.figures.settings import FigureSettings
from twoscale.output.printed import Printed
from twoscale.output.tables.formats import Table
from twoscale.results.columns import reference_columns, step_columns
from twoscale.results.run import Run

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^Dv"
_PRINTED = {"linestyle": ":", "markerfacecolor": "white"}


def convergence_chart(run: Run, settings: FigureSettings) -> Plot:
    """The compliance and the parts of its gap, against cells."""
    steps, unit = step_columns(run), run.problem.scale.compliance
    figure, (left, right) = _chart(run.name, ["compliance J", "gap in J"], settings)
    cells, optimal = steps["cells"], unit * run.extrapolation.compliance
    _line(left, cells, steps["compliance_verified"], 0, label="verified")
    _line(left, cells, steps["compliance"], 5, label="on its own mesh", linestyle="--")
    _optimum(left, run, unit)
    distance = np.array(steps["compliance_verified"]) - optimal
    _line(right, cells, _positive(steps["gap_estimate"]), 0, label="estimate")
    _line(right, cells, _positive(steps["gap_discretisation"]), 2, label="of which mesh")
    _line(right, cells, _positive(steps["gap_model"]), 1, label="of which model")
    right.plot(cells, _positive(distance), "x--", color=INK, lw=1, label="distance to optimum")
    return _finished(figure, log_y=[right])


def reference_chart(run: Run, settings: FigureSettings) -> Plot:
    """The laminate on uniform grids, its limit, and the rate at which it gets there."""
    grids, limit = reference_columns(run), run.extrapolation
    unit = run.problem.scale.compliance
    title = f"{run.name}: the optimal laminate" + ", not yet asymptotic" * (not limit.asymptotic)
    figure, (left, right) = _chart(title, ["compliance J", "distance to the limit"], settings)
    series = [("uniform grids", grids["cells"], np.array(grids["compliance"]))]
    if run.laminate:
        series.append(("adaptive", list(run.laminate.cells), unit * run.laminate.compliance))
    for number, (label, cells, values) in enumerate(series):
        _line(left, cells, values, number, label=label)
        _line(right, cells, _positive(abs(values - unit * limit.compliance)), number, label=label)
    _optimum(left, run, unit)
    if run.grids and np.isfinite(limit.rate):
        last = run.grids[-1]
        halvings = last.level - np.array(grids["level"])
        fitted = unit * abs(last.compliance - limit.compliance) * 2.0 ** (limit.rate * halvings)
        label = f"rate {limit.rate:.2f} in the cell size"
        right.plot(grids["cells"], _positive(fitted), "--", color=INK, lw=1, label=label)
    return _finished(figure, log_y=[right])


def sweep_chart(run: Run, settings: FigureSettings) -> Plot:
    """How the indicator's laminate sweeps approach the converged laminate, or else their last."""
    scale, goal = run.problem.scale, "converged" if run.sweeps else "last"
    labels = [f"|J − the {goal} J|", f"‖u − the {goal} u‖ in L²"]
    figure, (left, right) = _chart(f"{run.name}: laminate sweeps", labels, settings, "sweep")
    series = [
        (f"step {one.step}" + ", not converged" * (not one.converged), one.compliance, one.distance)
        for one in run.sweeps
    ] or [
        (f"step {step.index}", step.indicators.sweep_compliance, step.indicators.sweep_distance)
        for step in run.steps
        if len(step.indicators.sweep_compliance) > 1
    ]
    chosen = evenly_chosen(series, 5)
    colours = colormaps[settings.colormap](np.linspace(0.1, 0.85, len(chosen)))
    for (label, compliance, distance), colour in zip(chosen, colours, strict=True):
        for axes, error in (
            (left, scale.compliance * abs(compliance - compliance[-1])),
            (right, scale.displacement * scale.length * distance),
        ):
            sweeps, style = np.arange(1, len(error)), "-" if run.sweeps else ".-"
            axes.plot(sweeps, _positive(error[:-1]), style, color=colour, label=label)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in figure.axes if run.sweeps else ():
        axes.axvline(run.plan.sweeps, color=INK, lw=1, ls="--", label=f"η takes {run.plan.sweeps}")
    return _finished(figure, log_y=[left, right], log_x=bool(run.sweeps))


def comparison_chart(
    runs: Sequence[Run], settings: FigureSettings, printed: Mapping[str, Printed] | None = None
) -> Plot:
    """Several runs against cells. With the paper's figures beside them, the compliance is J/2."""
    printed = printed or {}
    beside = {
        run.name: rows
        for run in runs
        if (rows := [row for row in printed.get(run.name, {}).values() if "cells" in row])
    }
    factor, name = (0.5, "J/2") if beside else (1.0, "J")
    labels = [f"verified compliance {name}", "indicator η total", "gap estimate in J"]
    figure, (left, middle, right) = _chart("", labels, settings)
    legend: dict[str, Line2D] = {}
    optima: list[float] = []
    for number, run in enumerate(runs):
        steps, unit = step_columns(run), factor * run.problem.scale.compliance
        cells, verified = steps["cells"], factor * np.array(steps["compliance_verified"])
        label = f"{run.name} ({run.plan.method} method, {run.plan.strategy})"
        legend[label] = _line(left, cells, verified, number)
        _line(middle, cells, _positive(steps["eta_total"]), number)
        _line(right, cells, _positive(steps["gap_estimate"]), number)
        if rows := beside.pop(run.name, []):
            cells = [row["cells"] for row in rows]
            legend[f"as printed in the paper ({run.plan.strategy}, not verified)"] = _line(
                left, cells, [row["J_printed"] for row in rows], number, **_PRINTED
            )
            _line(middle, cells, [row["eta_total"] for row in rows], number, **_PRINTED)
            beside = {other: same for other, same in beside.items() if same != rows}
        optimum = unit * run.extrapolation.compliance
        if not np.isclose(optima, optimum, rtol=5e-3, atol=0).any():
            optima.append(optimum)
            line = _optimum(left, run, unit, label="")
    legend["laminate optimum"] = line
    figure.legend(
        legend.values(), map(plain, legend), loc="outside lower center", ncols=3, frameon=False
    )
    return _finished(figure, log_y=[middle, right])


def volumes_chart(name: str, table: Table, settings: FigureSettings) -> Plot:
    """Mass against deflection, where the laminate optimum is the frontier; and against stress."""
    values = {c.key: np.array(c.values, float) for c in table.columns if not c.is_text}
    labels = {column.key: column.label for column in table.columns}
    amount = "mass" if "mass" in values else "volume_fraction"
    stresses = [key for key in ("peak_von_mises", "peak_away_from_corners") if key in values]
    figure, (left, *right) = _chart(name, [labels[amount]] * (1 + bool(stresses)), settings)
    figure.set_layout_engine("constrained")
    mass, frontier = values[amount], values["deflection_optimal"]
    left.plot(frontier, mass, color=INK, marker="_", label="laminate optimum")
    for number, key in ((5, "design"), (1, "part")):
        if f"deflection_{key}" in values:
            _line(left, values[f"deflection_{key}"], mass, number, label=key, linestyle="--")
    left.set_xlabel(labels["deflection_optimal"].removeprefix("optimum's "))
    left.fill_betweenx(mass, left.get_xlim()[0], frontier, color="0.92", label="out of reach")
    for key in stresses:
        label = "part" if key == "peak_von_mises" else "part, away from its sharp corners"
        _line(right[0], values[key], mass, 1 + 3 * (label != "part"), label=label, linestyle="--")
        right[0].set_xlabel(labels[key].replace("away from sharp corners", "peak stress"))
    return _finished(figure, log_y=[], log_x=False)


def _chart(
    title: str, labels: list[str], settings: FigureSettings, across: str = "cells"
) -> tuple[Plot, list[Axes]]:
    size = (4.8 * len(labels), 3.9 if title else 4.8)
    figure = Plot(figsize=size, dpi=settings.dpi)
    if title:
        figure.suptitle(plain(title), fontsize=12)
        figure.subplots_adjust(left=0.095, right=0.98, bottom=0.13, top=0.9, wspace=0.27)
    else:
        figure.set_layout_engine("constrained")
    for axes, label in zip(figure.subplots(1, len(labels), squeeze=False)[0], labels, strict=True):
        axes.set(xlabel=across, ylabel=label)
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, figure.axes


def _line(axes: Axes, x: ArrayLike, y: ArrayLike, number: int, **style: Any) -> Line2D:
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
    return axes.plot(x, y, color=colour, marker=marker, markersize=4, **style)[0]


def _optimum(axes: Axes, run: Run, unit: float, label: str = "laminate optimum") -> Line2D:
    value, spread = unit * run.extrapolation.compliance, unit * run.extrapolation.uncertainty
    if np.isfinite(spread):
        axes.axhspan(value - spread, value + spread, color=INK, alpha=0.1, linewidth=0)
    axes.use_sticky_edges = False
    return axes.axhline(value, color=INK, linewidth=1, label=label)


def _positive(values: ArrayLike) -> np.ndarray:
    """With a break in the line wherever a logarithmic axis has no place for the value."""
    return np.where(np.asarray(values) > 0, values, np.nan)


def _finished(figure: Plot, log_y: list[Axes], log_x: bool = True) -> Plot:
    for axes in figure.axes:
        has_data = any(np.isfinite(line.get_ydata()).any() for line in axes.lines)
        if not has_data:
            axes.text(0.5, 0.5, "nothing to show", ha="center", transform=axes.transAxes)
            continue
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize=9)
        if axes not in log_y:
            axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 5))
        for name, is_log, style in (("x", log_x, ",.0f"), ("y", axes in log_y, ".3g")):
            if is_log:
                axes.set(**{f"{name}scale": "log"})
                _label_plainly(getattr(axes, f"{name}axis"), style)
    return figure


def _label_plainly(axis: Any, style: str) -> None:
    """Few ticks and no mathematical text on a logarithmic axis: both are slow to draw."""
    low, high = axis.get_view_interval()
    decades = np.log10(high / low)
    multiples = (1,) if decades > 3 else (1, 3) if decades > 1.6 else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=multiples) if decades > 0.7 else MaxNLocator(4))
    axis.set_major_formatter(FuncFormatter(lambda value, _: format(value, style)))
    axis.set_minor_locator(NullLocator())
