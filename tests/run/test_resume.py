"""Nothing is lost, and nothing old is mixed with anything new. The signals are real."""

import ctypes
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import skibench
from conftest import COMMAND, SMALL, cli, write
from skibench._run import plan

SUITE = """
license_cost = 10
horizon = 5
samples = 200000
plugins = ["gate.py"]
durations = { use = "trace", file = "stays.csv" }
self_noise = "gate"
algorithms = ["purohit", "karlin"]
"""

# It logs each chunk that it sees, and from the third on it waits while the file `closed` exists.
GATE = """
import pathlib, time, skibench, helper

def gate(rng, values):
    with open("calls", "a") as calls:
        calls.write("x")
    while pathlib.Path("closed").exists() and pathlib.Path("calls").stat().st_size > 2:
        time.sleep(0.01)
    return values + rng.normal(0, helper.SIGMA, values.shape)

@skibench.hookimpl
def skibench_noise_models():
    return [gate]
"""

RUN = ["run", "suite.toml", "--no-report", "--out"]


@pytest.fixture(autouse=True)
def _files():
    write("suite.toml", SUITE)
    write("gate.py", GATE)
    write("helper.py", "SIGMA = 3")
    write("stays.csv", "3\n14\n15\n9\n26")


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def chunks():
    return list(Path("out").glob("chunks/trials-*.npz"))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(group):
    try:
        os.killpg(group, 0)
    except ProcessLookupError:
        return True
    listed = subprocess.run(
        ["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True
    ).stdout
    return all(
        state[0] == "Z" for pgid, state in map(str.split, listed.splitlines()) if int(pgid) == group
    )


def assert_resumes_to_the_unbroken_run(*more):
    kept = len(chunks())
    Path("calls").write_text("")
    assert cli(*RUN, "out", "--resume", *more).exit_code == 0
    assert len(Path("calls").read_text()) == 4 - kept
    assert cli(*RUN, "whole").exit_code == 0
    assert files("out") == files("whole")


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal_loses_nothing(sent, status, jobs):
    write("closed", "")
    with subprocess.Popen(
        [*COMMAND, *RUN, "out", "--jobs", jobs],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_for(lambda: chunks() and Path("calls").stat().st_size > 2)
            rival = cli(*RUN, "out", "--resume")
            # Ctrl-C reaches the whole group. A kill reaches one process, and workers must follow.
            (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
            assert process.wait(60) == status
            wait_for(lambda: is_gone(process.pid))
        finally:
            if not is_gone(process.pid):
                os.killpg(process.pid, signal.SIGKILL)
        told = process.stderr.read()
    assert (rival.exit_code, "in use by another run" in rival.stderr) == (2, True)
    assert "Traceback" not in told
    assert sent == signal.SIGKILL or "--resume" in told
    Path("closed").unlink()

    partial = skibench.load("out")
    assert partial.is_partial
    assert set(zip(partial.summary.status, partial.summary.samples, strict=True)) == {
        ("partial", len(chunks()) * plan.CHUNK)
    }
    assert "partial run" in cli("report", "out").stdout
    assert "This run is partial" in Path("out/report.html").read_text("utf-8")
    assert "add --resume" in cli(*RUN, "out").stderr
    assert_resumes_to_the_unbroken_run()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "file"), [(10**5, "trials-0-0.npz"), (28 * 10**5, "trials.parquet")]
)
def test_a_write_that_the_disk_refuses_loses_nothing(limit, file):
    done = subprocess.run(
        [*COMMAND, *RUN, "out"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 2
    assert file in done.stderr
    assert "--resume" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(Path("out").rglob(f"*{file}*"))
    assert_resumes_to_the_unbroken_run()


def stopped_early(*arguments, **options):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        skibench.run(*arguments, "out", report=False, progress=interrupt, **options)


@pytest.mark.slow
def test_a_damaged_chunk_is_done_again():
    stopped_early("suite.toml")
    [chunk] = chunks()
    chunk.write_bytes(chunk.read_bytes()[:1000] + bytes(1000) + chunk.read_bytes()[2000:])
    assert cli(*RUN, "out", "--resume").exit_code == cli(*RUN, "whole").exit_code == 0
    assert files("out") == files("whole")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("suite.toml", "karlin", "blind", "the suite's algorithms"),
        ("suite.toml", "horizon", "seed = 1\nhorizon", "the suite's seed"),
        ("stays.csv", "26", "27", "stays.csv"),
        ("gate.py", "(0,", "(1,", "gate.py"),
        ("helper.py", "3", "4", "helper.py"),
    ],
)
def test_resume_names_what_changed(file, old, new, named):
    stopped_early("suite.toml")
    before = chunks()[0].read_bytes()
    write(file, Path(file).read_text().replace(old, new))
    done = cli(*RUN, "out", "--resume")
    assert done.exit_code == 2
    assert f"{named} changed" in done.stderr
    assert chunks()[0].read_bytes() == before


def test_resume_notices_a_change_to_code_from_a_notebook():
    def cell(day=3, step="+ 1"):
        names = {"__name__": "__main__", "skibench": skibench}
        source = f"DAY = {day}\ndef late(): return DAY {step}\n"
        source += "class Mine(skibench.Algorithm):\n"
        source += " def decide(self, view): return skibench.buy_on(late())"
        exec(source, names)
        return [names["Mine"]]

    stopped_early(SMALL, algorithms=cell())
    for changed in (cell(day=4), cell(step="- 1")):
        with pytest.raises(skibench.InputError, match="the code of algorithm mine changed"):
            skibench.run(SMALL, "out", algorithms=changed, resume=True)
    assert not skibench.run(SMALL, "out", algorithms=cell(), resume=True, report=False).is_partial


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends itself a signal")
def test_ctrl_c_within_machine_code_is_an_interrupt_and_no_fault_of_the_plugin():
    import numba

    send, ctrl_c = ctypes.CDLL(None)["raise"], int(signal.SIGINT)
    send.argtypes = [ctypes.c_int]

    @numba.njit
    def interrupted():
        send(ctrl_c)
        return np.ones(1), np.ones(1), np.ones(1)  # handing arrays back runs Python code

    def rule(view):
        return interrupted()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            skibench.run({"license_cost": 10, "algorithms": [rule], "samples": 2}, report=False)
    finally:
        signal.signal(signal.SIGINT, before)
