"""The frame of every job: its log, its threads, its news, and a plain message if it fails."""

import gc
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

from twoscale.pipeline.code_hash import code_hash
from twoscale.pipeline.progress import NEWS_FOLDER, hearing, reporting
from twoscale.pipeline.terminal import say


@contextmanager
def job(snakemake: Any, doing: str) -> Iterator[dict[str, Any]]:
    """Gives the job's parameters."""
    log, name, threads = snakemake.log[0], snakemake.params.name, snakemake.threads
    # Snakemake limits the threads of BLAS and OpenMP, but not numba's.
    if numba := sys.modules.get("numba"):
        numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    else:
        os.environ["NUMBA_NUM_THREADS"] = str(threads)
    # The libraries' objects stay to the end, so the collector need not visit them again and again.
    gc.freeze()
    output = Path(snakemake.output[0])
    with reporting(output.parents[1] / NEWS_FOLDER / output.stem, name, doing):
        try:
            if (
                code_hash(Path(snakemake.scriptdir, f"{snakemake.rule}.py"))
                != snakemake.params.code
            ):
                raise RuntimeError("the code has changed since this run began. Run again")
            with (
                open(log, "w", encoding="utf-8") as file,
                redirect_stdout(file),
                redirect_stderr(file),
                hearing(partial(print, file=file, flush=True)),
            ):
                yield snakemake.params.given
        except Exception as error:
            with suppress(OSError), open(log, "a", encoding="utf-8") as file:
                traceback.print_exc(file=file)
            cause = (
                "out of memory: lower refinement.max_cells" if type(error) is MemoryError else error
            )
            say(f"error: {name}: {cause} (details in {Path(log).resolve()})")
            sys.exit(1)
    gc.freeze()
