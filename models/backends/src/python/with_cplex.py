"""CPLEX, through its Python package."""

from __future__ import annotations

import sys
from operator import attrgetter
from typing import Any

import cplex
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
from cplex.callbacks import Context
from cplex.exceptions import CplexSolverError, error_codes

ENDS = {
    "Solved": "optimal MIP_optimal optimal_tolerance",
    "Infeasible": "infeasible infeasible_or_unbounded MIP_infeasible MIP_infeasible_or_unbounded",
    "Limit": "abort_time_limit MIP_time_limit_feasible MIP_time_limit_infeasible "
    "node_limit_feasible node_limit_infeasible",
}
SENSES = {"=": "E", "<": "L", ">": "G"}


def sparse(terms: Terms) -> Any:
    return cplex.SparsePair([term[0] for term in terms], [term[1] for term in terms])


def load(model: Any, job: Job) -> None:
    # Any types at all would make it a MIP.
    kinds = "".join("I" if is_integer else "C" for is_integer in job["integer"])
    model.variables.add(job["cost"], job["lower"], job["upper"], kinds if "I" in kinds else "")
    rows = one_sided(job)
    model.linear_constraints.add(
        [sparse(row[0]) for row in rows], [SENSES[row[1]] for row in rows], [row[2] for row in rows]
    )
    if job["squares"]:
        # Its objective holds half of the quadratic form.
        diagonal = [0.0] * len(kinds)
        for column, factor in job["squares"]:
            diagonal[column] += 2 * factor
        model.objective.set_quadratic(diagonal)
    for terms, products, limit, is_exact in job["cones"]:
        if is_exact:
            raise RuntimeError("it takes no nonconvex equalities")
        quadratic = cplex.SparseTriple(*map(list, zip(*products)))
        model.quadratic_constraints.add(sparse(terms), quadratic, "L", limit)
    if job["start"] is not None and "I" in kinds:
        start = sparse(list(enumerate(job["start"])))
        model.MIP_starts.add(start, model.MIP_starts.effort_level.check_feasibility)


def configure(model: Any, job: Job) -> None:
    log = sys.stderr if job["verbose"] else None
    model.set_log_stream(log)
    model.set_results_stream(log)
    model.set_warning_stream(log)
    model.set_error_stream(log)
    parameters, tolerances = model.parameters, model.parameters.mip.tolerances
    settings = [
        (parameters.threads, job["threads"]),
        (parameters.randomseed, job["seed"]),
        (tolerances.mipgap, job["relative_gap"]),
        (tolerances.absmipgap, job["absolute_gap"]),
        (tolerances.integrality, INTEGER_TOLERANCE),
        (tolerances.uppercutoff, job["cutoff"]),
        (parameters.mip.limits.nodes, job["node_limit"]),
        *((attrgetter(name)(parameters), value) for name, value in job["options"]),
        (parameters.preprocessing.presolve, 0 if job["is_careful"] else None),
    ]
    for parameter, value in settings:
        if value is not None:
            parameter.set(value)


class Watcher(Progress):
    def invoke(self, context: Any) -> None:
        if context.get_int_info(Context.info.feasible):
            cost = context.get_double_info(Context.info.best_solution)
            self.see_solution(cost, context.get_incumbent)
        is_at_root = context.get_long_info(Context.info.node_count) == 0
        self.see_bound(context.get_double_info(Context.info.best_bound), is_at_root)


def search(model: Any, job: Job) -> Answer:
    configure(model, job)
    load(model, job)
    branches = any(job["integer"])
    watcher = Watcher()
    if branches:
        model.set_callback(watcher, Context.id.global_progress)
    model.parameters.timelimit.set(seconds_left(job))
    model.solve()
    solution = model.solution
    ends = {
        getattr(solution.status, name): end for end, names in ENDS.items() for name in names.split()
    }
    if solution.get_status() not in ends:
        raise RuntimeError(f"it ended with status `{solution.get_status_string()}`")
    end = ends[solution.get_status()]
    has_solution = end == "Solved" or (
        end == "Limit" and branches and solution.is_primal_feasible()
    )
    if branches and end != "Infeasible":
        bound = known(solution.MIP.get_best_objective())
    else:
        bound = solution.get_objective_value() if end == "Solved" else None
    nodes = solution.progress.get_num_nodes_processed() if branches else 0
    root_bound = watcher.root_bound if nodes > 0 else None
    at_node_limit = (solution.status.node_limit_feasible, solution.status.node_limit_infeasible)
    if nodes == 0 and solution.get_status() in at_node_limit:
        root_bound = bound
    return {
        "end": end,
        "x": solution.get_values() if has_solution else None,
        "bound": bound,
        "root_bound": root_bound,
        "nodes": nodes,
        "iterations": solution.progress.get_num_iterations(),
    }


def solve(job: Job) -> Answer:
    try:
        with cplex.Cplex() as model:
            return search(model, job)
    except CplexSolverError as error:
        if error.args[2:3] == (error_codes.CPXERR_RESTRICTED_VERSION,):
            raise LicenceError(error.args[0]) from error
        raise


def options() -> list[Option]:
    """Each is named by its path below `parameters`, such as `mip.strategy.search`."""
    with cplex.Cplex() as model:
        listed: list[Option] = []
        for own, _ in model.parameters.get_all():
            least, most = (None, None) if own.type() is str else (own.min(), own.max())
            listed.append((repr(own).removeprefix("parameters."), own.type(), least, most))
        return listed


serve(cplex.__version__, solve, options)
