"""Limits and lists of volumes, as a user meets them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import twoscale
from twoscale.cli import main
from twoscale.pipeline.campaign import Campaign
from twoscale.pipeline.config import Config
from twoscale.pipeline.preflight import part_request
from twoscale.pipeline.stages.volume import design_problem

SCRIPTS = Path(__file__).parents[2] / "scripts"
STEEL = {"name": "steel_s235", "thickness": 5}


@pytest.fixture
def tie(scenarios):
    """F·L/(E·δ) asks for 19 % of the section."""
    limited = {
        "limits": {"mean_deflection": "0.1 mm"},
        "part": {"min_width": 15},
        "material": STEEL,
    }
    loads = [{"line": [[210, 60], [210, 80]], "force": [1e4, 0]}]
    return scenarios["beam"] | limited | {"volume_fraction": None, "loads": loads, "units": "mm"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"part": None}, "limits: limits are met by a part"),
        ({"limits": None}, "volume_fraction: this is missing. Add .* `limits`"),
        ({"limits": 160}, "limits: 160 is not allowed: it should be keys with their values"),
        ({"limits": {}}, "limits: it is empty"),
        ({"limits": {"stress": "2 mm"}}, "limits.stress: `mm` is not a unit of stress"),
        (
            {"limits": {"places": [{"point": [0, 0], "deflection": 1}]}},
            r"places\[0\].point: it misses",
        ),
        (
            {"limits": {"safety_factor": 2}, "material": {"young": 7e4, "poisson": 0.3}},
            "safety_factor: the yield strength is not known",
        ),
        ({"limits": {"bukling": 2}}, "Write `buckling`"),
        ({"volume_fraction": []}, "a list of volumes must have 1 to 24"),
        ({"volume_fraction": [0.3, 40]}, "volume_fraction: 40 is not allowed"),
    ],
)
def test_a_slip_is_named(tie, write_scenario, change, words):
    with pytest.raises(twoscale.ScenarioError, match=words):
        twoscale.read_scenario(write_scenario(tie | change))


def test_an_impossible_limit_is_refused_before_any_work(tie, write_scenario, tmp_path, capsys):
    file = write_scenario(tie | {"limits": {"deflection": 0.01}})
    assert main(["check", str(file)]) == 2
    assert "solid domain does not hold: limits.deflection is 0.01 mm" in capsys.readouterr().err
    with pytest.raises(twoscale.ScenarioError, match="mm thick"):
        twoscale.optimise(file)


def test_a_density_or_yield_strength_remakes_no_part(tie, write_scenario, tmp_path):
    def jobs(material):
        config = Config(
            scenarios=[str(write_scenario(tie | {"material": material}))], output=str(tmp_path)
        )
        return {job.output for job in Campaign(config, tmp_path, SCRIPTS).jobs.values()}

    new = jobs(STEEL | {"yield": 300, "density": "8 g/cm3"}) - jobs(STEEL)
    assert {Path(output).parent.name for output in new} == {
        *("collect_results", "publish_part", "draw_figures", "write_report", "publish_results"),
        "report_part",
    }


def test_the_design_keeps_the_parts_pads_if_there_is_room(tie, write_scenario):
    """The pad is 20 by 15, or 1.5 % of the domain. The thinnest trusses take 2 % of the rest."""
    for volume, kept in {None: 0.015, 0.04: 0.015, 0.03: 0}.items():
        scenario = twoscale.read_scenario(write_scenario(tie | {"volume_fraction": volume}))
        problem = design_problem(scenario.problem, part_request(scenario))
        assert problem.solid.area / problem.region.area == pytest.approx(kept)


def test_the_lightest_part_and_a_list_of_volumes(new_project, scenarios, tie):
    project, swept = new_project(), scenarios["bar"] | {"material": STEEL, "units": "mm"}
    project.configure({"tie": tie, "bar": swept | {"volume_fraction": [0.6, "30 %"]}})
    output = project.run(by="twoscale")
    assert "tie: The part holds.\n  Mass: " in output

    summary = json.loads((project.results / "tie/summary.json").read_text())
    part, needed = summary["part"], 1e4 * 200 / (210e3 * 0.1) / 500
    assert part["holds"] and 0.097 < part["cases"][0]["mean_displacement"] <= 0.1
    assert 0.97 * needed < summary["volume_lower_bound"] < part["volume_fraction"] < 1.03 * needed
    assert summary["volume_fraction"] == pytest.approx(part["volume_fraction"])
    assert part["gap"] == pytest.approx(part["volume_fraction"] / needed - 1, abs=0.015)
    assert part["mass"] == pytest.approx(7.85e-6 * 1e5 * part["volume_fraction"])
    assert twoscale.load_result(project.results / "tie").summary == summary

    table = pd.read_csv(project.results / "bar/volumes.csv")
    assert table.mass.tolist() == pytest.approx([0.785 * 0.3, 0.785 * 0.6])
    assert (table.deflection_optimal * [0.3, 0.6]).tolist() == pytest.approx(
        [needed / 10] * 2, rel=1e-3
    )
    assert {
        "bar/volumes.png",
        "bar/report.html",
        "bar/volume_60/report.html",
    } <= project.shown().keys()

    project.write("bar", swept | {"volume_fraction": [0.3]})
    assert project.planned() == {"chart_volumes": 1, "publish_results": 2}
    project.run()
    assert not (project.results / "bar/volume_60").exists()
