"""Gurobi, through gurobipy."""

from __future__ import annotations

from functools import cache
from typing import Any

import gurobipy
from bridge import (
    INTEGER_TOLERANCE,
    Answer,
    Job,
    LicenceError,
    Option,
    Progress,
    Terms,
    known,
    one_sided,
    seconds_left,
    serve,
)
from gurobipy import GRB

ENDS = {
    GRB.OPTIMAL: "Solved",
    GRB.INFEASIBLE: "Infeasible",
    GRB.INF_OR_UNBD: "Infeasible",
    GRB.CUTOFF: "Infeasible",
    GRB.TIME_LIMIT: "Limit",
    GRB.NODE_LIMIT: "Limit",
    GRB.INTERRUPTED: "Limit",
}


@cache
def environment() -> Any:
    """One for all solves, since each may take a licence token."""
    return gurobipy.Env(params={"OutputFlag": 0})


def load(model: Any, job: Job) -> list[Any]:
    kinds = [GRB.INTEGER if is_integer else GRB.CONTINUOUS for is_integer in job["integer"]]
    added = model.addVars(len(kinds), lb=job["lower"], ub=job["upper"], vtype=kinds)
    columns = list(added.values())

    def linear(terms: Terms) -> Any:
        return gurobipy.LinExpr([(factor, columns[column]) for column, factor in terms])

    objective = linear(list(enumerate(job["cost"])))
    for column, factor in job["squares"]:
        objective += factor * columns[column] * columns[column]
    model.setObjective(objective)
    for terms, sense, limit in one_sided(job):
        model.addLConstr(linear(terms), sense, limit)
    for terms, products, limit, is_exact in job["cones"]:
        quadratic = gurobipy.quicksum(factor * columns[a] * columns[b] for a, b, factor in products)
        model.addQConstr(quadratic + linear(terms), "=" if is_exact else "<", limit)
    if job["start"] is not None and any(job["integer"]):
        model.setAttr("Start", columns, job["start"])
    return columns


def configure(model: Any, job: Job) -> None:
    settings = {
        "OutputFlag": int(job["verbose"]),
        "Threads": job["threads"],
        "Seed": job["seed"],
        "MIPGap": job["relative_gap"],
        "MIPGapAbs": job["absolute_gap"],
        "IntFeasTol": INTEGER_TOLERANCE,
        "Cutoff": job["cutoff"],
        "NodeLimit": job["node_limit"],
        "Presolve": 0 if job["is_careful"] else None,
        "NonConvex": 2 if any(cone[3] for cone in job["cones"]) else None,
    }
    for name, value in [*job["options"], *settings.items()]:
        if value is not None:
            model.setParam(name, value)


def search(model: Any, job: Job) -> Answer:
    configure(model, job)
    columns = load(model, job)
    progress = Progress()

    def watch(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            cost = model.cbGet(GRB.Callback.MIPSOL_OBJ)
            progress.see_solution(cost, lambda: model.cbGetSolution(columns))
        elif where == GRB.Callback.MIP:
            is_at_root = model.cbGet(GRB.Callback.MIP_NODCNT) == 0
            progress.see_bound(model.cbGet(GRB.Callback.MIP_OBJBND), is_at_root)

    model.setParam("TimeLimit", seconds_left(job))
    model.optimize(watch)
    if model.Status not in ENDS:
        raise RuntimeError(f"it ended with status {model.Status}")
    end = ENDS[model.Status]
    branches = any(job["integer"]) or any(cone[3] for cone in job["cones"])
    has_solution = model.SolCount > 0 and (end == "Solved" or (end == "Limit" and branches))
    if branches and end != "Infeasible":
        bound = known(getattr(model, "ObjBound", -GRB.INFINITY))
    else:
        bound = model.ObjVal if end == "Solved" else None
    root_bound = progress.root_bound if model.NodeCount > 1 else None
    if model.NodeCount <= 1 and model.Status == GRB.NODE_LIMIT:
        root_bound = bound
    return {
        "end": end,
        "x": model.getAttr("X", columns) if has_solution else None,
        "bound": bound,
        "root_bound": root_bound,
        "nodes": int(model.NodeCount),
        "iterations": int(model.IterCount) + model.BarIterCount,
    }


def solve(job: Job) -> Answer:
    try:
        with gurobipy.Model(env=environment()) as model:
            return search(model, job)
    except gurobipy.GurobiError as error:
        if error.errno in (GRB.Error.NO_LICENSE, GRB.Error.SIZE_LIMIT_EXCEEDED):
            raise LicenceError(error) from error
        raise


def options() -> list[Option]:
    with gurobipy.Model(env=environment()) as model:
        details: list[Any] = [model.getParamInfo(name) for name in dir(GRB.Param) if name[0] != "_"]
        return [(own[0], own[1], own[3], own[4]) for own in details if own]


serve(".".join(map(str, gurobipy.gurobi.version())), solve, options)
