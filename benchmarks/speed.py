"""Whole commands of this commit, beside those of release 76214b9 and beside SIMP.

    .venv/bin/pip install "pymoto[fast]"
    .venv/bin/python benchmarks/speed.py FOLDER [SECTION ...]

Both versions are cloned into FOLDER and set up there. The sections are setup, first, workshop,
fine, holes, config and report; all take about 45 minutes. Leave the machine alone meanwhile.
The last runs this Python's twoscale, and so needs no set-up.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
import yaml
from stopwatch import Timed, timed

import twoscale
from twoscale.part.check import check_part
from twoscale.part.results import PartRequest
from twoscale.problem.profile import Profile

HERE = Path(__file__).resolve().parent
COMMITS = {"release": "76214b9", "now": "HEAD"}
# Those of benchmarks/problems that the release can read: with a mirror, without, and with cases.
WORKSHOP = ("cantilever_5mm", "l_bracket", "mast")
CANTILEVER = HERE.parent / "config" / "scenarios" / "cantilever.yaml"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.silences: list[float] = []

    def command(
        self,
        version: str,
        command: list[Any],
        cores: int,
        within: str = "",
        watched: Sequence[Path] = (),
    ) -> Timed:
        """Each clone has its own caches, pip's and uv's too."""
        environment = {
            "XDG_CACHE_HOME": str(self.folder / f"{version}_cache"),
            "PATH": f"{self.folder / version / '.venv/bin'}:{os.environ['PATH']}",
        }
        found = timed(
            command, self.folder / within, cores, environment if version in COMMITS else {}, watched
        )
        self.silences += [found.silence] * (version != "release")
        return found

    def run(
        self, version: str, name: str, scenario: dict[str, Any], cores: int = 1, anew: bool = True
    ) -> tuple[dict[str, float], dict[str, Any]]:
        """The seconds to the DXF, the report and the end; and the summary."""
        (self.folder / f"{name}.yaml").write_text(yaml.safe_dump(scenario))
        results = self.folder / f"{version}_results"
        if anew:
            shutil.rmtree(results, ignore_errors=True)
        flags = ["--out", results, "--cores", str(cores)]
        files = {"DXF": results / name / "part/part.dxf", "report": results / name / "report.html"}
        command = [sys.executable, "-m", "twoscale"] if version == "here" else ["twoscale"]
        command += ["run", f"{name}.yaml", *map(str, flags)]
        found = self.command(version, command, cores, watched=[*files.values()])
        seconds = {key: found.until(file) for key, file in files.items() if file.exists()}
        summary = json.loads((results / name / "summary.json").read_text())
        return seconds | {"end": found.whole}, summary

    def simp(self, script: str, *arguments: Path) -> tuple[float, shapely.Geometry]:
        outline = self.folder / "simp.wkb"
        command = [sys.executable, str(HERE / script), *map(str, arguments), str(outline)]
        seconds = timed(command, self.folder, 1, ONE_THREAD).whole
        return seconds, shapely.from_wkb(outline.read_bytes())


def at_default_settings(name: str) -> dict[str, Any]:
    scenario = yaml.safe_load((HERE / "problems" / f"{name}.yaml").read_text())
    scenario["material"]["young"] = float(scenario["material"]["young"])
    return {key: value for key, value in scenario.items() if key != "refinement"}


def show(title: str, rows: dict[str, dict[str, float]]) -> None:
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format, na_rep='')}", flush=True)


def ratios(slow: dict[str, float], quick: dict[str, float]) -> dict[str, float]:
    return {key: slow[key] / quick[key] for key in slow if key in quick}


def setup(bench: Bench) -> None:
    seconds = {}
    for version, commit in COMMITS.items():
        for name in (version, f"{version}_cache"):
            shutil.rmtree(bench.folder / name, ignore_errors=True)
        clone = bench.folder / version
        subprocess.run(["git", "clone", "--quiet", HERE.parent, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
        seconds[version] = bench.command(version, ["./run", "setup"], 2, version).whole
    show("Set-up", {"seconds": seconds | {"share": seconds["now"] / seconds["release"]}})


def first(bench: Bench) -> None:
    """Straight after the set-up: no kernel is compiled, and no cell is solved."""
    scenario = at_default_settings(WORKSHOP[0])
    rows = {version: bench.run(version, WORKSHOP[0], scenario)[0] for version in COMMITS}
    show(f"The very first run, of {WORKSHOP[0]}", rows | {"sooner": ratios(*rows.values())})


def workshop(bench: Bench) -> None:
    for name in WORKSHOP:
        scenario, rows = at_default_settings(name), {}
        for version in COMMITS:
            seconds, summary = bench.run(version, name, scenario)
            rows[version] = seconds | {"J": summary["part"]["compliance"]}
        rows["release / now"] = ratios(rows["release"], rows["now"])
        rows["SIMP"] = {"DXF": bench.simp("robust_simp.py", bench.folder / f"{name}.yaml")[0]}
        rows["SIMP / now"] = ratios(rows["SIMP"], rows["now"])
        wider = scenario | {"part": {"min_width": 1.1 * scenario["part"]["min_width"]}}
        rows["other min_width"] = bench.run("now", name, wider, anew=False)[0]
        rows["its DXF / whole run"] = {"DXF": rows["other min_width"]["DXF"] / rows["now"]["end"]}
        rows["two cores"] = bench.run("now", name, scenario, cores=2)[0]
        rows["one core / two"] = ratios(rows["now"], rows["two cores"])
        show(name, rows)


def fine(bench: Bench) -> None:
    scenario = yaml.safe_load(CANTILEVER.read_text()) | {"part": {"min_width": 0.005}}
    seconds, summary = bench.run("now", "fine", scenario)
    simp_seconds, outline = bench.simp("plain_simp.py")
    problem = twoscale.read_scenario(CANTILEVER).problem
    check = check_part(problem, Profile.of_polygon(outline), PartRequest(0.005))
    rows = {
        "SIMP": {"DXF": simp_seconds, "J": check.compliance * problem.scale.compliance},
        "now": seconds | {"J": summary["part"]["compliance"]},
    }
    show("The fine cantilever", rows | {"SIMP / now": ratios(*rows.values())})


def holes(bench: Bench) -> None:
    """The holes force small cells, so the plain plate starts with about as many."""
    circles = [{"circle": [10 + 20 * (n // 10), 10 + 20 * (n % 10), 3]} for n in range(200)]
    domains: dict[str, dict[str, Any]] = {
        "plain": {"cell_size": 400 / 120},
        "200 holes": {"remove": circles},
    }
    rows = {}
    for name, domain in domains.items():
        scenario = at_default_settings("cantilever_5mm") | {
            "domain": {"shape": {"box": [0, 0, 400, 200]}} | domain,
            "volume_fraction": 0.5,
            "supports": [{"line": [[0, 0], [0, 200]], "fix": "xy"}],
            "loads": [{"line": [[400, 90], [400, 110]], "force": [0, -2000]}],
            "refinement": {"steps": 1},
        }
        seconds, summary = bench.run("now", "plate", scenario, cores=2)
        rows[name] = seconds | {"cells": summary["cells"]}
    show("A plate and its part", rows | {"ratio": ratios(rows["200 holes"], rows["plain"])})


def config(bench: Bench) -> None:
    rows: dict[str, dict[str, float]] = {"seconds": {}}
    steps = {}
    for version in COMMITS:
        results = bench.folder / version / "results"
        shutil.rmtree(results, ignore_errors=True)
        rows["seconds"][version] = bench.command(version, ["./run"], 2, version).whole
        for file in sorted(results.glob("*/summary.json")):
            name, summary = file.parent.name, json.loads(file.read_text())
            rows.setdefault(name, {})[version] = summary["compliance_verified"]
            steps[name, version] = pd.read_csv(file.with_name("steps.csv")).compliance_verified
            if part := summary.get("part"):
                rows.setdefault(f"{name}'s part", {})[version] = part["compliance"]
    for name, row in rows.items():
        row["now / release"] = row["now"] / row["release"]
        if (name, "now") in steps:
            row["worst step, %"] = 100 * (steps[name, "now"] / steps[name, "release"] - 1).max()
    show("config.yaml, and its verified compliances", rows)


def report(bench: Bench) -> None:
    """The report with the part's gap should come within twice the time of the DXF."""
    rows = {}
    for name in WORKSHOP:
        seconds, summary = bench.run("here", name, at_default_settings(name))
        rows[name] = seconds | {"report / DXF": seconds["report"] / seconds["DXF"]}
        rows[name] |= {key: summary["part"][key] for key in ("gap", "above_optimal")}
    show("On one core", rows)


SECTIONS: dict[str, Callable[[Bench], None]] = {
    section.__name__: section for section in (setup, first, workshop, fine, holes, config, report)
}

if __name__ == "__main__":
    bench = Bench(Path(sys.argv[1]).resolve())
    bench.folder.mkdir(parents=True, exist_ok=True)
    for section in sys.argv[2:] or SECTIONS:
        SECTIONS[section](bench)
    print(f"\nThe longest silence of this commit: {max(bench.silences):.1f} s")
