"""Ctrl-C, threads and crashes. The solves here would run for hours, so ending at all is the proof."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import site

import mguc

ENDLESS = {"formulation": "miqp", "method": "direct", "gap": 0}
# Only ends a test that would hang.
PATIENCE_S = 120


def children(pid):
    files = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for file in files for child in file.read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def until(found):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def solving(interpreter):
    """The program and its solver's process, once both run."""

    def pair():
        return [(own, solver) for own in children(interpreter) for solver in children(own)]

    return until(pair)[0]


@pytest.fixture
def start():
    started = []

    def interpreter(out):
        script = (
            "import signal, mguc\n"
            "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            f"mguc.solve('ieee33', out={out!r}, **{ENDLESS})"
        )
        words = [sys.executable, "-c", script]
        started.append(subprocess.Popen(words, start_new_session=True, stderr=subprocess.DEVNULL))
        return started[-1], solving(started[-1].pid)

    yield interpreter
    for process in started:
        process.kill()


@pytest.mark.parametrize("out", [None, "out"])
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_ctrl_c_raises_and_leaves_nothing_running(start, send, out):
    interpreter, pids = start(out)
    send(interpreter.pid, signal.SIGINT)
    assert interpreter.wait(PATIENCE_S) == -signal.SIGINT
    until(lambda: not any(map(is_running, pids)))
    if out:
        assert "interrupt" in mguc.read_result(out).reason


def test_no_solve_outlives_its_interpreter(start):
    interpreter, pids = start(None)
    interpreter.kill()
    assert until(lambda: not any(map(is_running, pids)))


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
@pytest.mark.parametrize("victim", [0, 1])
def test_a_second_thread_solves_meanwhile_and_a_crash_stays_in_its_call(victim):
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(mguc.solve, "ieee33", time_limit=PATIENCE_S, **ENDLESS)
        pids = solving(os.getpid())
        assert mguc.solve(site([0.1])).objective == pytest.approx(1)
        assert not endless.done()
        os.kill(pids[victim], signal.SIGKILL)
        with pytest.raises(mguc.RunError, match=["signal 9", "was killed"][victim]):
            endless.result()
