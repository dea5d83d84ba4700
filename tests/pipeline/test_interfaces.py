import json
import re
import shutil
import tomllib
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

import twoscale
from twoscale.cli import main
from twoscale.pipeline.campaign import Campaign
from twoscale.pipeline.config import load_config
from twoscale.pipeline.folder import Folder
from twoscale.pipeline.publishing import LIST, publish

CHECKOUT = Path(__file__).parents[2]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]


def test_init_writes_an_example_that_checks_and_is_never_overwritten(tmp_path, capsys):
    file = str(tmp_path / "bracket.yaml")
    assert main(["init", file]) == main(["check", file]) == 0
    assert "total force (0, -2000)" in capsys.readouterr().out
    assert (tmp_path / "bracket.check.png").read_bytes().startswith(b"\x89PNG")
    assert main(["init", file]) == 2


@pytest.mark.parametrize(
    ("cell_size", "refinement", "steps"),
    [
        (10, {}, 6),  # 168 · 1.8^6 = 5,714 cells
        (5, {}, 4),
        (10, {"strategy": "uniform"}, 2),
        (10, {"strategy": "uniform", "max_cells": 168 * 4**4 + 1}, 5),
        (5, {"steps": 11}, 11),
    ],
)
def test_the_default_depth_follows_the_first_mesh(cell_size, refinement, steps, tmp_path, capsys):
    file = tmp_path / "bracket.yaml"
    main(["init", str(file)])
    settings = yaml.safe_load(file.read_text(encoding="utf-8")) | {"refinement": refinement}
    settings["domain"]["cell_size"] = cell_size
    file.write_text(yaml.safe_dump(settings))
    assert main(["check", str(file)]) == 0
    assert f"up to step {steps}\n" in capsys.readouterr().out


def test_cell_gives_bendsoe_and_kikuchis_hole(capsys):
    assert main(["cell", "0.6", "0.4", "--lambda", "10", "--mu", "10", "--json"]) == 0
    converged = {"C1111": 12.7954, "C2222": 17.388, "C1122": 3.10287, "C1212": 2.61603}
    assert json.loads(capsys.readouterr().out) == pytest.approx(converged, rel=1e-3)
    assert main(["cell", "1.5", "0.4"]) == 2


def test_the_api_optimises_saves_and_loads(hasty, scenarios, write_scenario, tmp_path):
    path = write_scenario(scenarios["beam"] | {"part": {"min_width": 4}, "units": "mm"})
    result = twoscale.optimise(twoscale.read_scenario(path), progress=False, reference_cells=130)
    summary = result.summary
    assert summary["lower_bound"] < summary["compliance_optimal"] < summary["compliance_verified"]
    assert summary["lower_bound"] < summary["part"]["compliance"]
    # The load's pad is 20 by 4.
    assert result.design.solid_area.sum() == pytest.approx(80)
    assert (
        summary["lower_bound"]
        < summary["part"]["gap_details"]["best"]
        < summary["part"]["compliance"]
    )
    result.save(tmp_path / "beam")
    assert twoscale.load_result(tmp_path / "beam").summary == summary
    assert {"part.stl", "part.step"} < {path.name for path in tmp_path.glob("beam/part/*")}
    # A run saved over it takes over every file, known by its name alone.
    (tmp_path / "beam" / LIST).unlink()
    publish({}, tmp_path / "beam")
    assert not (tmp_path / "beam").exists()


def test_a_result_of_format_1_opens_whole():
    stored = CHECKOUT / "tests" / "data" / "format_1"
    result = twoscale.load_result(stored)
    assert json.loads((stored / "summary.json").read_text()).keys() <= result.summary.keys()
    for key in ("compliance_verified", "compliance_optimal", "lower_bound", "cells"):
        assert result.summary[key] == json.loads((stored / "summary.json").read_text())[key]
    assert len(result.design) == result.summary["cells"]
    assert result.plot("part").axes


def figures(stored, path=""):
    """Each number and truth value in a summary, by its path."""
    if isinstance(stored, dict | list):
        items = stored.items() if isinstance(stored, dict) else enumerate(stored)
        return {k: v for key, item in items for k, v in figures(item, f"{path}/{key}").items()}
    return {} if isinstance(stored, str) or path == "/format_version" else {path: stored}


