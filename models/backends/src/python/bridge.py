"""Serves a solver to mguc: a line of JSON in for each program, and lines of JSON out."""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypedDict

Terms = list[tuple[int, float]]
# An option's name, its type or its keywords, and its least and greatest value.
Option = tuple[str, "type | list[str]", Any, Any]
INFINITY = 1e20
# As tight as the open solvers' default.
INTEGER_TOLERANCE = 1e-6


class Job(TypedDict):
    """The fields are those of `Job` in mod.rs, and the time at which it came."""

    cost: list[float]
    lower: list[float]
    upper: list[float]
    integer: list[bool]
    rows: list[tuple[Terms, float, float]]
    squares: Terms
    cones: list[tuple[Terms, list[tuple[int, int, float]], float, bool]]
    relative_gap: float
    absolute_gap: float
    cutoff: float | None
    start: list[float] | None
    is_relaxed: bool
    is_careful: bool
    node_limit: int | None
    iteration_limit: int | None
    options: list[tuple[str, float | str]]
    threads: int
    seed: int
    verbose: bool
    seconds: float
    received_at_s: float


class Answer(TypedDict):
    end: str
    x: list[float] | None
    bound: float | None
    root_bound: float | None
    nodes: int
    iterations: int


class LicenceError(Exception):
    """The licence is missing, or does not cover the program."""


# The solvers print to standard output, so the replies get a copy of it to themselves.
replies = os.fdopen(os.dup(1), "w", encoding="utf-8", newline="\n")
os.dup2(2, 1)
# So do the requests. On Windows, a library that looks at standard input as it loads would wait
# for the thread that is reading it.
requests = os.fdopen(os.dup(0), "rb")
with open(os.devnull, "rb") as nothing:
    os.dup2(nothing.fileno(), 0)
# NumPy, which the packages import, would start an idle thread for each core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Set once mguc wants the running solve to end.
stop_request = threading.Event()


def send(kind: str, value: Any) -> None:
    print(json.dumps({kind: value}, allow_nan=False), file=replies, flush=True)


def known(value: float) -> float | None:
    return value if abs(value) < INFINITY / 10 else None


def seconds_left(job: Job) -> float:
    """Reading the job and building its model count towards its time limit."""
    return max(job["seconds"] - (time.monotonic() - job["received_at_s"]), 0.0)


def one_sided(job: Job) -> list[tuple[Terms, str, float]]:
    """The rows, each with the sense `=`, `<` or `>`."""
    rows = []
    for terms, lower, upper in job["rows"]:
        if lower == upper:
            rows.append((terms, "=", upper))
            continue
        if lower > -INFINITY:
            rows.append((terms, ">", lower))
        if upper < INFINITY:
            rows.append((terms, "<", upper))
    return rows


class Progress:
    """Passes on each better solution and bound of one search."""

    def __init__(self) -> None:
        self.cost = INFINITY / 10
        self.bound = -INFINITY / 10
        self.root_bound: float | None = None

    def see_solution(self, cost: float, values: Callable[[], list[float]]) -> None:
        if cost < self.cost:
            self.cost = cost
            send("Event", {"Solution": values()})

    def see_bound(self, bound: float, is_at_root: bool) -> None:
        if self.bound < bound < INFINITY / 10:
            self.bound = bound
            send("Event", {"Bound": bound})
        if is_at_root:
            self.root_bound = known(self.bound)


def described(option: Option) -> tuple[str, Any]:
    """The option with its `Kind` of options.rs."""
    name, kind, least, most = option
    if isinstance(kind, list):
        return name, {"Keywords": kind}
    if kind is bool:
        return name, "Bool"
    if kind not in (int, float):
        return name, "Text"
    limits = [max(least, -sys.float_info.max), min(most, sys.float_info.max)]
    return name, {"Integer" if kind is int else "Real": limits}


def listen(inbox: queue.SimpleQueue[tuple[bytes, float]]) -> None:
    """Passes on each request with its time. The process ends with its input, even in a solve."""
    try:
        for line in requests:
            if line.strip() == b'"Stop"':
                stop_request.set()
            else:
                stop_request.clear()
                inbox.put((line, time.monotonic()))
    finally:
        os._exit(0)


def serve(
    version: str, solve: Callable[[Job], Answer], options: Callable[[], list[Option]]
) -> None:
    """Any other error ends the process, and the loader in process.rs reports it."""
    inbox: queue.SimpleQueue[tuple[bytes, float]] = queue.SimpleQueue()
    threading.Thread(target=listen, args=[inbox], daemon=True).start()
    send("Ready", version)
    while True:
        line, received_at_s = inbox.get()
        job = json.loads(line)
        if job == "Options":
            send("Options", [described(option) for option in options()])
            continue
        job["received_at_s"] = received_at_s
        try:
            send("Done", solve(job))
        except LicenceError as refusal:
            send("Refused", " ".join(str(refusal).split()))
