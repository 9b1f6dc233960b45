"""Runs the `mguc` program. Each call is a process, so threads share nothing and a crash stays there."""

import contextlib
import datetime
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import mguc_program

from ._errors import InputError, RunError, refusal, warn

FilePath = str | os.PathLike[str]

BAD_INPUT = 2
# How long an interrupted run may take to save its best schedule. It usually needs under 2 s.
SAVING_S = 10
# A message runs on over its indented lines.
MESSAGE = re.compile(r"^(error|warning|note): (.*(?:\n[ \t].*)*)", re.MULTILINE)
# The flags that take no value.
SWITCHES = ("json", "verbose", "compare_forecasts", "lp_bound", "certificate", "tangents")


class Repeated(list[str]):
    """The values of a flag that is given once for each."""


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """A folder for one call's files."""
    with tempfile.TemporaryDirectory(prefix="mguc-") as folder:
        yield Path(folder).absolute()


def path_text(path: object, place: str) -> str:
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise refusal(place, f"{path!r:.60} is no path", "give a path, as text or a pathlib.Path")
    return os.path.expanduser(text)


def run(
    command: str,
    operands: Sequence[str | Path],
    options: Mapping[str, object],
    folder: Path,
    *,
    exit_codes: Collection[int] = (0,),
    saves_when_stopped: bool = False,
) -> str:
    """Gives the program's standard output, and passes on its warnings and its error."""
    words = [mguc_program.PATH, command, *_flags(options), "--", *map(str, operands)]
    environment = {**mguc_program.environment(), "MGUC_PARENT": str(os.getpid())}
    with tempfile.TemporaryFile(dir=folder) as output:
        process = subprocess.Popen(
            words,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
        log = _wait(process, bool(options.get("verbose")), saves_when_stopped)
        output.seek(0)
        printed = output.read().decode()

    # The files of the call are gone by the time that anyone reads of them.
    messages = MESSAGE.findall(log.replace(f"{folder}{os.sep}", ""))
    errors = [text for kind, text in messages if kind == "error"]
    code = process.returncode
    if code == BAD_INPUT and errors:
        raise InputError(errors[-1])
    if code < 0:
        raise RunError(f"mguc was ended by signal {-code} ({signal.strsignal(-code)})")
    if code not in exit_codes or (errors and code != 0):
        raise RunError(errors[-1] if errors else f"mguc ended with code {code}: {log[-2000:]}")
    for _, text in messages:
        warn(text)
    return printed


def _flags(options: Mapping[str, object]) -> Iterator[str]:
    for name, value in options.items():
        flag = f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-")
        if isinstance(value, bool) and name in SWITCHES:
            yield from [flag] * value
        elif isinstance(value, Repeated):
            yield from (word for item in value for word in _flags({name: item}))
        elif isinstance(value, datetime.timedelta):
            seconds = value.total_seconds()
            yield f"{flag}={seconds}" if name == "time_limit" else f"{flag}={seconds / 60}min"
        elif isinstance(value, datetime.date):
            yield f"{flag}={value.isoformat()}"
        elif value is not None:
            yield f"{flag}={value}".replace("\0", "\ufffd")


def _wait(process: "subprocess.Popen[str]", shows_log: bool, saves_when_stopped: bool) -> str:
    """Gives its standard error. Whatever interrupts the wait ends the process too."""
    assert process.stderr
    lines = []
    try:
        for line in process.stderr:
            lines.append(line)
            if shows_log:
                sys.stderr.write(line)
        process.wait()
    except KeyboardInterrupt:
        if saves_when_stopped:
            process.send_signal(signal.SIGUSR1)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=SAVING_S)
        raise
    finally:
        process.kill()
        process.wait()
        process.stderr.close()
    return "".join(lines)