@pytest.mark.parametrize("name", ["format_1_limits", "format_1_pockets"])
def test_a_proved_part_of_release_c472c8c_keeps_its_figures(name, tmp_path):
    stored = CHECKOUT / "tests" / "data" / name
    result, then = twoscale.load_result(stored), json.loads((stored / "summary.json").read_text())
    now = figures(result.summary)
    for key, value in figures(then).items():
        assert now[key] == (value and pytest.approx(value, rel=1e-12)), key
    assert result.summary["part"]["rules"] == 1 and "weaker rules" in result.summary["warnings"][0]
    assert "The part holds" not in repr(result)
    result.save(tmp_path)
    assert twoscale.load_result(tmp_path).summary == result.summary
    assert "weaker rules" in (tmp_path / "report.html").read_text()


def test_a_full_disk_is_refused_before_any_job(tmp_path, monkeypatch):
    path = CHECKOUT / "config" / "quick.yaml"
    config = load_config([path], {"output": str(tmp_path)}, path)
    folder = Folder(Campaign(*config, CHECKOUT / "scripts"))
    folder.audit()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(twoscale.StoreError, match="is full"):
        folder.claim()


def test_an_earlier_comparison_stays_only_if_it_is_about_other_results(tmp_path):
    for title, names in {"theirs": "old", "mixed": "old\nbridge", "cut": "bri"}.items():
        publish({"overview.csv": f"name\n{names}\n".encode()}, tmp_path / "comparisons" / title)
    for name in ("old", "bridge", "comparisons/mine"):
        (tmp_path / name).mkdir()
    path = CHECKOUT / "config" / "quick.yaml"
    config = load_config([path], {"output": str(tmp_path)}, path)
    folders = Campaign(*config, CHECKOUT / "scripts").folders
    emptied = {name for name, job in folders.items() if not job.inputs["bundles"]}
    assert emptied == {"comparisons/mixed", "comparisons/cut"}


@pytest.mark.parametrize("name", ["config", "quick", "paper"])
def test_the_shipped_configs_hold_the_four_scenarios(name):
    if name == "paper":
        pytest.importorskip("cyipopt")
    path = CHECKOUT / "config" / f"{name}.yaml"
    campaign = Campaign(*load_config([path], {}, path), CHECKOUT / "scripts")
    assert set(campaign.results) >= {"carrier_plate", "cantilever", "bridge", "l_shape"}


def test_the_conda_environment_has_the_projects_dependencies():
    *listed, from_pip = yaml.safe_load((CHECKOUT / "envs" / "twoscale.yaml").read_text())[
        "dependencies"
    ]
    conda = {re.sub("-base|-minimal", "", entry) for entry in listed + from_pip["pip"]}
    extras = PROJECT["optional-dependencies"]
    wanted = PROJECT["dependencies"] + extras["paper"] + extras["step"]
    assert conda == {*wanted, "pip", "python" + PROJECT["requires-python"]}


def test_the_lock_file_pins_every_dependency_as_installed():
    lines = (CHECKOUT / "requirements.lock").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for requirement in PROJECT["dependencies"]:
        name = re.split("[<>=]", requirement)[0]
        assert pins[name] == metadata.version(name)


def test_the_slurm_profile_covers_every_rule():
    submitted = {path.stem for path in (CHECKOUT / "scripts").glob("*.py")} - {
        "publish_results",
        "publish_part",
    }
    profile = yaml.safe_load((CHECKOUT / "workflow/profiles/slurm/config.yaml").read_text())
    assert submitted == set(profile["set-resources"])


def test_every_dependency_has_a_least_version_for_ci_to_install():
    assert [name for name in PROJECT["dependencies"] if ">=" not in name] == []


def test_imports_point_up_the_layers():
    layers = [
        "problem",
        "micro",
        "macro",
        "optimize",
        "estimate",
        "design",
        "proof",
        "yardstick",
        "part",
        "results",
        "output",
        "pipeline",
    ]
    for number, layer in enumerate(layers):
        files = (CHECKOUT / "workflow" / "twoscale" / layer).rglob("*.py")
        used = {name for f in files for name in re.findall(r"from twoscale\.(\w+)", f.read_text())}
        assert used <= set(layers[: number + 1]), layer
