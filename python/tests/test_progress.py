"""The progress of long calls. Here a call counts as long from its start."""

import io
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import mguc
from mguc import _progress

SUITE = {"repeats": 3, "runs": [{"cases": ["house-day"]}]}


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(_progress, "QUIET_S", 0)
    for display in (_progress.Terminal, _progress.Log):
        monkeypatch.setattr(display, "interval_s", 0)


def test_a_log_gets_lines_only_on_request(at_once, capsys):
    mguc.bench(SUITE, "quiet")
    assert capsys.readouterr() == ("", "")
    mguc.bench(SUITE, "loud", progress=True)
    out, err = capsys.readouterr()
    assert not out and "mguc bench, " in err and "/3" in err and "\r" not in err


def test_a_terminal_gets_a_line_that_is_cleared(at_once, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Screen())
    mguc.bench(SUITE, "quiet", progress=False)
    assert not sys.stderr.getvalue()
    mguc.bench(SUITE, "shown")
    *drawn, last, end = sys.stderr.getvalue().split("\r")
    assert any(line.startswith("|") and "/3" in line for line in drawn)
    assert not last.strip() and not end


def test_a_quick_call_shows_nothing(monkeypatch):
    monkeypatch.setattr(_progress, "QUIET_S", 1e6)
    monkeypatch.setattr(sys, "stderr", Screen())
    assert mguc.solve("house-day", progress=True).status == "optimal"
    assert not sys.stderr.getvalue()


def test_resumed_work_says_nothing_of_the_time_left(at_once, monkeypatch, capsys):
    monkeypatch.setattr(_progress.time, "monotonic", lambda: now_s)
    now_s = 0
    progress = _progress.Progress("simulate", _progress.Log)
    progress.take({"done": 90, "total": 100, "message": ""})
    now_s = 20
    progress.take({"done": 92, "total": 100, "message": "{a}\x1bb"})
    progress.draw_if_due()
    assert capsys.readouterr().err == "mguc simulate, 00:20, 92/100, about 01:20 left: {a} b\n"


def test_a_notebook_shows_a_bar_and_a_function_of_its_cells_is_an_entrant():
    cells = [
        "import mguc, warnings\nwarnings.filterwarnings('ignore', '.*busy')",
        "mguc._progress.QUIET_S = mguc._progress.Notebook.interval_s = 0",
        "def broken(task):\n    return 1 / 0  # in a cell",
        f"mguc.bench({SUITE}, 'plain')",
        "mguc.bench({'runs': [{'cases': ['ten-unit'], 'entrants': [broken]}]}, 'own');",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(own) for own in cells])
    updates = []

    class Client(NotebookClient):
        def process_message(self, message, *rest):
            if message["msg_type"] == "update_display_data":
                updates.append(message["content"]["data"]["text/html"])
            return super().process_message(message, *rest)

    Client(notebook, kernel_name="python3").execute()
    assert any("<progress value=" in own and "/3" in own for own in updates)
    bar, result = notebook.cells[3].outputs
    assert not bar.data["text/html"] and "3 runs, 3 optimal" in result.data["text/html"]
    assert "return 1 / 0  # in a cell" in notebook.cells[4].outputs[-1].text
