"""Enters a Python function in a benchmark, against mguc's own search and a built-in heuristic."""

import mguc


def fewer_units(task: mguc.Task) -> dict[str, list[int]]:
    """Commits every unit, and then stops the dear ones in the hours that do not need them."""
    case = task.case
    units = sorted(case["generator"], key=lambda unit: unit["cost_per_kwh"])
    states = {unit["name"]: [1] * case["steps"] for unit in units}
    # This answer counts until a later one replaces it, even if the function is killed.
    task.submit(states)

    peak_kw = sum(load["p_kw"] for load in case["demand"]["loads"])
    margin = 1 + case["reserve"]["share_of_load"]
    missing_kw = [margin * peak_kw * scale for scale in case["demand"]["scale"]]
    for unit in units:
        # One run from the first hour of need to the last keeps every minimum down time.
        needed = [step for step, kw in enumerate(missing_kw) if kw > 1e-6]
        run = range(needed[0], needed[-1] + 1) if needed else range(0)
        on = states[unit["name"]] = [int(step in run) for step in range(case["steps"])]
        missing_kw = [kw - state * unit["max_kw"] for kw, state in zip(missing_kw, on)]
    return states


block = {"cases": ["ten-unit"], "solvers": ["mguc"], "entrants": [fewer_units, "priority-list"]}
benchmark = mguc.bench({"time_limit_s": 10, "runs": [block]}, "out/function-entrant")
print(mguc.report(benchmark).summary)
