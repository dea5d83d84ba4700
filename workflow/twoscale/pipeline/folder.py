"""The results' folder before and after a run."""

import fcntl
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from twoscale.part.results import PartOutcome
from twoscale.pipeline.bundles import Files, is_whole, unpacked
from twoscale.pipeline.campaign import Campaign, Job
from twoscale.pipeline.publishing import DXF, EARLIER, contents, draft_in, is_published, set_aside
from twoscale.pipeline.terminal import say, stand_in_for_home
from twoscale.problem.errors import ScenarioError, some
from twoscale.results import store
from twoscale.results.files import StoreError, scratch_files, write_text
from twoscale.results.summary import headline

_LEAST_FREE_BYTES = 20_000_000


@contextmanager
def naming_old_results(folders: Iterable[Path]) -> Iterator[None]:
    """A refused run changes no folder, so its message says which ones may mislead."""
    try:
        yield
    except ScenarioError as error:
        with suppress(OSError):
            if old := [str(folder.resolve()) for folder in folders if contents(folder)[0]]:
                error.remedy += (
                    f".\nNothing was run: the results in {some(old)} are an earlier run's"
                )
        raise


class Folder:
    def __init__(self, campaign: Campaign) -> None:
        self._campaign, self._path = campaign, campaign.output.resolve()
        self._receipts = [Path(job.output) for job in campaign.folders.values()]
        self._dates: list[int] = []

    def audit(self) -> None:
        """Delete what is no longer true, so that Snakemake makes it again.

        That is a damaged work file, and the receipts for a folder that has changed since. The cell
        table comes from the user's copy, if there is one: on a dry run too, or that would list a
        job which the run does not have.
        """
        campaign = self._campaign
        for name in (*campaign.results, *campaign.sweeps):
            store.refuse_newer(self._path / name)
        for path, problem in campaign.problems.items():
            if not is_whole(path):
                store.save(path, problem)
        for job in campaign.jobs.values():
            if os.path.exists(job.output) and not is_whole(job.output):
                os.unlink(job.output)
        for name, job in campaign.folders.items():
            if not self._shows(name):
                for receipt in (job.output, *job.inputs["ahead"]):
                    Path(receipt).unlink(missing_ok=True)
        for path, cells in campaign.tables.items():
            if not os.path.exists(path):
                cells.fetch(Path(path))

    def claim(self, afresh: bool = False) -> int:
        """Lock the folder until this process ends. Snakemake's lock would outlive a SIGKILL.

        `afresh` drops the steps that are kept. Returns the lock's descriptor."""
        campaign = self._campaign
        try:
            campaign.work.mkdir(parents=True, exist_ok=True)
            lock = os.open(campaign.work / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise StoreError(f"cannot write to {self._path}: {error.strerror}") from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            advice = "Wait for it, or choose another folder"
            raise StoreError(f"{self._path} is in use by another run. {advice}") from None
        except OSError:
            say(f"warning: {self._path} cannot be locked. Start no second run into it meanwhile.")
        if shutil.disk_usage(self._path).free < _LEAST_FREE_BYTES:
            advice = "Free some space and run again; finished results are kept"
            raise StoreError(f"the disk of {self._path} is full. {advice}")
        for job in campaign.jobs.values():
            for scratch in scratch_files(Path(job.output)):
                scratch.unlink()
            if series := job.params.get("series"):
                for file in Path(job.output).with_name(series).glob("*" if afresh else ".*"):
                    file.unlink()
        write_text(campaign.work / "config.json", campaign.config.model_dump_json(indent=2))
        self._dates = self._receipt_dates()
        if stand_in_for_home() and not os.access(Path(__file__).parent, os.W_OK):
            # Compiling takes too long to do in every run.
            os.environ.setdefault("NUMBA_CACHE_DIR", str(campaign.work.resolve() / "numba"))
        return lock

    def set_aside(self, due: Collection[str]) -> None:
        """Move old results out of the folders that the jobs with these outputs will fill."""
        filled = {Path(output) for output in due}
        for name, job in self._campaign.folders.items():
            if filled.isdisjoint(map(Path, (job.output, *job.inputs["ahead"]))):
                continue
            folder = self._path / name
            try:
                if set_aside(self._known(job, folder), folder) and job.inputs["bundles"]:
                    say(f"{name}: the earlier results wait in {folder / EARLIER}")
            except OSError as error:
                # One folder does not stop the others.
                say(f"{name}: warning: {folder} still shows an earlier run: {error}")

    def report(self, succeeded: bool) -> None:
        if succeeded and all(self._dates) and self._dates == self._receipt_dates():
            say("Nothing to be done: all results are up to date.")
        for name in self._campaign.results:
            if self._shows(name):
                say(headline(json.loads((self._path / name / "summary.json").read_bytes())))
                say(f"  Report: {self._path / name / 'report.html'}")
            else:
                shown = ""
                if (earlier := self._path / name / EARLIER).exists():
                    shown = f"; its folder has what is finished, and {earlier} the run before"
                elif (self._path / name / "summary.json").exists():
                    shown = "; its folder still shows an earlier run"
                say(f"{name}: not finished{shown}")
        for name in filter(self._shows, self._campaign.sweeps):
            say(f"{name}: all volumes side by side: {self._path / name / 'report.html'}")
        for name in self._campaign.skipped:
            say(f"{name}: skipped, since `method: paper` needs Ipopt")

    def _known(self, publishing: Job, folder: Path) -> Files:
        """Those of a folder's coming files that finished work gives already."""
        known = unpacked(filter(os.path.exists, publishing.inputs["bundles"]))
        draft = draft_in(filter(os.path.exists, publishing.inputs["draft"]))
        if draft and draft.items() <= contents(folder)[0].items():
            known |= draft
        if DXF in known or not (folder / DXF).exists():
            return known
        # A DXF that went ahead in an unfinished run is in no bundle yet.
        for receipt in publishing.inputs["ahead"]:
            job = self._campaign.jobs[Path(receipt).stem]
            made = str(job.inputs.get("part", ""))
            if os.path.exists(made) and (dxf := store.load(made, PartOutcome).dxf):
                known[DXF] = dxf.encode()
        return known

    def _receipt_dates(self) -> list[int]:
        return [path.stat().st_mtime_ns if path.exists() else 0 for path in self._receipts]

    def _shows(self, name: str) -> bool:
        bundles = self._campaign.folders[name].inputs["bundles"]
        whole = bool(bundles) and all(map(os.path.exists, bundles))
        return whole and is_published(unpacked(bundles), self._path / name)
