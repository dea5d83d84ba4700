"""The jobs that a config asks for.

A job's one file is named by a hash of all that the job is given: code, libraries, parameters and
inputs. A file that exists is therefore the right one. Snakemake's own record could not promise
that: it lies outside the results' folder, knows only the last run, and may be deleted.
"""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twoscale.output.printed import Printed, read_printed
from twoscale.pipeline import preflight
from twoscale.pipeline.cell_cache import Cells
from twoscale.pipeline.code_hash import code_hash, library_versions
from twoscale.pipeline.config import Config, Entry
from twoscale.pipeline.publishing import COMPARISONS, EARLIER, LIST, written
from twoscale.pipeline.stages.volume import design_problem
from twoscale.problem.errors import ScenarioError
from twoscale.problem.reading import Scenario, check_distinct, read_scenario
from twoscale.problem.scaled import Problem
from twoscale.results.run import Given, installed_versions
from twoscale.results.store import digest

WORK = ".work"
Paths = str | Sequence[str]


@dataclass(frozen=True)
class Job:
    """`name` is for messages alone: that of the first scenario that needs the job."""

    name: str
    code: str
    inputs: dict[str, Paths]
    params: dict[str, Any]
    output: str


class Campaign:
    """`jobs` by their keys, `problems` by their files, and the job that fills each of `folders`.

    `tables` are the cells to solve. `environment` is the conda file's content, if the jobs run
    in that and not in this Python.
    """

    def __init__(self, config: Config, base: Path, scripts: Path, environment: str = "") -> None:
        self.config, self.output, self.work = config, Path(config.output), Path(config.output, WORK)
        self._base, self._scripts, self._environment = base, scripts, environment
        self.jobs: dict[str, Job] = {}
        self.problems: dict[str, Problem | Given] = {}
        self.folders: dict[str, Job] = {}
        scenarios = [read_scenario(base / e.file, e.overrides, e.name) for e in config.scenarios]
        check_distinct(scenarios)
        self.tables: dict[str, Cells] = {}
        self.skipped: list[str] = []
        self.results: dict[str, str] = {}
        self.sweeps: dict[str, list[str]] = {}
        printed = {}
        for entry, scenario in zip(config.scenarios, scenarios, strict=True):
            if not environment and preflight.lacks_ipopt(scenario):
                if not config.skip_without_ipopt:
                    preflight.check_ipopt(scenario)
                self.skipped.append(scenario.name)
                continue
            for one in scenario.sweep or [scenario]:
                printed[one.name] = self._printed(entry, one)
                self.results[one.name] = self._plan(entry, one, printed[one.name])
            self._plan_sweep(scenario)
        self._plan_comparisons(printed)

    def _plan(self, entry: Entry, scenario: Scenario, printed: Printed | None) -> str:
        """Returns the file with the scenario's stored run."""

        def add(rule: str, inputs: dict[str, Paths], **params: Any) -> str:
            return self._add(rule, scenario.name, inputs, params).output

        plan, figures, told = scenario.plan, self.config.figures, preflight.description(scenario)
        if not self._environment:
            told["versions"] = installed_versions()
        to_solve = Cells.of(scenario.problem, self.config.table_nodes)
        table = add("tabulate_cell", {}, cells=to_solve)
        self.tables[table] = to_solve
        found: dict[str, Paths] = {"part": [], "gap": [], "laminate": [], "existing": []}
        bundles: list[str] = []
        ahead: list[str] = []
        draft: list[str] = []

        def publish_ahead() -> None:
            given: dict[str, Paths] = {"bundles": [*bundles], "ahead": [*ahead], "draft": draft}
            ahead.append(add("publish_results", given, folder=scenario.name, is_ahead=True))

        problem = self._stored(design_problem(scenario.problem, request := told["request"]))
        if request:
            own = self._stored(scenario.problem)
            start = own | {"table": table}
            found["part"] = add("make_part", start, request=request, units=scenario.units)
            made = own | {"part": found["part"]}
            about = {key: told[key] for key in ("name", "units", "request", "density", "strength")}
            ahead.append(add("publish_part", made, **about))
            found["gap"] = add("measure_gap", made, request=request)
            if scenario.existing:
                from twoscale.pipeline.stages.given import given_design  # slow to import

                design = given_design(scenario.existing, scenario)
                found["existing"] = add("prove_existing", self._stored(design))
            about = {key: value for key, value in told.items() if key != "plan"}
            draft.append(add("report_part", found | own, told=about, settings=figures))
            publish_ahead()
            bundles.append(add("export_part", made, units=scenario.units))
            if request.lightest:
                # All else is for the part's volume.
                problem = {"problem": add("adopt_volume", made | problem)}
        start = problem | {"table": table}
        last = preflight.step_count(scenario, preflight.check_runnable(scenario))
        # The steps are kept under a name that leaves out how many are asked for.
        series = self._key("optimise_step", start, {"plan": plan})
        found["steps"] = add("optimise_step", start, plan=plan, last=last, series=series)
        cells = self.config.reference_cells
        found["reference"] = add("solve_reference", problem, cells=cells, method=plan.method)
        if entry.laminate:
            found["laminate"] = add("refine_laminate", problem, **entry.laminate.model_dump())
        found |= problem
        designed = problem | {"steps": found["steps"]}
        bundles += [
            result := add("collect_results", found, told=told, printed=printed),
            add(
                "write_report",
                found | {"draft": draft},
                told=told,
                settings=figures,
                printed=printed,
            ),
        ]
        if request:
            publish_ahead()
        bundles += [
            add("draw_maps", designed, name=scenario.name, units=scenario.units, settings=figures),
            add("draw_figures", found, told=told, settings=figures),
        ]
        self._publish(scenario.name, bundles, ahead, draft)
        return result

    def _stored(self, problem: Problem | Given) -> dict[str, Paths]:
        self.problems[path := f"{self.work}/problem/{digest(problem)}.zip"] = problem
        return {"problem": path}

    def _plan_sweep(self, scenario: Scenario) -> None:
        """The chart of a scenario's volumes; and an end to those that it no longer lists."""
        if names := [one.name for one in scenario.sweep]:
            self.sweeps[scenario.name] = names
            results: dict[str, Paths] = {"results": [self.results[name] for name in names]}
            job = self._add(
                "chart_volumes", scenario.name, results, {"settings": self.config.figures}
            )
            self._publish(
                scenario.name, [job.output, *(self.folders[name].output for name in names)]
            )
        for folder in sorted(Path(self.output, scenario.name).glob("volume_*/")):
            if (name := f"{scenario.name}/{folder.name}") not in names and (folder / LIST).exists():
                # Only once the scenario's new results are in place. A receipt holds no files.
                self._publish(name, [self.folders[scenario.name].output])

    def _plan_comparisons(self, printed: dict[str, Printed | None]) -> None:
        names = [*self.results, *self.sweeps, *self.skipped]
        if COMPARISONS in names and self.config.comparisons:
            raise ScenarioError("scenarios", f"{COMPARISONS!r} is a taken name", "Rename it")
        for title, wanted in self.config.comparisons.items():
            if unknown := [name for name in wanted if name not in names]:
                cause, remedy = f"no scenario is named {unknown[0]!r}", f"Use {', '.join(names)}"
                raise ScenarioError(f"comparisons.{title}", cause, remedy)
            wanted = [one for name in wanted for one in self.sweeps.get(name, [name])]
            if members := [name for name in wanted if name in self.results]:
                rows = {name: printed[name] for name in members if printed[name]}
                results: dict[str, Paths] = {"results": [self.results[name] for name in members]}
                params = {"settings": self.config.figures, "printed": rows}
                job = self._add("compare_scenarios", title, results, params)
                self._publish(f"{COMPARISONS}/{title}", [job.output])
        for folder in self.output.glob(f"{COMPARISONS}/*/") if COMPARISONS not in names else ():
            name = f"{COMPARISONS}/{folder.name}"
            if name not in self.folders and written(folder) and not self._is_about_others(folder):
                self._publish(name, [])

    def _is_about_others(self, comparison: Path) -> bool:
        """Whether an earlier config's comparison shows only results that this run leaves alone."""
        overview = comparison / "overview.csv"
        overview = overview if overview.exists() else comparison / EARLIER / overview.name
        lines = overview.read_text("utf-8", "replace").splitlines() if overview.exists() else []
        shown = {row[0].removeprefix("'") for row in csv.reader(lines[1:]) if row}
        return bool(shown) and shown <= set(os.listdir(self.output)) - self.results.keys()

    def _publish(
        self, folder: str, bundles: list[str], ahead: Sequence[str] = (), draft: Sequence[str] = ()
    ) -> None:
        """After the receipts for what goes `ahead`, and in the place of the report's `draft`."""
        inputs: dict[str, Paths] = {"bundles": bundles, "ahead": [*ahead], "draft": [*draft]}
        self.folders[folder] = self._add("publish_results", folder, inputs, {"folder": folder})

    def _add(self, rule: str, name: str, inputs: dict[str, Paths], params: dict[str, Any]) -> Job:
        key, code = self._key(rule, inputs, params), code_hash(self._scripts / f"{rule}.py")
        job = Job(name, code, inputs, params, f"{self.work}/{rule}/{key}.zip")
        return self.jobs.setdefault(key, job)

    def _key(self, rule: str, inputs: dict[str, Paths], params: dict[str, Any]) -> str:
        script = self._scripts / f"{rule}.py"
        # The inputs' own names stand for their content, wherever the folder is.
        given = [Path(path).name for paths in inputs.values() for path in listed(paths)]
        software = self._environment or library_versions(script)
        return digest(code_hash(script), software, given, repr(params))

    def _printed(self, entry: Entry, scenario: Scenario) -> Printed | None:
        if entry.published is None:
            return None
        file = self._base / entry.published.file
        try:
            return read_printed(file, entry.published.scenario, scenario.plan.strategy)
        except (OSError, ValueError, KeyError) as error:
            raise ScenarioError("published", str(error), "Check its file and scenario") from None


def listed(paths: Paths) -> Sequence[str]:
    return [paths] if isinstance(paths, str) else paths
