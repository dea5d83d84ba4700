import json
import logging
import os
from contextlib import contextmanager
from pathlib import Path

from snakemake.settings.enums import Quietness

from twoscale.output.files import StoreError, write_text
from twoscale.output.summary import headline
from twoscale.pipeline import folder
from twoscale.pipeline.campaign import COMPARISONS, PLAIN_NAME, Campaign
from twoscale.pipeline.code_hash import PACKAGE
from twoscale.pipeline.config import load_config
from twoscale.pipeline.job import say
from twoscale.pipeline.preflight import part_request
from twoscale.problem.errors import ScenarioError

ROOT = Path(workflow.basedir)
ENVIRONMENT = str(ROOT / "envs" / "twoscale.yaml")


@contextmanager
def plain_errors():
    try:
        yield
    except (ScenarioError, StoreError) as error:
        say(f"error: {error}")
        # Snakemake would wrap an exception, SystemExit too, in a traceback.
        os._exit(2)


with plain_errors():
    settings, base = load_config(
        [Path(file) for file in workflow.overwrite_configfiles or []],
        dict(workflow.config_settings.config),
        ROOT / "config" / "config.yaml",
    )
    campaign = Campaign(settings, base, ROOT / "scripts")
    campaign.lay_out()

OUT, WORK = campaign.output, campaign.work
RESULTS = OUT / "{folder}"
# Jobs show these names. In the config, unlike in params, a new name reruns nothing.
config["names"] = {
    key: member.scenario.name
    for member in reversed(campaign.members)
    for key in (member.folder, *member.keys.values())
}
folder.choose_compiler_cache(WORK)
os.environ["TWOSCALE_PACKAGE"] = str(PACKAGE)


def execute_safely(*args, execute=workflow.execute, executor_plugin, **kwargs):
    """Make resuming after a kill, and going on after a failed job, need no flags.

    Snakemake gives the workflow these settings only after it has read this file.
    """
    workflow.execution_settings.lock = False
    workflow.execution_settings.keep_going = True
    workflow.dag_settings.force_incomplete = True
    if Quietness.PROGRESS in (workflow.output_settings.quiet or ()):
        logger.addFilter(lambda record: record.levelno >= logging.WARNING)
    if workflow.is_main_process and not executor_plugin.common_settings.dryrun_exec:
        with plain_errors():
            folder.claim(OUT)
            folder.remove_partial_files(OUT)
            write_text(WORK / "config.json", settings.model_dump_json(indent=2))
    return execute(*args, executor_plugin=executor_plugin, **kwargs)


workflow.execute = execute_safely


wildcard_constraints:
    key=r"[0-9a-f]{16}",
    step=r"\d+",
    level=r"\d+",
    title=PLAIN_NAME,
    folder=rf"(\.work/)?{PLAIN_NAME}",


def member_of(wildcards):
    return campaign.owner(wildcards.get("key") or wildcards.folder)


def stored(stage, name):
    """An input function for a file of one stage of the job's own scenario."""
    return lambda wildcards: campaign.path(member_of(wildcards), stage, name)


def if_asked(stage, name):
    """The same for a stage that the scenario need not have."""
    path = stored(stage, name)
    return lambda wildcards: path(wildcards) if stage in member_of(wildcards).keys else []


def step_files(wildcards):
    return campaign.step_paths(member_of(wildcards))


def grid_files(wildcards):
    member = member_of(wildcards)
    return [campaign.path(member, "reference", level) for level in member.levels]


def request_of(wildcards):
    request = part_request(member_of(wildcards).scenario)
    return vars(request) if request else None


def targets():
    names = ("summary.json", "tables", "figures", "report.html")
    files = [campaign.result_path(m, name) for m in campaign.members for name in names]
    return files + [f"{OUT / COMPARISONS}/{title}" for title in campaign.comparisons]


def report_ending():
    for member in campaign.members:
        results = OUT / member.scenario.name
        if campaign.is_finished(member):
            say(headline(json.loads((results / "summary.json").read_bytes())))
            say(f"  Report: {(results / 'report.html').resolve()}")
        else:
            say(f"{member.scenario.name}: not finished")
    for name in campaign.skipped:
        say(f"{name}: skipped, since `method: paper` needs Ipopt")


onsuccess:
    report_ending()


onerror:
    report_ending()
    say(f"Some jobs failed. Finished work is kept; the logs are in {WORK.resolve() / 'logs'}")
