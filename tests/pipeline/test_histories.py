"""After exit 0 a folder holds what a fresh run gives, and the user's files, whatever came before.

`HISTORIES=50 ./run test -k random_history` plays more than the one short history.
"""

import json
import os
import random
import shutil
import signal
import subprocess
import time
from functools import cache
from pathlib import Path

import pytest

from twoscale.pipeline.campaign import Campaign, listed
from twoscale.pipeline.config import load_config
from twoscale.pipeline.folder import Folder
from twoscale.pipeline.publishing import DXF, REPORT, contents, draft_in, publish

# A change of the scenario, and one of the config.
VARIANTS = {
    "plain": ({}, {}),
    "lighter": ({"volume_fraction": 0.3}, {}),
    "deeper": ({"refinement": {"strategy": "uniform", "steps": 1}}, {}),
    "part": ({"part": {"min_width": 12, "spacing": 50}}, {}),
    "no part": ({"part": {"min_width": 0.01}}, {}),
    "svg": ({}, {"figures": {"dpi": 30, "format": "svg"}}),
    "compared": ({}, {"comparisons": {"all": ["bar"]}}),
}
OWN_FILES = (
    "bar/part/toolpath.nc",
    "bar/figures/density.pdf",
    "bar/tables/mine.csv",
    "bar/.thesis.partial.tex",
    "bar/figures/.thesis.7.partial.tex",
    "notes/.thesis.partial.tex",
)
COUNT = int(os.environ.get("HISTORIES", 1))


def campaign_of(project):
    file = project.folder / "config/config.yaml"
    config = load_config([file], {"output": str(project.results)}, file)
    return Campaign(*config, project.code / "scripts")


class History:
    def __init__(self, project, bar, fresh):
        self.project, self._bar, self._fresh, self._own = project, bar, fresh, {}
        self.results = project.results

    def choose(self, variant):
        change, settings = VARIANTS[variant]
        self.variant = variant
        self.project.configure(
            {"bar": self._bar | {"refinement": {"strategy": "uniform", "steps": 0}} | change},
            **settings,
        )

    def run(self, variant=None, by="snakemake"):
        """Run, and compare with a fresh run."""
        self.choose(variant or self.variant)
        output = self.project.run(by=by)
        wanted, shown = self._fresh(self.variant).shown() | self._own, self.project.shown()
        assert [n for n in wanted | shown if wanted.get(n, 0) != shown.get(n, 0)] == []
        return output

    def add_own(self, name):
        (self.results / name).parent.mkdir(parents=True, exist_ok=True)
        (self.results / name).write_bytes(b"mine")
        self._own |= {name: b"mine", os.path.dirname(name): None}

    def forget(self):
        for place in (self.project.folder, self.results):
            shutil.rmtree(place / ".snakemake", ignore_errors=True)

    def our_files(self, work):
        if work:
            return sorted(self.results.glob(".work/*/*.zip"))
        files = (name for name, content in self.project.shown().items() if content is not None)
        return [self.results / name for name in sorted(files) if name not in self._own]

    def start_job(self, by):
        """A run, at the moment at which a job has begun."""
        before = set(self.results.glob(".work/logs/*/*"))
        process, deadline = self.project.start(by=by), time.monotonic() + 300
        while set(self.results.glob(".work/logs/*/*")) <= before and process.poll() is None:
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return process


@pytest.fixture(scope="module")
def fresh(new_project, scenarios):
    @cache
    def run(variant):
        history = History(new_project(), scenarios["bar"], None)
        history.choose(variant)
        history.project.run()
        return history.project

    return run


@pytest.fixture
def history(new_project, scenarios, fresh):
    """Starts after a fresh run of one variant. The work of others may be there, to save time."""

    def start(variant="plain", *others):
        history = History(new_project(), scenarios["bar"], fresh)
        for other in others:
            work = (project.results / ".work" for project in (fresh(other), history.project))
            shutil.copytree(*work, dirs_exist_ok=True)
        shutil.copytree(fresh(variant).folder, history.project.folder, dirs_exist_ok=True)
        history.choose(variant)
        return history

    return start


def test_going_back_without_snakemakes_record(history):
    history = history("plain", "lighter")
    history.run("lighter")
    history.forget()
    history.run("plain")


def test_switching_commands_and_giving_a_config_beside_the_scenario(history):
    history = history("plain", "deeper")
    history.run("deeper", by="twoscale")
    history.run("plain")


def test_a_part_taken_out_and_put_back_beside_the_users_files(history):
    history = history("part", "plain")
    for name in OWN_FILES:
        history.add_own(name)
    history.run("plain")
    history.run("part")
    assert json.loads((history.results / "bar/summary.json").read_text())["part"]["pieces"] == 1


def test_the_dxf_comes_first_and_never_stands_beside_older_results(history, fresh):
    history = history("plain", "part")
    before, dxf = history.project.shown(), history.results / "bar/part/part.dxf"
    history.choose("part")
    output = history.project.run("--until", "publish_part")
    assert f"no limits were set.\n  DXF: {dxf}" in output
    assert "not finished; its folder has what is finished" in output
    assert dxf.read_bytes() == fresh("part").shown()["bar/part/part.dxf"]
    assert {path.name for path in history.results.glob("bar/[!.]*")} == {"part", "earlier"}
    for name in ("report.html", "result.npz", "figures/mesh.png"):
        assert history.project.shown()[f"bar/earlier/{name}"] == before[f"bar/{name}"]
    history.run("plain")


