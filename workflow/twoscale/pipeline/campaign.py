"""Which jobs a config asks for, and where their files go.

An intermediate file's folder is named by a hash of all that it depends on, code included. So a
change redoes exactly what it touches, and runs of one problem share their reference.
"""

import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from twoscale.optimize.reference import reference_levels
from twoscale.output import store
from twoscale.output.files import StoreError
from twoscale.output.paper import Printed, read_printed
from twoscale.output.store import RESULT_FILE
from twoscale.pipeline.code_hash import code_hash
from twoscale.pipeline.config import Config, Entry
from twoscale.pipeline.folder import WORK
from twoscale.pipeline.preflight import check_runnable, part_request, step_count
from twoscale.problem.errors import ScenarioError
from twoscale.problem.reading import Scenario, check_distinct, read_scenario

PLAIN_NAME = r"[A-Za-z0-9_-]+"
COMPARISONS = "comparisons"


@dataclass(frozen=True)
class Member:
    """A scenario in a campaign. `folder` is safe as a wildcard; `keys` name its work by stage."""

    scenario: Scenario
    entry: Entry
    folder: str
    keys: dict[str, str]
    steps: int
    levels: list[int]
    printed: Printed | None


class Campaign:
    def __init__(self, config: Config, base: Path, scripts: Path) -> None:
        self.config, self.output = config, Path(config.output)
        self.work = self.output / WORK
        self._base, self._scripts = base, scripts
        pairs = [(entry, self._read(entry)) for entry in config.scenarios]
        check_distinct(scenario for _, scenario in pairs)
        names = [scenario.name for _, scenario in pairs]
        skip = config.skip_without_ipopt and find_spec("cyipopt") is None
        self.skipped = [s.name for _, s in pairs if skip and s.plan.method == "paper"]
        self.members = [self._member(*pair) for pair in pairs if pair[1].name not in self.skipped]
        self.comparisons = {}
        for title, listed in config.comparisons.items():
            for name in listed:
                if name not in names:
                    cause, remedy = f"no scenario is named {name!r}", f"Use {', '.join(names)}"
                    raise ScenarioError(f"comparisons.{title}", cause, remedy)
            if members := [m for name in listed for m in self.members if m.scenario.name == name]:
                self.comparisons[title] = members
        if COMPARISONS in names and self.comparisons:
            raise ScenarioError("scenarios", f"{COMPARISONS!r} is a taken name", "Rename it")

    def code(self, rule: str) -> str:
        return code_hash(self._scripts / f"{rule}.py")

    def owner(self, key_or_folder: str) -> Member:
        """The first member with this key of some stage, or with this folder."""
        return next(m for m in self.members if key_or_folder in (m.folder, *m.keys.values()))

    def path(self, member: Member, stage: str, name: object) -> str:
        return f"{self.work}/{stage}-{member.keys[stage]}/{name}.npz"

    def step_paths(self, member: Member) -> list[str]:
        return [self.path(member, "steps", step) for step in range(member.steps + 1)]

    def result_path(self, member: Member, name: str = RESULT_FILE) -> str:
        return str(self.output / member.folder / name)

    def is_finished(self, member: Member) -> bool:
        """Whether the report is newer than all the work that this config asks for."""
        sources = [*self.step_paths(member), self.result_path(member)]
        last = ("limit", "bound", "laminate", "check")
        sources += [self.path(member, stage, stage) for stage in last if stage in member.keys]
        files = [Path(path) for path in (*sources, self.result_path(member, "report.html"))]
        times = [file.stat().st_mtime for file in files if file.exists()]
        return len(times) == len(files) and times[-1] == max(times)

    def lay_out(self) -> None:
        """Store the problems, and give each awkward name a plain link to its folder."""
        for member in self.members:
            store.refuse_newer(self.output / member.scenario.name)
            path = Path(self.path(member, "problem", "problem"))
            if not path.exists():
                store.save(path, member.scenario.problem)
            link = self.output / member.folder
            if member.folder != member.scenario.name:
                try:
                    (self.output / member.scenario.name).mkdir(exist_ok=True)
                    if not link.is_symlink():
                        link.symlink_to(Path("..") / member.scenario.name)
                except OSError as error:
                    raise StoreError(f"cannot make {error.filename}: {error.strerror}") from None

    def _read(self, entry: Entry) -> Scenario:
        return read_scenario(self._base / entry.file, entry.overrides, entry.name)

    def _member(self, entry: Entry, scenario: Scenario) -> Member:
        steps = step_count(scenario, check_runnable(scenario))
        config, problem, plan = self.config, scenario.problem, scenario.plan
        keys = {"problem": store.digest(problem)}

        def add(stage: str, rule: str, *inputs: object) -> None:
            keys[stage] = store.digest(self.code(rule), *inputs)

        add("table", "tabulate_cell", problem.lame, config.table_nodes)
        add("steps", "optimise_step", problem, plan, keys["table"])
        add("reference", "solve_reference", problem, plan.method)
        add("limit", "extrapolate_reference", keys["reference"], config.reference_cells)
        add("bound", "bound_compliance", problem, config.reference_cells)
        if entry.laminate:
            add("laminate", "refine_laminate", problem, *entry.laminate.model_dump().values())
        if request := part_request(scenario):
            add("part", "make_part", keys["steps"], steps, request)
            add("check", "check_part", keys["part"], scenario.name)
        folder = scenario.name
        if not re.fullmatch(PLAIN_NAME, folder):
            folder = f"{WORK}/name-{store.digest(folder)}"
        levels = reference_levels(problem, config.reference_cells)
        return Member(scenario, entry, folder, keys, steps, levels, self._printed(entry, scenario))

    def _printed(self, entry: Entry, scenario: Scenario) -> Printed | None:
        if entry.published is None:
            return None
        file = self._base / entry.published.file
        try:
            return read_printed(file, entry.published.scenario, scenario.plan.strategy)
        except (OSError, ValueError, KeyError) as error:
            raise ScenarioError("published", str(error), "Check its file and scenario") from None
