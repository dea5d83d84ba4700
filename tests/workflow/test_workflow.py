import json
import os
import signal
import time

import pandas as pd
import pytest

import twoscale

AFTER_STEPS = {"collect_results": 1, "write_tables": 1, "draw_figures": 1, "write_report": 1}


@pytest.fixture(scope="module")
def finished_once(new_checkout, scenarios):
    checkout = new_checkout()
    checkout.configure(scenarios)
    checkout.output = checkout.run()
    return checkout


@pytest.fixture
def finished(finished_once, scenarios):
    finished_once.configure(scenarios)
    return finished_once


def test_a_bar_in_steel_matches_its_closed_form(finished):
    summary = json.loads((finished.results / "bar" / "summary.json").read_text())
    optimum = 1e4**2 * 200 / (210e3 * 0.5 * 100 * 5)  # F²L/(EA)
    assert summary["lower_bound"] == pytest.approx(optimum, rel=1e-6)
    assert summary["compliance_optimal"] == pytest.approx(optimum, rel=3e-4)
    # The thinnest cross truss takes its share of the material, and carries nothing.
    assert summary["compliance_verified"] == pytest.approx(
        optimum * 0.5 / (1 - 0.5 / 0.99), rel=3e-3
    )
    assert (summary["cells"], summary["format_version"]) == (8, 1)
    assert summary["volume_fraction"] == pytest.approx(0.5, abs=1e-8)
    design = pd.read_csv(finished.results / "bar" / "design.csv")
    assert (design.x0.min(), design.y0.min(), design["size"].max()) == (10, 20, 50)
    assert twoscale.load_result(finished.results / "bar").summary == summary


def test_a_run_shows_progress_and_ends_with_the_reports_path(finished):
    assert "beam: step 1, " in finished.output
    assert f"Report: {finished.results / 'beam' / 'report.html'}" in finished.output


def test_nothing_changed_reruns_nothing(finished):
    with (finished.folder / "config" / "beam.yaml").open("a") as file:
        file.write("# a comment\n")
    (finished.folder / "workflow" / "twoscale" / "micro" / "bem.py").touch()
    assert finished.planned() == {}


def test_a_load_reruns_its_scenario_alone(finished, scenarios):
    loads = [{"line": [[210, 50], [210, 80]], "force": [0, -1e3]}]
    finished.write("beam", scenarios["beam"] | {"loads": loads})
    own = {"optimise_step": 2, "solve_reference": 2, "extrapolate_reference": 1}
    assert finished.planned() == own | {"bound_compliance": 1} | AFTER_STEPS


def test_a_figure_setting_reruns_figures_and_reports_alone(finished, scenarios):
    finished.configure(scenarios, figures={"dpi": 30, "colormap": "magma"})
    assert finished.planned() == {"draw_figures": 2, "write_report": 2}


def test_more_steps_run_the_new_steps_alone(finished, scenarios):
    finished.write("beam", scenarios["beam"] | {"refinement": {"steps": 3}})
    assert finished.planned() == {"optimise_step": 2} | AFTER_STEPS


def test_the_bems_code_reruns_the_table_and_what_follows(finished):
    source = finished.folder / "workflow" / "twoscale" / "micro" / "layers.py"
    original = source.read_text()
    source.write_text(original + "\nEDITED = True\n")
    planned = finished.planned()
    source.write_text(original)
    assert planned == {"tabulate_cell": 1, "optimise_step": 3} | dict.fromkeys(AFTER_STEPS, 2)


def test_a_wrong_config_names_its_key(finished):
    output = finished.run("--config", "reference_cels=9", status=2)
    assert "reference_cels: unknown key. Write `reference_cells`" in output
    assert "Traceback" not in output


def test_a_newer_result_is_not_overwritten(finished):
    path = finished.results / "bar" / "summary.json"
    original, times = path.read_text(), path.stat()
    path.write_text(original.replace('"format_version": 1', '"format_version": 2'))
    output = finished.run(status=2)
    path.write_text(original)
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "format_version 2, from a newer twoscale" in output


def test_a_killed_run_resumes_and_keeps_others_out_meanwhile(finished, new_checkout, scenarios):
    checkout = new_checkout()
    checkout.configure({"beam": scenarios["beam"]})
    process = checkout.start()
    deadline = time.monotonic() + 300
    # Step 1 has a log, so step 0 is finished and step 1 is under way.
    while not list(checkout.results.glob(".work/logs/optimise_step/*-1.log")):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGSTOP)
    assert "in use by another run" in checkout.run(status=2)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()

    output = checkout.run()
    assert "beam: step 1, " in output
    assert "beam: step 0, " not in output
    for name in ("steps.csv", "design.csv", "summary.json"):
        resumed, straight = (c.results / "beam" / name for c in (checkout, finished))
        assert resumed.read_bytes() == straight.read_bytes()


def test_a_failure_an_impossible_part_and_an_awkward_name_stop_nothing(finished, scenarios):
    name = "Träger {1} $(touch x) 'a'"
    failing = scenarios["bar"] | {"volume_fraction": 0.4}
    awkward = scenarios["beam"] | {"part": {"min_width": 0.01}}
    finished.configure({"failing": failing, name: awkward})
    before = set(finished.results.glob(".work/problem-*/*"))
    finished.planned()
    (stored,) = set(finished.results.glob(".work/problem-*/*")) - before
    stored.write_text("damaged")
    output = finished.run(status=1)
    assert "failing: not finished" in output
    assert "is damaged" in output
    assert "Traceback" not in output
    summary = json.loads((finished.results / name / "summary.json").read_text())
    assert "resolution limit" in summary["part"]["error"]
    assert summary["name"] == name
    assert (finished.results / name / "report.html").exists()
    assert not list(finished.folder.rglob("x"))
