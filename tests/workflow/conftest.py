import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

CHECKOUT = Path(__file__).parents[2]
BAR = {
    "domain": {"shape": {"box": [10, 20, 210, 120]}, "cell_size": 50},
    "material": {"young": 210e3, "poisson": 0.3, "thickness": 5},
    "volume_fraction": 0.5,
    "supports": [{"line": [[10, 20], [10, 120]], "fix": "x"}],
    "loads": [{"line": [[210, 20], [210, 120]], "force": [1e4, 0]}],
    "refinement": {"steps": 0},
}
BEAM = BAR | {
    "supports": [{"line": [[10, 20], [10, 120]], "fix": "xy"}],
    "loads": [{"line": [[210, 60], [210, 80]], "force": [0, -1e3]}],
    "refinement": {"steps": 1},
}
SMALL = {"table_nodes": 7, "reference_cells": 8, "figures": {"dpi": 30}}


class Checkout:
    """A copy of the project, whose code and config a test may edit."""

    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results"
        for name in ("workflow", "scripts", "envs"):
            shutil.copytree(CHECKOUT / name, folder / name)
        shutil.copy(CHECKOUT / "Snakefile", folder)
        (folder / "config").mkdir()

    def write(self, name, content):
        (self.folder / "config" / f"{name}.yaml").write_text(yaml.safe_dump(content))

    def configure(self, scenarios, **settings):
        for name, content in scenarios.items():
            self.write(name, content)
        self.write("config", SMALL | {"scenarios": [f"{n}.yaml" for n in scenarios]} | settings)

    def start(self, *flags):
        return subprocess.Popen(
            [sys.executable, "-m", "snakemake", "--cores", "2", *flags],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder / "workflow")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *flags, status=0):
        process = self.start(*flags)
        output = process.communicate(timeout=600)[0]
        assert process.returncode == status, output
        return output

    def planned(self):
        """The jobs that would run, as rule -> count."""
        table = self.run("--dry-run").rpartition("Job stats:")[2]
        rows = re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE)
        return {rule: int(count) for rule, count in rows if rule not in ("all", "total")}


@pytest.fixture(scope="session")
def scenarios():
    return {"bar": BAR, "beam": BEAM}


@pytest.fixture(scope="session")
def new_checkout(tmp_path_factory):
    return lambda: Checkout(tmp_path_factory.mktemp("checkout"))
