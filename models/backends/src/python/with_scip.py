"""SCIP, through PySCIPOpt. It does what ../scip/mod.rs does with a linked SCIP."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyscipopt
from bridge import (
    INFINITY,
    Answer,
    Job,
    Option,
    Progress,
    Terms,
    known,
    seconds_left,
    serve,
    stop_request,
)
from pyscipopt.scip import SumExpr, VarExpr

# Earlier releases hold SCIP 9, which has no event for a better bound.
if int(pyscipopt.__version__.split(".")[0]) < 6:
    raise ImportError(f"PySCIPOpt {pyscipopt.__version__} is too old")

EVENT = pyscipopt.SCIP_EVENTTYPE
SOLVING = pyscipopt.SCIP_STAGE.SOLVING
ENDS = {
    "optimal": "Solved",
    "gaplimit": "Solved",
    "infeasible": "Infeasible",
    "inforunbd": "Infeasible",
    "timelimit": "Limit",
    "userinterrupt": "Limit",
    "totalnodelimit": "Limit",
}
# Ipopt's METIS ordering corrupts memory on large models, so it gets AMD.
IPOPT_OPTIONS = b"mumps_pivot_order 0\n"
IPOPT_OPTIONS_FILE = "nlpi/ipopt/optfile"
# An entry in SCIP's file of parameters: the type, the range if it has one, and the name.
PARAMETER = re.compile(
    r"^# \[type: (\w+), advanced: \w+, (?:range: (.*), )?default: .*\]\n(\S+) = ", re.MULTILINE
)

Products = list[tuple[int, int, float]]

# Freeing a large model takes long, so that waits until its answer has been sent.
finished_models: list[Any] = []


def add_columns(model: Any, job: Job) -> list[Any]:
    """The program's variables, and then one for the epigraph of each square."""
    given = zip(job["cost"], job["lower"], job["upper"], job["integer"])
    epigraphs = [(1.0, 0.0, INFINITY, False)] * len(job["squares"])
    variables = []
    for column, (cost, lower, upper, is_integer) in enumerate([*given, *epigraphs]):
        is_binary = lower >= 0 and upper <= 1
        kind = "C" if not is_integer else "B" if is_binary else "I"
        variables.append(model.addVar(f"_var{column}_", kind, lower, upper, cost))
    return variables


def add_constraints(model: Any, job: Job, variables: list[Any]) -> None:
    def add_quadratic(terms: Terms, products: Products, lower: float, upper: float) -> None:
        # PySCIPOpt's own quadratic constraints hold a square as a product. Without presolve, that
        # can send SCIP's search for symmetries into an endless loop.
        total = model.addCons(pyscipopt.ExprCons(SumExpr(), lower, upper))
        for column, factor in terms:
            model.addExprNonlinear(total, VarExpr(variables[column]), factor)
        for a, b, factor in products:
            left, right = VarExpr(variables[a]), VarExpr(variables[b])
            model.addExprNonlinear(total, left**2 if a == b else left * right, factor)

    for terms, lower, upper in job["rows"]:
        # This is quicker than an expression.
        row = model.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), lower, upper))
        for column, factor in terms:
            model.addCoefLinear(row, variables[column], factor)
    # SCIP's objective is linear.
    for epigraph, (column, factor) in enumerate(job["squares"], len(job["cost"])):
        add_quadratic([(epigraph, -1.0)], [(column, column, factor)], -INFINITY, 0.0)
    for terms, products, limit, is_exact in job["cones"]:
        add_quadratic(terms, products, limit if is_exact else -INFINITY, limit)


def load(model: Any, job: Job) -> list[Any]:
    """Returns the variable of each column."""
    try:
        variables = add_columns(model, job)
        add_constraints(model, job, variables)
    except MemoryError as error:
        raise RuntimeError("it ran out of memory") from error
    # PySCIPOpt raises no narrower type.
    except Exception as error:
        raise RuntimeError("it refused the model; check the case for extreme values") from error
    return variables[: len(job["cost"])]


def configure(model: Any, job: Job) -> None:
    model.setParam("misc/catchctrlc", False)
    model.setParam("randomization/randomseedshift", job["seed"])
    model.setParam("lp/threads", min(job["threads"], 64))
    if not job["verbose"]:
        model.setParam("display/verblevel", 0)
    for name, value in job["options"]:
        model.setParam(name, value)
    if job["is_careful"]:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if job["is_relaxed"]:
        return
    model.setObjlimit(INFINITY if job["cutoff"] is None else job["cutoff"])
    model.setParam("limits/gap", job["relative_gap"])
    model.setParam("limits/absgap", job["absolute_gap"])


def add_start(model: Any, columns: list[Any], start: list[float]) -> None:
    """The search goes on without a start that SCIP finds infeasible."""
    solution = model.createOrigSol()
    for variable, value in zip(columns, start):
        model.setSolVal(solution, variable, value)
    if model.checkSol(solution, printreason=False, completely=True, original=True):
        model.addSol(solution)
    else:
        model.freeSol(solution)


@contextmanager
def temporary_file(contents: bytes) -> Iterator[str]:
    """A path that SCIP can open. On Linux the file has no name, so a kill leaves nothing."""
    if sys.platform == "linux":
        with tempfile.TemporaryFile(buffering=0) as unnamed:
            unnamed.write(contents)
            yield f"/dev/fd/{unnamed.fileno()}"
    else:
        # Windows lets nobody else open a temporary file that is still open.
        with tempfile.TemporaryDirectory(prefix="mguc-") as folder:
            path = os.path.join(folder, "scip.txt")
            with open(path, "wb") as named:
                named.write(contents)
            yield path