def test_the_parts_report_waits_for_no_step_and_its_verdict_stays(history):
    project = history("part").project
    folder = project.results / "bar"
    campaign = campaign_of(project)

    def rules(output):
        job = campaign.jobs.get(Path(output).stem)
        inputs = [path for paths in job.inputs.values() for path in listed(paths)] if job else []
        return {Path(output).parent.name}.union(*map(rules, inputs))

    def verdict(page):
        return page.split(b'<section id="verdict">')[1].split(b"</section>")[0]

    publishing = campaign.folders["bar"]
    before = rules(publishing.inputs["ahead"][1])
    assert "measure_gap" in before and before.isdisjoint({"optimise_step", "solve_reference"})
    draft = draft_in(publishing.inputs["draft"])
    assert verdict(draft[REPORT]) == verdict((folder / REPORT).read_bytes())
    assert b"part-gap" in draft[REPORT]
    # As after a kill, before the steps had ended.
    publish(draft, folder)
    Folder(campaign).set_aside([publishing.output])
    assert contents(folder) == (draft, {})


@pytest.mark.parametrize(
    ("change", "is_exported", "stays"),
    [
        (VARIANTS["deeper"][0], True, True),
        (VARIANTS["deeper"][0], False, True),
        (VARIANTS["lighter"][0], True, False),
    ],
)
def test_only_an_unchanged_part_keeps_its_dxf(history, scenarios, change, is_exported, stays):
    project = history("part").project
    before, _ = contents(project.results / "bar")
    project.write("bar", scenarios["bar"] | VARIANTS["part"][0] | change)
    if not is_exported:
        shutil.rmtree(project.results / ".work/export_part")
    campaign = campaign_of(project)
    Folder(campaign).set_aside([campaign.folders["bar"].output])
    shown, earlier = contents(project.results / "bar")
    assert earlier == before
    assert (DXF in shown) == stays
    assert shown.keys().isdisjoint({"summary.json", "report.html"})


def test_deleted_and_truncated_outputs_are_made_again_and_then_nothing_is(history):
    history = history()
    (history.results / "bar/figures/mesh.png").unlink()
    (history.results / "bar/summary.json").write_text("{")
    for bundle in history.results.glob(".work/collect_results/*"):
        os.truncate(bundle, 100)
    assert "Nothing to be done" not in history.run()
    output = history.run(by="twoscale")
    assert "Nothing to be done" in output
    assert f"Report: {history.results / 'bar/report.html'}" in output


@pytest.mark.parametrize("by", ["snakemake", "twoscale"])
def test_ctrl_c_ends_all_jobs_with_one_line(history, by):
    history = history()
    history.choose("lighter")
    process = history.start_job(by)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate(timeout=60)[0]
    assert "Traceback" not in output
    assert (process.returncode, output.count("Interrupted.")) == (130, 1)
    assert not list(history.results.glob(".work/logs/write_report/*"))[1:]


@pytest.mark.parametrize("by", ["snakemake", "twoscale"])
def test_a_cluster_without_locks_and_without_a_home(history, by):
    history = history()
    project = history.project
    (project.folder / "sitecustomize.py").write_text(
        "import errno, fcntl\n"
        "def flock(*_): raise OSError(errno.ENOLCK, 'No locks available')\n"
        "fcntl.flock = flock\n"
    )
    project.environment["PYTHONPATH"] += f":{project.folder}"
    # Not even root can make a folder within a file.
    home = str(project.folder / "sitecustomize.py")
    project.environment |= {"HOME": home, "XDG_CACHE_HOME": "", "XDG_CONFIG_HOME": ""}
    assert "cannot be locked" in history.run(by=by)


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_random_history(history, seed):
    rng = random.Random(seed)
    variants = list(VARIANTS) if COUNT > 1 else ["plain", "lighter", "part"]
    visited = [rng.choice(variants)]
    # Most histories have the work at hand, which is also what could be served stale.
    history = history(visited[0], *rng.sample(variants, len(variants) - 1))
    for _ in range(3 if COUNT > 1 else 2):
        by = rng.choice(["snakemake", "twoscale"])
        for _ in range(rng.randint(1, 4)):
            event = rng.choice(["change", "back", "spoil", "spoil", "forget", "own", "kill"])
            print(event, history.variant, by)
            if event in ("change", "back"):
                visited.append(rng.choice(variants if event == "change" else visited))
                history.choose(visited[-1])
            elif event == "spoil":
                files = history.our_files(work=rng.random() < 0.3)
                for file in rng.sample(files, min(3, len(files))):
                    print(" ", file)
                    os.truncate(file, int(rng.random() * file.stat().st_size))
                    if rng.random() < 0.5:
                        file.unlink()
            elif event == "forget":
                history.forget()
                if COUNT > 1 and rng.random() < 0.15:
                    shutil.rmtree(history.results / ".work", ignore_errors=True)
            elif event == "own":
                history.add_own(rng.choice(OWN_FILES))
            else:
                process = history.project.start(by=by)
                try:
                    process.communicate(timeout=rng.uniform(1, 5))
                except subprocess.TimeoutExpired:
                    os.killpg(process.pid, rng.choice([signal.SIGKILL, signal.SIGINT]))
                    process.communicate()
        history.run(by=by)
