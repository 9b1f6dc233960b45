"""The program's process, on any system: its start, its log, its stop, and how it ended."""

import contextlib
import json
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from typing import IO

import mguc_program

from ._errors import RunError
from ._progress import Progress

# How long an interrupted run may take to save its best schedule. It usually needs under 2 s.
SAVING_S = 10
# On Windows, Ctrl-C interrupts no wait, so each is short.
WAIT_S = 0.1
PROGRESS_PREFIX = "progress: {"
# Windows has no signals. It ends a process with one of these as the exit code.
WINDOWS_STATUSES = {
    0xC0000005: "an access violation",
    0xC0000017: "too little memory",
    0xC000001D: "an instruction that this processor lacks",
    0xC000007B: "a program or a DLL for another kind of processor",
    0xC00000FD: "a stack overflow",
    0xC000012D: "too little memory",
    0xC0000135: "a DLL that is missing",
    0xC0000139: "a DLL of the wrong version",
    0xC000013A: "Ctrl-C, or the closing of its console",
    0xC0000374: "a corrupted heap",
    0xC0000409: "an abort, as when memory runs out",
}


def start(
    words: Sequence[str], variables: Mapping[str, str], output: IO[bytes]
) -> "subprocess.Popen[str]":
    try:
        return subprocess.Popen(
            [mguc_program.PATH, *words],
            env={**mguc_program.controlled_environment(), **variables},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            # Under a notebook or pythonw.exe, Windows would open a console for it.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise RunError(f"cannot start {mguc_program.PATH}: {error}") from error


def wait(
    process: "subprocess.Popen[str]",
    progress: Progress | None,
    *,
    shows_log: bool,
    saves_when_stopped: bool,
) -> str:
    """Gives its standard error. Whatever interrupts the wait ends the process too."""
    assert process.stdin and process.stderr
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    try:
        threading.Thread(target=_read, args=(process.stderr, lines), daemon=True).start()
        log = _follow(lines, progress, shows_log)
        process.wait()
        return log
    except KeyboardInterrupt:
        if saves_when_stopped:
            _let_it_save(process)
        raise
    finally:
        process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            process.stdin.close()
        if progress:
            progress.close()


def crash(code: int) -> str | None:
    """How the system has ended the process, if it has."""
    if code < 0:
        return f"mguc was ended by signal {-code} ({signal.strsignal(-code)})"
    if code >= 0xC0000000:
        cause = WINDOWS_STATUSES.get(code, "a crash, or another program")
        return f"mguc was ended with the Windows status 0x{code:08X} ({cause})"
    return None


def _read(stream: IO[str], lines: "queue.SimpleQueue[str | None]") -> None:
    try:
        with stream:
            for line in stream:
                lines.put(line)
    finally:
        lines.put(None)


def _follow(
    lines: "queue.SimpleQueue[str | None]", progress: Progress | None, shows_log: bool
) -> str:
    log: list[str] = []
    while True:
        try:
            line = lines.get(timeout=WAIT_S)
        except queue.Empty:
            line = ""
        if line is None:
            return "".join(log)
        if progress and line.startswith(PROGRESS_PREFIX):
            # A crash, or a solver's own log, may cut into the line.
            with contextlib.suppress(json.JSONDecodeError):
                progress.take(json.loads(line.partition(" ")[2]))
        elif line:
            log.append(line)
            if shows_log:
                print(line, end="", file=sys.stderr)
        if progress:
            progress.draw_if_due()


def _let_it_save(process: "subprocess.Popen[str]") -> None:
    assert process.stdin
    # Ctrl-C may have reached it too, and ended it already.
    with contextlib.suppress(OSError):
        process.stdin.write("s")
        process.stdin.flush()
    deadline_s = time.monotonic() + SAVING_S
    while process.poll() is None and time.monotonic() < deadline_s:
        time.sleep(0.01)
