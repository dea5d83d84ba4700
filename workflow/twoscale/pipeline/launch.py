"""From the arguments of `twoscale run` to Snakemake's."""

import argparse
import json
from pathlib import Path
from typing import Any

from twoscale.pipeline.campaign import WORK
from twoscale.pipeline.config import Config
from twoscale.pipeline.folder import naming_old_results
from twoscale.pipeline.preflight import check_runnable, early_warnings
from twoscale.pipeline.terminal import say
from twoscale.problem.errors import ScenarioError
from twoscale.problem.reading import check_distinct, merged, read_scenario
from twoscale.problem.validation import validate
from twoscale.problem.yaml_file import read_yaml
from twoscale.results.files import write_text
from twoscale.results.store import digest

_WANTS_SNAKEMAKES_OUTPUT = {"-n", "--dry-run", "--dryrun", "-p", "--verbose", "-q", "--quiet"}


def snakemake_arguments(options: argparse.Namespace, workflow: Path) -> list[str]:
    """Bad input is refused here, before a folder is made for it."""
    changes = {"part": {"existing": {"file": str(options.part.absolute())}}} if options.part else {}
    settings = _settings(options.files, changes, options.configfile)
    out = Path(options.out or settings.get("output", "results")).absolute()
    with naming_old_results(out / file.stem for file in options.files):
        scenarios = [read_scenario(file, changes) for file in options.files]
        check_distinct(scenarios)
        for scenario in (one for given in scenarios for one in given.sweep or [given]):
            check_runnable(scenario)
            for warning in early_warnings(scenario, len(scenarios) == 1):
                say(f"{scenario.name}: warning: {warning}")
    text = json.dumps(settings | {"output": "."}, ensure_ascii=False)
    write_text(config := out / WORK / f"config-{digest(text)}.json", text)

    arguments = ["--snakefile", workflow / "Snakefile", "--configfile", config, "--directory", out]
    # As flags, so that no profile in the user's own folder is taken for the workflow's.
    arguments += ["--workflow-profile", "none"]
    for flag, value in read_yaml(workflow / "profiles" / "default" / "config.yaml").items():
        arguments.append(f"--{flag}")
        if value is not True:
            arguments += value if isinstance(value, list) else [value]
    if options.profile:
        bundled = workflow / "workflow" / "profiles" / options.profile
        own = Path(options.profile).is_dir() or not bundled.is_dir()
        arguments += ["--profile", options.profile if own else bundled]
    if not _WANTS_SNAKEMAKES_OUTPUT & set(options.further):
        arguments += ["--quiet", "rules", "progress", "host", "reason"]
    if options.cores or not options.profile:
        arguments += ["--cores", options.cores or "all"]
    return [*map(str, arguments), *options.further]


def _settings(scenarios: list[Path], changes: dict[str, Any], files: list[Path]) -> dict[str, Any]:
    entries = [{"file": str(file.absolute()), "overrides": changes} for file in scenarios]
    settings: dict[str, Any] = {"scenarios": entries}
    for file in files:
        if "scenarios" in (given := read_yaml(file)):
            say(f"{file}: its scenarios and comparisons give way to the files that were named")
            given = {k: v for k, v in given.items() if k not in ("scenarios", "comparisons")}
        try:
            validate(Config, settings := merged(settings, given))
        except ScenarioError as error:
            raise error.in_file(file) from None
    return settings
