"""Runs the `mguc` program. Each call is a process, so threads share nothing and a crash stays there."""

import contextlib
import datetime
import os
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from . import _process
from ._errors import InputError, RunError, refusal, warn
from ._progress import Progress, choose_display

FilePath = str | os.PathLike[str]

BAD_INPUT = 2
# A message runs on over its indented lines.
MESSAGE = re.compile(r"^(error|warning|note): (.*(?:\n[ \t].*)*)", re.MULTILINE)
# The flags that take no value.
SWITCHES = (
    *("json", "verbose", "compare_forecasts", "lp_bound", "certificate", "tangents", "full"),
    *("rerun_failed", "slurm", "work", "records", "force", "feeder", "renewables"),
)


class Repeated(list[str]):
    """The values of a flag that is given once for each."""


@contextlib.contextmanager
def scratch(inside: Path | None = None) -> Iterator[Path]:
    """A folder for one call's files."""
    # On Windows, a killed solver or a virus scanner may hold a file for a moment longer.
    with tempfile.TemporaryDirectory("", "mguc-", inside, ignore_cleanup_errors=True) as folder:
        yield Path(folder).resolve()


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
    progress: bool | None = False,
    variables: Mapping[str, str] | None = None,
    last_words: Sequence[str] | None = None,
) -> str:
    """Gives the program's standard output, and passes on its warnings and its error.

    `last_words` are for another program. They follow `--`, so the operands must then be paths.
    """
    texts = [str(operand) for operand in operands]
    if last_words is None:
        ending = ["--", *texts]
    else:
        paths = (os.path.join(os.curdir, own) if own.startswith("-") else own for own in texts)
        ending = [*paths, "--", *last_words]
    shows_log = bool(options.get("verbose"))
    display = choose_display(False if progress is None and shows_log else progress)
    # A notebook's kernel asks every program for colours, which would hide its messages from us.
    variables = {**(variables or {}), "NO_COLOR": "1", "MGUC_PROGRESS": "json" if display else ""}
    with tempfile.TemporaryFile(dir=folder) as output:
        process = _process.start([command, *_flags(options), *ending], variables, output)
        log = _process.wait(
            process,
            Progress(command, display) if display else None,
            shows_log=shows_log,
            saves_when_stopped=saves_when_stopped,
        )
        output.seek(0)
        printed = output.read().decode()

    # The files of the call are gone by the time that anyone reads of them.
    messages = MESSAGE.findall(log.replace(f"{folder}{os.sep}", ""))
    errors = [text for kind, text in messages if kind == "error"]
    code = process.returncode
    if code == BAD_INPUT and errors:
        raise InputError(errors[-1])
    if crash := _process.crash(code):
        raise RunError(crash)
    # On Windows, a kill gives the code 1 and an abort 3, which would pass for verdicts.
    if code not in exit_codes or (code != 0 and (errors or not printed)):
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
