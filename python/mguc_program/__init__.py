"""The `mguc` command. It stands apart from the package `mguc`, so that it starts without pandas."""

import os
import sys

_NAME = "mguc.exe" if sys.platform == "win32" else "mguc"
PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), _NAME)
# They hold between one interpreter and the program that it has started, so none is inherited.
_OF_ONE_CALL = ("MGUC_PARENT", "MGUC_CONTROL", "MGUC_PROGRESS")


def environment() -> dict[str, str]:
    """The program's variables. It looks for solvers in this interpreter's packages."""
    inherited = {name: value for name, value in os.environ.items() if name not in _OF_ONE_CALL}
    return {**inherited, "MGUC_PYTHON": os.environ.get("MGUC_PYTHON") or sys.executable}


def controlled_environment() -> dict[str, str]:
    """For a program whose standard input is a pipe: a byte stops it, and the pipe's end ends it."""
    return {**environment(), "MGUC_PARENT": str(os.getpid()), "MGUC_CONTROL": "stdin"}


def main() -> None:
    if sys.platform == "win32":
        sys.exit(_run_as_child(sys.argv[1:]))
    else:
        os.execve(PATH, ["mguc", *sys.argv[1:]], environment())


def _run_as_child(arguments: list[str]) -> int:
    """Windows cannot replace a process. Gives the exit code with a sign, as `sys.exit` needs it."""
    import signal
    import subprocess

    # The console sends Ctrl-C to the program too, which then saves its work and ends.
    for name in {"SIGINT", "SIGBREAK"} & set(dir(signal)):
        signal.signal(getattr(signal, name), lambda *_: None)
    words = [PATH, *arguments]
    with subprocess.Popen(words, env=controlled_environment(), stdin=subprocess.PIPE) as process:
        code = process.wait()
    return code - 2**32 if code >= 2**31 else code
