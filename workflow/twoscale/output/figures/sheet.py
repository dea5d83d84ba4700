"""A figure of equal panels that each show the domain, in the user's coordinates."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from twoscale.output.figures.colours import SHADES, Bytes, ColourScale, round_values
from twoscale.output.figures.drawing import INK, Plot, outline_path, plain
from twoscale.output.figures.fields import length_label
from twoscale.output.figures.raster import Canvas
from twoscale.results.run import Named

# In inches. A layout engine would take longer than the drawing.
_LEFT, _RIGHT, _BETWEEN = 0.85, 0.3, 0.3
_HEADING, _TITLE, _TICKS, _BAR = 0.42, 0.32, 0.52, 0.68
_NARROWEST_SLOT, _NARROWEST_SHEET = 1.9, 5.0
_PAD = 0.012


class Sheet:
    """Room for `count` panels, and for one colour bar, one under each panel, or none."""

    def __init__(self, run: Named, title: str, count: int, dpi: int, bars: int = 1) -> None:
        self.run, self.count = run, count
        bounds = run.problem.region.bounds
        self._low, self._high = run.problem.scale.to_user(np.reshape(bounds, (2, 2)))
        self._pad = _PAD * (self._high - self._low).max()
        extent = self._high - self._low + 2 * self._pad
        side = {1: 6.0, 2: 4.4, 3: 3.2, 4: 3.8}.get(count, 2.7)
        inches = min(side / np.sqrt(extent.prod()), 10 / extent[0], 1.3 * side / extent[1])
        self._panel = extent * inches
        self.canvas = Canvas(bounds, 1 / (inches * dpi * run.problem.scale.length))

        self._own_bars = bars > 1
        self._slot = (
            max(self._panel[0], _NARROWEST_SLOT * (1.5 if count <= 4 else 1)) + _BETWEEN,
            self._panel[1] + _TITLE + (_TICKS + _BAR if self._own_bars else 0.06),
        )
        widest = max(int(15.5 / self._slot[0]), 1)
        wanted = count if count <= 3 else math.ceil(np.sqrt(count * self._slot[1] / self._slot[0]))
        rows = math.ceil(count / min(wanted, widest))
        self._columns = math.ceil(count / rows)
        inner = self._columns * self._slot[0] - _BETWEEN
        self._left = _LEFT + max(_NARROWEST_SHEET - inner, 0) / 2
        below = 0 if self._own_bars else _TICKS + bars * _BAR
        self._size = (
            _LEFT + max(inner, _NARROWEST_SHEET) + _RIGHT,
            _HEADING + rows * self._slot[1] + below,
        )
        self.figure = Plot(figsize=self._size, dpi=dpi)
        self.figure.suptitle(plain(title), y=1 - 0.12 / self._size[1], fontsize=12)
        self._panels = 0

    def panel(self, title: str) -> Axes:
        """The next panel. Only those on the left and at the bottom carry ticks."""
        row, column = divmod(self._panels, self._columns)
        self._panels += 1
        left = self._left + (column + 0.5) * self._slot[0] - (self._panel[0] + _BETWEEN) / 2
        bottom = self._size[1] - _HEADING - row * self._slot[1] - _TITLE - self._panel[1]
        axes = self._axes(left, bottom, *self._panel)
        axes.set_frame_on(False)
        axes.set_title(plain(title), fontsize=10, y=1, pad=3)
        axes.set_xlim(self._low[0] - self._pad, self._high[0] + self._pad)
        axes.set_ylim(self._low[1] - self._pad, self._high[1] + self._pad)
        is_lowest = self._own_bars or row == (self.count - 1) // self._columns
        for k, (axis, shown) in enumerate([(axes.xaxis, is_lowest), (axes.yaxis, column == 0)]):
            axis.set_visible(shown)
            if shown:
                most = int(np.clip(self._panel[k] / 0.6, 1, 6))
                ticks = round_values(self._low[k], self._high[k], most) or [self._low[k]]
                axis.set_tick_params(labelsize=9)
                axis.set_ticks(ticks, [f"{tick:.9g}" for tick in ticks])
                axis.set_label_text(plain(length_label("xy"[k], self.run)), fontsize=9)
        return axes

    def picture(
        self, title: str, picture: Bytes, colours: ColourScale, shows_material: bool = False
    ) -> Axes:
        """A panel with a picture on this sheet's canvas, clipped to the domain."""
        axes, problem = self.panel(title), self.run.problem
        image = axes.imshow(
            colours.palette[picture],
            extent=(self._low[0], self._high[0], self._low[1], self._high[1]),
            origin="upper",
            interpolation="none",
            aspect="auto",
        )
        if shows_material and not problem.solid.is_empty:
            self.shape(axes, problem.solid, fill="black")
        image.set_clip_path(self.shape(axes, problem.region, line=INK))
        return axes

    def shape(
        self, axes: Axes, shape: BaseGeometry, fill: str = "none", line: str = "none"
    ) -> PathPatch:
        path = outline_path(shape, self.run.problem.scale)
        patch = PathPatch(path, facecolor=fill, edgecolor=line, linewidth=0.6)
        # add_patch would walk every segment, to find limits that are already set.
        axes.add_artist(patch)
        return patch

    def colour_bar(self, colours: ColourScale, under: Axes | None = None) -> None:
        """A bar under one panel, or under them all."""
        if under is None:
            width, middle, bottom = 4.2, (_LEFT + self._size[0] - _RIGHT) / 2, _BAR - 0.18
        else:
            box = under.get_position()
            width = min(self._slot[0] - 0.6, 4.2)
            middle = (box.x0 + box.x1) / 2 * self._size[0]
            bottom = box.y0 * self._size[1] - _TICKS - 0.18
        shades = ScalarMappable(Normalize(0, 1), ListedColormap(colours.palette[:SHADES] / 255))
        bar = self.figure.colorbar(
            shades,
            cax=self._axes(middle - width / 2, bottom, width, 0.13),
            orientation="horizontal",
            extend=colours.extend,
            ticks=colours.position(np.array(list(colours.ticks))),
        )
        bar.set_ticklabels(list(colours.ticks.values()), fontsize=9)
        bar.set_label(plain(colours.label), fontsize=9)

    def _axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        across, up = self._size
        return self.figure.add_axes((left / across, bottom / up, width / across, height / up))
