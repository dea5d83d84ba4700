import codecs
import json
import re
from pathlib import Path

import numpy as np
import pytest

from twoscale.cli import main
from twoscale.output.figures import faults  # noqa: F401 - or each check's painter imports it anew
from twoscale.problem import documentation
from twoscale.problem.reading import read_scenario
from twoscale.problem.scaled import lengths
from twoscale.results.store import digest

TEXT = """\
# Träger, 200 × 100 mm
domain:
  shape: {box: [0, 0, 200, 100]}
material: {young: 200000, poisson: 0.3, model: plane_stress, thickness: 5}
volume_fraction: 0.5
supports:
  - {line: [[0, 0], [0, 100]], fix: xy}
loads:
  - {line: [[200, 40], [200, 60]], force: [0, -1000], case: Böe}
"""
BOX, HELD = "{box: [0, 0, 200, 100]}", "  - {line: [[0, 0], [0, 100]], fix: xy}\n"
LOAD = "  - {line: [[200, 40], [200, 60]], force: [0, -1000], case: Böe}\n"
HOLE = (BOX, BOX + "\n  remove: [{circle: [150, 50, 20]}]")
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def edited(*pairs):
    text = TEXT
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def read(tmp_path):
    def read(content, name="träger eins.yaml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_scenario(tmp_path / name).problem

    return read


SAME = {
    "byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 big-endian, unmarked": TEXT.encode("utf-16-be"),
    "Windows code page": TEXT.encode("cp1252"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "exponent": edited("200000", "2e5"),
    "capitals": edited("plane_stress", "Plane Stress", "fix: xy", "fix: XY"),
    "typographic minus": edited("-1000", "\u22121000"),
    "corners swapped": edited("[0, 0, 200, 100]", "[200, 100, 0, 0]"),
    "line reversed": edited("[[200, 40], [200, 60]]", "[[200, 60], [200, 40]]"),
    "line a little off": edited("[[200, 40], [200, 60]]", "[[200.01, 40], [200.01, 60]]"),
    "traction": edited("force: [0, -1000]", "traction: [0, -10]"),
    "polygon": edited(BOX, "{polygon: [[0, 0], [0, 100], [200, 100], [200, 0]]}"),
    "no floor": edited("thickness: 5", "thickness: 5, floor: 0"),
    "empty key": edited(BOX, BOX + "\n  remove:"),
}


@pytest.mark.parametrize("form", SAME)
def test_files_as_people_save_them_give_the_same_problem(read, form):
    assert digest(read(SAME[form])) == digest(read(TEXT))


REFUSED = {
    "no load": (edited("loads:\n" + LOAD, ""), "loads: this is missing"),
    "empty loads": (edited("loads:\n" + LOAD, "loads: []"), "loads: [] is not allowed"),
    "zero load": (edited("-1000", "0"), "loads[0].force: the load is zero"),
    "cancelling": (TEXT + LOAD.replace("-1000", "1000"), "cancel to zero"),
    "load on support": (edited("[200, 40], [200, 60]", "[0, 40], [0, 60]"), "does no work"),
    "load misses": (edited("[200, 40], [200, 60]", "[210, 40], [210, 60]"), "loads[0].line: it mi"),
    "load overhangs": (edited("[200, 60]", "[200, 160]"), "only 50% of it"),
    "support misses": (edited("[0, 0], [0, 100]", "[-5, 0], [-5, 100]"), "supports[0].line: it mi"),
    "circle misses": (edited("line: [[0, 0], [0, 100]]", "circle: [-50, 0, 5]"), "misses"),
    "point load": (edited("line: [[200, 40], [200, 60]]", "point: [200, 50]"), "no finite compl"),
    "no width": (edited("[200, 60]", "[200, 40]"), "no finite compliance"),
    "slides": (edited("fix: xy", "fix: x"), "free to slide in y"),
    "turns": (edited("line: [[0, 0], [0, 100]]", "point: [0, 0]"), "free to rotate"),
    "roller in line with the hinge": (
        edited(HELD, "  - {point: [0, 0], fix: xy}\n  - {point: [0, 70], fix: y}\n"),
        "free to rotate",
    ),
    "no support": (edited("supports:\n" + HELD, ""), "nothing holds the domain"),
    "loose piece": (edited(BOX, BOX + "\n  remove: [{box: [90, 0, 110, 100]}]"), "holds the piece"),
    "hinge": (
        edited(BOX, BOX + "\n  remove: [{box: [0, 50, 100, 100]}, {box: [100, 0, 200, 50]}]")
        .replace("[200, 40]", "[200, 55]"),
        "touch only at the point (100, 50)",
    ),
    "volume 0": (edited("fraction: 0.5", "fraction: 0"), "volume_fraction: 0 is not allowed"),
    "volume 50": (edited("fraction: 0.5", "fraction: 50"), "between 0 and 1"),
    "solid": (edited(BOX, BOX + "\n  solid: [{box: [0, 0, 120, 100]}]"), "solid regions take 0.6"),
    "poisson": (edited("0.3", "0.7"), "material.poisson"),
    "incompressible": (edited("0.3", "0.5", "stress", "strain"), "material.poisson: no stable"),
    "young": (edited("200000", "-1"), "material.young"),
    "mixed": (edited("young", "mu"), "material: the constants"),
    "NaN": (edited("-1000", ".nan"), "loads[0].force[1]: NaN"),
    "truth value": (edited("thickness: 5", "thickness: true"), "material.thickness"),
    "no pocket": (edited("thickness: 5", "thickness: 5, floor: 5"), "from 0.025 to 4.75, or 0"),
    "foil": (edited("thickness: 5", "thickness: 5, floor: 0.001"), "material.floor: it is 0.001"),
    "floor alone": (edited("thickness: 5", "floor: 2"), "in a plate that is 1 thick"),
    "floor in a body": (
        edited("stress, thick", "strain, floor: 1, thick") + "part: {min_width: 3}", "no pockets"
    ),
    "no floor": (edited("thickness: 5", "pockets: one side"), "pockets: there is no floor"),
    "misspelt": (edited("volume_fraction", "volume_fracton"), "Write `volume_fraction`"),
    "nested typo": (edited("poisson", "poison"), "material.poison: unknown key. Write `poisson`"),
    "repeated": (TEXT + "volume_fraction: 0.4\n", "volume_fraction: the key is repeated (line 10)"),
    "comma alone": (edited("fraction: 0.5", "fraction: 0,5"), "decimal comma"),
    "comma in mapping": (edited("0.3", "0,3"), "material.poisson: a decimal comma"),
    "comma in list": (edited("-1000", "-1000,5"), "decimal comma"),
    "root mesh": (edited(BOX, BOX + "\n  cell_size: 1e-9"), "domain.cell_size"),
    "uniform mesh": (TEXT + "refinement: {strategy: uniform, steps: 20}", "refinement.steps"),
    "max_cells": (TEXT + "refinement: {max_cells: 10}", "refinement.max_cells"),
    "large file": (TEXT + "#" * 1_000_001, "larger than the limit"),
    "nesting": ("a: " + "[" * 20 + "]" * 20, "nesting is deeper than the limit of 12"),
    "endless nesting": ("a: " + "[" * 100_000, "nesting"),
    "aliases": (BOMB, "limit of 100,000 values"),
    "syntax": (edited("100]}", "100}"), "line 3: not valid YAML"),
    "empty": ("", "does not hold one mapping"),
    "unknown case": (TEXT + "cases: {Wind: 2}", "cases.Wind: no load"),
    "paper": (TEXT + LOAD.replace("Böe", "b") + "method: paper", "several (Böe, b)"),
    "crossing": (
        edited(BOX, "{polygon: [[0, 0], [200, 100], [200, 0], [0, 100]]}"),
        "crosses or touches itself at (100, 50)",
    ),
}  # fmt: skip


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_is_refused_before_any_work(tmp_path, capsys, command, case):
    text, words = REFUSED[case]
    (tmp_path / "bad.yaml").write_text(text, encoding="utf-8")
    assert main([command, str(tmp_path / "bad.yaml"), "--out", str(tmp_path / "out")]) == 2
    message = capsys.readouterr().err
    assert words in message
    assert message.startswith(f"error: {tmp_path / 'bad.yaml'}: ")
    written = {path.name for path in (tmp_path / "out").rglob("*")}
    assert written <= ({"bad.check.png"} if command == "check" else set())
    assert not re.search("pydantic|tuple|valid (number|integer|list|dict)|token|scalar", message)


def test_two_scenarios_of_one_name_are_refused(tmp_path, capsys):
    for name in ("a.yaml", "A.yml"):
        (tmp_path / name).write_text(TEXT, encoding="utf-8")
    assert main(["run", str(tmp_path / "a.yaml"), str(tmp_path / "A.yml")]) == 2
    assert "two scenarios have the name" in capsys.readouterr().err


def test_materials_convert_to_plane_constants(read):
    stress, strain = read(TEXT), read(edited("stress", "strain"))
    assert stress.scale.modulus == strain.scale.modulus == pytest.approx(200000 / 2.6)
    assert (stress.lame, strain.lame) == pytest.approx((0.6 / 0.7, 1.5))


def forces(problem):
    (load,) = problem.loads
    return problem.scale.force * lengths(load.segments)[:, None] * load.tractions


def test_a_pin_bears_on_half_its_hole_with_the_given_force(read):
    problem = read(edited(*HOLE, "line: [[200, 40], [200, 60]]", "circle: [150, 50, 20]"))
    assert forces(problem).sum(axis=0) == pytest.approx([0, -1000], abs=1e-6)
    assert problem.scale.to_user(problem.loads[0].segments)[..., 1].max() == pytest.approx(50)
    peak = problem.scale.stress * np.hypot(*problem.loads[0].tractions.T).max()
    assert peak == pytest.approx(2 * 1000 / (np.pi * 20 * 5), rel=1e-3)


def test_pressure_pushes_on_the_material(read):
    assert forces(read(edited("force: [0, -1000]", "pressure: 2"))).sum(axis=0) == pytest.approx(
        [-200, 0]
    )


def test_a_slanted_line_typed_with_few_digits_finds_its_edge(read):
    slanted = "{polygon: [[0, 0], [200, 0], [166.6666667, 100], [0, 100]]}"
    problem = read(edited(BOX, slanted, "[200, 40], [200, 60]", "[186.7, 40], [180, 60]"))
    assert forces(problem).sum(axis=0) == pytest.approx([0, -1000])
    x, y = problem.scale.to_user(problem.loads[0].segments).reshape(-1, 2).T
    assert x == pytest.approx(200 - y / 3)


def test_the_schema_states_bounds_in_standard_words():
    keys = json.loads(documentation.schema())["$defs"]["Refinement"]["properties"]
    assert keys["steps"]["anyOf"][0] == {"type": "integer", "minimum": 0, "maximum": 60}


def test_the_documented_keys_are_the_models():
    docs = Path(__file__).parents[2] / "docs"
    for name, content in documentation.PAGES.items():
        assert (docs / name).read_text(encoding="utf-8") == content()
