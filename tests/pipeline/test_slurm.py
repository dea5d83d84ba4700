"""Opt-in: `./run test -m slurm`, as root, with Debian's munge and slurm-wlm installed."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket={state}/munge.socket
SlurmUser=root
StateSaveLocation={state}
SlurmdSpoolDir={state}
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc={state}/jobs.txt
NodeName={host} NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes={host} Default=YES MaxTime=INFINITE State=UP
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the cluster did not come up"
        time.sleep(0.3)


@pytest.fixture
def cluster(monkeypatch):
    assert shutil.which("slurmctld"), "apt-get install munge slurm-wlm"
    state = Path(tempfile.mkdtemp(prefix="slurm"))
    state.chmod(0o755)
    (state / "key").write_bytes(os.urandom(128))
    (state / "key").chmod(0o400)
    host = socket.gethostname().partition(".")[0]
    ports = free_port(), free_port()
    (state / "slurm.conf").write_text(CONFIG.format(host=host, ports=ports, state=state))
    monkeypatch.setenv("SLURM_CONF", str(state / "slurm.conf"))
    # The executor clears SLURM_CONF, and without it a command would search the network for one.
    (state / "bin").mkdir()
    for name in ("srun", "sbatch", "squeue", "scontrol", "scancel", "sinfo", "sacct", "sacctmgr"):
        script = f'#!/bin/sh\nSLURM_CONF={state}/slurm.conf exec {shutil.which(name)} "$@"\n'
        (state / "bin" / name).write_text(script)
        (state / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{state / 'bin'}:{os.environ['PATH']}")
    files = {"socket": "munge.socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    options = [f"--{option}={state / name}" for option, name in files.items()]
    daemons = [subprocess.Popen(["munged", "--foreground", "--force", *options])]
    try:
        wait_for((state / "munge.socket").exists)
        daemons += [subprocess.Popen([name, "-D"]) for name in ("slurmctld", "slurmd")]
        wait_for(lambda: b"idle" in subprocess.run(["sinfo"], capture_output=True).stdout)
        yield state
    finally:
        subprocess.run(["scancel", "--partition=main"], capture_output=True, timeout=60)
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait(timeout=60)
        shutil.rmtree(state)


@pytest.mark.slurm
def test_a_small_workflow_runs_on_slurm(cluster, new_project, scenarios):
    project = new_project()
    project.configure({"bar": scenarios["bar"]})
    # This cluster keeps no accounts, so the executor asks squeue; and it asks often.
    project.run(
        *("--profile", project.code / "workflow/profiles/slurm", "--slurm-no-account"),
        *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"),
        *("--seconds-between-status-checks", "2"),
    )
    summary = json.loads((project.results / "bar" / "summary.json").read_text())
    assert summary["lower_bound"] == pytest.approx(1e4**2 * 200 / (210e3 * 250), rel=1e-6)
    assert (cluster / "jobs.txt").read_text().count("JobState=COMPLETED") == 7