def optimize(model: Any, job: Job) -> None:
    """It frees Python's lock, so that bridge.py still sees a request to stop."""
    model.setParam("limits/time", seconds_left(job))
    if not (job["squares"] or job["cones"]) or IPOPT_OPTIONS_FILE not in model.getParams():
        model.optimizeNogil()
        return
    with temporary_file(IPOPT_OPTIONS) as path:
        model.setParam(IPOPT_OPTIONS_FILE, path)
        model.optimizeNogil()


def values(solution: Any, columns: list[Any]) -> list[float]:
    return [solution[variable] for variable in columns]


class Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """Follows a running solve, and stops it."""

    def __init__(self, job: Job, columns: list[Any]) -> None:
        self.progress = Progress()
        self.columns = columns
        self.node_limit = job["node_limit"]
        self.iteration_limit = job["iteration_limit"]
        self.has_branched = False
        self.root_bound: float | None = None

    def events(self) -> list[int]:
        progress = [EVENT.BESTSOLFOUND, EVENT.DUALBOUNDIMPROVED, EVENT.LPSOLVED, EVENT.NODEBRANCHED]
        # SCIP has no limit on its total iterations, so they are also counted between its cuts.
        return progress if self.iteration_limit is None else [*progress, EVENT.ROWADDEDLP]

    def eventinit(self) -> None:
        for kind in self.events():
            self.model.catchEvent(kind, self)

    def eventexit(self) -> None:
        for kind in self.events():
            self.model.dropEvent(kind, self)

    def end_root(self, model: Any) -> None:
        """SCIP counts each restart as a node. With its limit set only now, the root finishes."""
        self.has_branched = True
        self.root_bound = known(model.getDualboundRoot())
        if self.node_limit is not None:
            model.setParam("limits/totalnodes", self.node_limit)

    def is_out_of_iterations(self, model: Any) -> bool:
        return self.iteration_limit is not None and model.getNLPIterations() >= self.iteration_limit

    def eventexec(self, event: Any) -> None:
        model = self.model
        kind, is_searching = event.getType(), model.getStage() == SOLVING
        if kind == EVENT.NODEBRANCHED:
            if not self.has_branched:
                self.end_root(model)
            return
        if kind == EVENT.BESTSOLFOUND:
            best = model.getBestSol()
            self.progress.see_solution(model.getSolObjVal(best), lambda: values(best, self.columns))
        elif kind == EVENT.DUALBOUNDIMPROVED and is_searching:
            self.progress.see_bound(model.getDualbound(), is_at_root=False)
        if is_searching and (stop_request.is_set() or self.is_out_of_iterations(model)):
            model.interruptSolve()


def free_finished_models() -> None:
    while finished_models:
        model = finished_models.pop()
        model.freeProb()
        # Before PySCIPOpt 6.2, the rest goes with its last reference.
        if hasattr(model, "free"):
            model.free()


def solve(job: Job) -> Answer:
    free_finished_models()
    model = pyscipopt.Model("mguc")
    finished_models.append(model)
    columns = load(model, job)
    configure(model, job)
    if job["start"] is not None and not job["is_relaxed"]:
        add_start(model, columns, job["start"])
    watcher = Watcher(job, columns)
    model.includeEventhdlr(watcher, "mguc", "")
    optimize(model, job)
    if model.getStatus() not in ENDS:
        raise RuntimeError(f"it ended with the status `{model.getStatus()}`")
    end, bound = ENDS[model.getStatus()], known(model.getDualbound())
    has_solution = end != "Infeasible" and model.getNSols() > 0
    has_ended_at_root = not watcher.has_branched and end != "Limit"
    return {
        "end": end,
        "x": values(model.getBestSol(), columns) if has_solution else None,
        "bound": bound,
        "root_bound": bound if has_ended_at_root else watcher.root_bound,
        "nodes": model.getNTotalNodes(),
        # Presolve has no LP iterations to report.
        "iterations": model.getNLPIterations() if model.getStage() >= SOLVING else 0,
    }


def option(kind: str, allowed: str, name: str) -> Option:
    if kind in ("int", "longint", "real"):
        least, most = map(float, allowed.strip("[]").split(","))
        return name, float if kind == "real" else int, least, most
    if kind == "char" and allowed != "{all chars}":
        return name, list(allowed.strip("{}")), None, None
    return name, bool if kind == "bool" else str, None, None


def options() -> list[Option]:
    """PySCIPOpt tells the parameters' ranges only in the comments of their file."""
    model = pyscipopt.Model()
    with temporary_file(b"") as path:
        model.writeParams(path, comments=True, onlychanged=False, verbose=False)
        with open(path, encoding="utf-8", errors="replace") as file:
            entries = PARAMETER.findall(file.read())
    if len(entries) != len(model.getParams()):
        raise RuntimeError("its file of parameters has an unknown format")
    return [option(*entry) for entry in entries]


def version() -> str:
    model = pyscipopt.Model(createscip=False)
    scip = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return f"{scip} through PySCIPOpt {pyscipopt.__version__}"


serve(version(), solve, options)
