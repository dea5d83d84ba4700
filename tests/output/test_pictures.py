from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread
from PIL import Image
from pytest import approx

from twoscale.macro.quadtree import Quadtree
from twoscale.optimize.results import Design
from twoscale.output.cad.export import export_part
from twoscale.output.figures import catalogue as figures
from twoscale.output.figures import charts
from twoscale.output.figures.colours import linear_scale, log_scale, size_scale
from twoscale.output.figures.drawing import render
from twoscale.output.figures.raster import Canvas
from twoscale.output.figures.settings import FigureSettings
from twoscale.part.results import PartFault, PartOutcome

SMALL = FigureSettings(dpi=40)
SQUARE = Canvas((0, 0, 1, 1), 1 / 200)


def uniform_design(across, alpha, delta1, delta2):
    index = np.indices((across, across)).reshape(2, -1).T
    tree = Quadtree((0.0, 0.0), 1 / across, np.zeros(len(index), np.int64), index)
    return Design(tree, np.full(len(tree), alpha), np.tile([delta1, delta2], (len(tree), 1)))


def colour_at(figure, x, y):
    """The colour drawn at a point of the first panel, in the user's coordinates."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    column, row = figure.axes[0].transData.transform((x, y)).astype(int)
    return tuple(np.asarray(canvas.buffer_rgba())[-1 - row, column, :3].tolist())


def test_each_pixel_gets_the_leaf_that_holds_it(made_up_run):
    tree, canvas = made_up_run.laminate.tree, Canvas((0, 0, 1, 0.5), 1 / 158)
    points = np.stack(np.meshgrid(canvas.centres(0), canvas.centres(1)[::-1]), axis=-1)
    leaves = canvas.leaves(tree)
    assert (abs(points - tree.centre[leaves]).max(axis=-1) <= tree.size[leaves] / 2 + 1e-12).all()


def test_delta1_is_the_truss_along_y():
    image = SQUARE.icons(uniform_design(1, 0.0, 0.4, 0.1))
    assert image[0].mean() == approx(0.4, abs=1e-4)
    assert image[:, 0].mean() == approx(0.1, abs=1e-4)


def test_alpha_turns_the_icon_counter_clockwise():
    image = SQUARE.icons(uniform_design(1, np.arctan(0.5), 0.0, 0.1))
    assert (image[100 - 40, 100 + 80], image[100 + 40, 100 + 80]) == approx((1, 0), abs=1e-3)


def test_a_quarter_turn_with_swapped_widths_looks_the_same():
    first = SQUARE.icons(uniform_design(4, 0.3, 0.2, 0.5))
    np.testing.assert_allclose(
        SQUARE.icons(uniform_design(4, 0.3 + np.pi / 2, 0.5, 0.2)), first, atol=1e-3
    )


def test_icons_stay_legible_and_true_to_the_density_on_100_000_cells():
    image = SQUARE.icons(uniform_design(320, 0.0, 0.3, 0.01))
    assert image.mean() == approx(1 - 0.7 * 0.99, abs=2e-3)
    assert np.mean((image < 0.05) | (image > 0.95)) > 0.8


def test_a_singular_peak_does_not_take_the_colour_scale():
    values, area = np.array([1.0, 2.0, 1000.0]), np.array([0.5, 0.499, 0.001])
    scale = linear_scale("", "viridis", values, area)
    assert (scale.high, scale.extend, list(scale.shades(values))) == (2, "max", [127, 254, 254])


@pytest.mark.parametrize("fit", [linear_scale, log_scale])
def test_a_field_with_nothing_in_it_takes_the_lowest_colour(fit):
    values = np.array([0.0, -1.0, np.nan])
    assert not fit("", "viridis", values, np.ones(3)).shades(values).any()


def test_each_cell_size_has_its_own_colour():
    sizes = 3 / 2.0 ** np.arange(5)
    scale = size_scale("", "viridis", sizes)
    assert len(np.unique(scale.palette[scale.shades(sizes)], axis=0)) == 5
    assert sorted(scale.ticks) == approx(sorted(sizes))


def test_a_field_is_in_user_coordinates_and_clipped_to_the_outline(made_up_run):
    figure = figures.catalogue(made_up_run, SMALL)["density"]()
    # The cell with its middle at the scaled (0.1875, 0.0625) has the widths 0.19375 and 0.7375.
    assert colour_at(figure, -12, 22) == approx((255 * 0.80625 * 0.2625,) * 3, abs=2)
    assert colour_at(figure, 90, 60) == (255, 255, 255), "the hole"
    assert colour_at(figure, 140, 60) == (0, 0, 0), "the solid region"


@pytest.mark.parametrize("box", [(0, 0, 1, 0.004), (0, 0, 0.004, 0.5), (0, 0, 0.5, 0.5)])
def test_any_shape_is_drawn_undistorted_on_a_page_of_modest_size(made_up_run, box):
    run = replace(made_up_run, problem=replace(made_up_run.problem, region=shapely.box(*box)))
    figure = figures.catalogue(run, SMALL)["mesh_by_step"]()
    across, up = np.ptp(figure.axes[0].transData.transform([(0, 0), (1, 1)]), axis=0)
    assert across == approx(up)
    assert max(figure.get_size_inches()) < 17
    assert all(figure.bbox.contains(*axes.bbox.max) for axes in figure.axes)


def test_every_figure_is_written_whatever_the_names(made_up_run, awkward_name, tmp_path):
    problem = replace(made_up_run.problem, case_names=(awkward_name, "_荷重"))
    run = replace(made_up_run, name=awkward_name, problem=problem)
    figures.write_figures(figures.catalogue(run, SMALL), tmp_path, SMALL)
    fields = "mesh microstructure density von_mises_1 von_mises_2 indicator gap_model"
    names = {
        f"{name}{end}"
        for name in [*fields.split(), "gap_discretisation", "indicator_discretisation"]
        for end in ("", "_by_step")
    }
    names |= {
        "problem",
        "convergence",
        "reference",
        "sweeps",
        "laminate",
        "part",
        "part_von_mises",
        "part_buckling",
    }
    assert {path.stem for path in tmp_path.glob("figures/*")} == names
    for path in tmp_path.glob("figures/*"):
        with Image.open(path) as image:
            assert np.asarray(image.convert("L")).std() > 5, path.name


def test_a_part_that_was_not_made_gets_a_picture_with_the_place_in_red(made_up_run, tmp_path):
    def red_pixels(place):
        outcome = PartOutcome(error="too thin", fault=PartFault(place))
        export_part(made_up_run.problem, outcome, tmp_path, "mm")
        red, green, _ = np.moveaxis(imread(tmp_path / "part/not_made.png")[..., :3], 2, 0)
        return np.argwhere(red > green + 0.25)

    unmarked = len(red_pixels(None))
    left, right = (red_pixels(shapely.box(x, 0.1, x + 0.2, 0.4)) for x in (0.1, 0.35))
    assert len(left) > 3 * unmarked
    assert np.median(left[:, 1]) < np.median(right[:, 1]) - 50
    assert (tmp_path / "part/not_made.txt").read_text() == "too thin\n"


def test_a_comparison_with_the_paper_shows_half_the_compliance(made_up_run):
    runs = [made_up_run, replace(made_up_run, name="_other")]
    printed = {"bracket": {0: {"cells": 64, "J_printed": 50.0, "eta_total": 1.0}}}
    alone, beside = (charts.comparison_chart(runs, SMALL, rows) for rows in (None, printed))
    assert list(alone.axes[0].lines[0].get_ydata()) == approx([105, 82.5, 86.25])
    assert list(beside.axes[0].lines[0].get_ydata()) == approx([52.5, 41.25, 43.125])
    assert list(beside.axes[0].lines[1].get_ydata()) == [50]
    assert beside.axes[0].get_ylabel().endswith("J/2")
    assert alone.legends[0].get_texts()[1].get_text().startswith("_other")


@pytest.mark.parametrize(("file_format", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_vector_formats_are_reproducible(made_up_run, file_format, start):
    draw = figures.catalogue(made_up_run, SMALL)["part"]
    first = render(draw(), file_format)
    assert first.startswith(start)
    assert first == render(draw(), file_format)


@pytest.mark.parametrize("wrong", [{"dpi": 0}, {"colormap": "jet"}, {"format": "bmp"}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        FigureSettings(**wrong)
