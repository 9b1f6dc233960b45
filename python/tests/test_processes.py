"""Ctrl-C, threads and crashes. The solves here would run for hours, so ending at all is the proof."""

import _thread
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from support import command, site

import mguc
import mguc_program
from mguc import _process

ENDLESS = {"formulation": "miqp", "method": "direct", "gap": 0}
# Only ends a test that would hang.
PATIENCE_S = 120
IS_WINDOWS = sys.platform == "win32"
# It interrupts itself at a line of input, as a notebook's kernel does, which needs no console.
SCRIPT = """
import _thread, os, signal, sys, threading, mguc
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: os.read(0, 1) and _thread.interrupt_main(), daemon=True).start()
try:
    mguc.solve("ieee33", out={out!r}, **{options})
except KeyboardInterrupt:
    sys.exit(42)
"""


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def until(found):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def is_the_program(process):
    # Under qemu, the process is the emulator, and the program its first argument.
    is_emulated = process.cmdline()[1:2] == [mguc_program.PATH]
    return is_emulated or os.path.samefile(process.exe(), mguc_program.PATH)


def solving(pid):
    """The program and its solver's process, once both run."""

    def pair():
        try:
            found = list(filter(is_the_program, psutil.Process(pid).children(recursive=True)))
            return [(own.parent(), own) for own in found if own.parent() in found]
        except (psutil.Error, OSError):
            return []

    return until(pair)[0]


@pytest.fixture
def start():
    started = []

    def interpreter(out):
        words = [sys.executable, "-c", SCRIPT.format(out=out, options=ENDLESS)]
        started.append(subprocess.Popen(words, start_new_session=True, stdin=subprocess.PIPE))
        return started[-1], solving(started[-1].pid)

    yield interpreter
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("out", [None, "out"])
@pytest.mark.parametrize("source", ["notebook", "terminal"])
def test_ctrl_c_raises_and_leaves_nothing_running(start, source, out):
    if source == "terminal" and IS_WINDOWS:
        pytest.skip("on Windows the program has its own console, so only Python gets a Ctrl-C")
    interpreter, processes = start(out)
    if source == "terminal":
        os.killpg(interpreter.pid, signal.SIGINT)
    else:
        os.write(interpreter.stdin.fileno(), b"\n")
    assert interpreter.wait(PATIENCE_S) == 42
    until(lambda: not any(map(is_running, processes)))
    if out:
        assert "interrupt" in mguc.read_result(out).reason


def test_ctrl_c_ends_a_function_and_keeps_the_finished_runs():
    def endless(task):
        Path("started").write_text(str(os.getpid()))
        time.sleep(PATIENCE_S)

    def interrupt():
        until(lambda: Path("started").exists() and Path("started").read_text())
        _thread.interrupt_main()

    suite = {"runs": [{"cases": ["house-day"], "solvers": ["mguc"], "entrants": [endless]}]}
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor() as pool, pytest.raises(KeyboardInterrupt):
        pool.submit(interrupt)
        mguc.bench(suite, "out")
    signal.signal(signal.SIGINT, handler)
    assert mguc.read_benchmark("out")["status"].tolist() == ["optimal"]
    assert until(lambda: not psutil.pid_exists(int(Path("started").read_text())))


def test_no_solve_outlives_its_interpreter(start):
    _, processes = start(None)
    # On Windows, an environment's python.exe is only the interpreter's parent.
    processes[0].parent().kill()
    assert until(lambda: not any(map(is_running, processes)))


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
@pytest.mark.parametrize("victim", [0, 1])
def test_a_second_thread_solves_meanwhile_and_a_crash_stays_in_its_call(victim):
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(mguc.solve, "ieee33", time_limit=PATIENCE_S, **ENDLESS)
        processes = solving(os.getpid())
        assert mguc.solve(site([0.1])).objective == pytest.approx(1)
        assert not endless.done()
        processes[victim].kill()
        words = ["ended with code", "solver"] if IS_WINDOWS else ["signal 9", "was killed"]
        with pytest.raises(mguc.RunError, match=words[victim]):
            endless.result()


def test_a_crash_on_windows_is_explained():
    assert _process.crash(3221225477).endswith("0xC0000005 (an access violation)")
    assert "0xC0000094" in _process.crash(0xC0000094) and _process.crash(4) is None


def test_a_program_that_cannot_start_is_a_run_error(monkeypatch):
    monkeypatch.setattr(mguc_program, "PATH", str(Path("absent").absolute()))
    with pytest.raises(mguc.RunError, match="cannot start .*absent"):
        mguc.instances()


def test_a_bad_option_is_an_input_error_where_colours_are_forced_as_in_a_notebook(monkeypatch):
    monkeypatch.setenv("CLICOLOR_FORCE", "1")
    with pytest.raises(mguc.InputError, match="^invalid value 'best'"):
        mguc.solve("house-day", solver="best")


def test_the_command_gives_the_exit_code_of_the_program():
    assert [command("solve", case).returncode for case in ("house-day", "absent")] == [0, 2]


def test_the_command_of_windows_waits_for_the_program_through_ctrl_c():
    script = (
        "import signal, sys, mguc_program\n"
        "code = mguc_program._run_as_child(['solve', 'absent'])\n"
        "signal.raise_signal(signal.SIGINT)\n"
        "sys.exit(code)"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert ended.returncode == 2 and b"absent" in ended.stderr


def test_a_quick_call_imports_neither_tqdm_nor_cloudpickle():
    # pandas and pyarrow may import them for their own sake.
    script = (
        "import sys\n"
        "sys.modules.update(tqdm=None, cloudpickle=None)\n"
        "import mguc\n"
        "mguc._progress.QUIET_S = 1e6\n"
        "print(mguc.solve('house-day', progress=True).status)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"optimal"
