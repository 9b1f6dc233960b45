"""Shows how far a long call has come, in a terminal, a notebook or a log."""

import contextlib
import html
import shutil
import sys
import time
from typing import Any, Protocol

# A call that ends sooner shows nothing, and does not pay for importing tqdm.
QUIET_S = 1.0


class Display(Protocol):
    interval_s: float

    def show(self, share: float | None, text: str) -> None: ...

    def close(self) -> None: ...


class Terminal:
    """One line that is redrawn, and cleared at the end. tqdm gives each thread a line of its own."""

    interval_s = 0.1

    def __init__(self) -> None:
        from tqdm import tqdm

        # tqdm would draw nothing on a terminal that states no size, as a container's may.
        columns, lines = shutil.get_terminal_size()
        self._bar = tqdm(
            total=1, bar_format="{desc}", leave=False, ncols=(columns or 80) - 1, nrows=lines or 24
        )

    def show(self, share: float | None, text: str) -> None:
        self._bar.n = share or 0
        self._bar.bar_format = "{desc}" if share is None else "|{bar:15}| {desc}"
        self._bar.set_description_str(text)

    def close(self) -> None:
        self._bar.close()


class Notebook:
    """An output that is updated in place. Unlike tqdm's own, it needs no ipywidgets."""

    interval_s = 0.4

    def __init__(self) -> None:
        self._handle = sys.modules["IPython.display"].DisplayHandle()
        self._handle.display({"text/plain": ""}, raw=True)

    def show(self, share: float | None, text: str) -> None:
        bar = "<progress>" if share is None else f'<progress value="{share:.4f}">'
        # A notebook would read two dollar signs as a formula, except in code.
        markup = f"{bar}</progress> <code>{html.escape(text)}</code>"
        self._handle.update({"text/html": markup, "text/plain": text}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/html": "", "text/plain": ""}, raw=True)


class Log:
    """A whole line now and then."""

    interval_s = 10.0

    def show(self, share: float | None, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


def choose_display(is_wanted: bool | None) -> type[Display] | None:
    """By default, there is one only where someone watches."""
    if (is_wanted is not None and not is_wanted) or sys.stderr is None:
        return None
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        # Spyder's console has a kernel, but cannot update an output.
        return Log if "spyder_kernels" in sys.modules else Notebook
    with contextlib.suppress(AttributeError, ValueError):
        if sys.stderr.isatty():
            return Terminal
    return Log if is_wanted else None


class Progress:
    """The last that the program has reported, and the time that has passed."""

    def __init__(self, command: str, kind: type[Display]) -> None:
        self._command, self._kind = command, kind
        self._display: Display | None = None
        self._started_s = time.monotonic()
        self._due_s = self._started_s + QUIET_S
        self._report: dict[str, Any] = {"done": None, "total": None, "message": ""}
        # When the count began, and at what. Work that was resumed says nothing of the pace.
        self._first = (self._started_s, 0)

    def take(self, report: dict[str, Any]) -> None:
        done = report["done"] or 0
        if report["total"] != self._report["total"] or done < (self._report["done"] or 0):
            self._first = (time.monotonic(), done)
        self._report = report

    def draw_if_due(self) -> None:
        now_s = time.monotonic()
        if now_s < self._due_s:
            return
        self._display = self._display or self._kind()
        self._due_s = now_s + self._display.interval_s
        done, total = self._report["done"], self._report["total"]
        self._display.show(done / total if total else None, self._text(now_s))

    def close(self) -> None:
        if self._display:
            self._display.close()

    def _text(self, now_s: float) -> str:
        from tqdm import tqdm

        done, total = self._report["done"], self._report["total"]
        text = f"mguc {self._command}, {tqdm.format_interval(now_s - self._started_s)}"
        first_s, first_done = self._first
        if total:
            text += f", {done}/{total}"
        if total and done > first_done:
            left_s = (now_s - first_s) * (total - done) / (done - first_done)
            text += f", about {tqdm.format_interval(left_s)} left"
        message = "".join(own if own.isprintable() else " " for own in self._report["message"])
        return f"{text}: {message}" if message else text
