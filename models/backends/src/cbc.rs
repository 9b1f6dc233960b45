//! CBC, through its C interface. It is not thread-safe, so it always runs in a child process.

use crate::built_in::{BuiltIn, Result, known};
use coin_cbc_sys::*;
use mguc_program::solver::{End, Event, MipSolver, Outcome, Quadratics, Request, SolverError};
use mguc_program::{Program, Row};
use std::ffi::{CStr, CString, c_int};

pub(super) const BACKEND: BuiltIn = BuiltIn {
    name: "cbc",
    version: || coin_cbc::raw::Model::version().to_owned(),
    quadratics: Quadratics::None,
    needs_own_process: true,
    start: || Box::new(Cbc),
};

// In Cbc_C_Interface.h, but not in the bindings.
unsafe extern "C" {
    /// Null without a solution, whereas `Cbc_getColSolution` then gives the last LP's values.
    fn Cbc_bestSolution(model: *mut Cbc_Model) -> *const f64;
}

struct Cbc;

fn parameters(request: &Request<'_>) -> Vec<(&'static CStr, String)> {
    let mut parameters = vec![
        (c"logLevel", u8::from(request.verbose).to_string()),
        // Its integer preprocessing can cut off the optimum, as on `feeder-33-quarters`.
        (c"preprocess", "off".into()),
        // They can be false where one binary bounds several columns, as a state does in each forecast.
        (c"flowCoverCuts", "off".into()),
        // Its default is CPU time.
        (c"timeMode", "elapsed".into()),
        (c"seconds", request.clock.remaining_s().min(1e9).to_string()),
        // It measures its gap against the larger of the cost's and the bound's size. Ours is against
        // the cost's, which is the smaller where costs are negative.
        (c"ratioGap", (request.relative_gap / (1.0 + request.relative_gap)).to_string()),
        (c"allowableGap", request.absolute_gap.to_string()),
        // Seed 0 means the time of day.
        (c"randomCbcSeed", (request.seed + 1).to_string()),
        (c"randomSeed", (request.seed + 1).to_string()),
    ];
    parameters.extend(request.cutoff.map(|cutoff| (c"cutoff", cutoff.to_string())));
    parameters.extend(request.node_limit.map(|nodes| (c"maxNodes", nodes.to_string())));
    if request.is_careful {
        parameters.push((c"presolve", "off".into()));
    }
    // `threads` stays unset: its threaded search is suspected of a rare hang in a forked child.
    parameters
}

/// The matrix as the C interface takes it: each column's start, then the rows and the factors.
fn compressed_columns(program: &Program) -> (Vec<c_int>, Vec<c_int>, Vec<f64>) {
    let (mut starts, mut rows, mut factors) = (vec![0], Vec::new(), Vec::new());
    for column in program.by_column() {
        rows.extend(column.iter().map(|term| term.0 as c_int));
        factors.extend(column.iter().map(|term| term.1));
        starts.push(rows.len() as c_int);
    }
    (starts, rows, factors)
}

impl MipSolver for Cbc {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        _: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        let (starts, indices, values) = compressed_columns(program);
        let (row_lower, row_upper): (Vec<f64>, Vec<f64>) =
            program.rows.iter().map(|Row { lower, upper, .. }| (lower, upper)).unzip();
        let is_lp = request.is_lp(program);
        let allowed_s = request.clock.remaining_s();
        // SAFETY: the arrays have the lengths that are passed, and the model is not freed, because
        // the child process ends with this solve.
        unsafe {
            let model = Cbc_newModel();
            Cbc_loadProblem(
                model,
                program.columns() as c_int,
                program.rows.len() as c_int,
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
                request.bounds.lower.as_ptr(),
                request.bounds.upper.as_ptr(),
                program.cost.as_ptr(),
                row_lower.as_ptr(),
                row_upper.as_ptr(),
            );
            program
                .integer_columns()
                .filter(|_| !is_lp)
                .for_each(|column| Cbc_setInteger(model, column as c_int));
            for (name, value) in parameters(request) {
                Cbc_setParameter(
                    model,
                    name.as_ptr(),
                    CString::new(value).expect("a number holds no NUL").as_ptr(),
                );
            }
            Cbc_solve(model);
            let (is_optimal, is_infeasible) =
                (Cbc_isProvenOptimal(model) != 0, Cbc_isProvenInfeasible(model) != 0);
            let values = if !is_lp {
                Cbc_bestSolution(model)
            } else if is_optimal {
                Cbc_getColSolution(model)
            } else {
                std::ptr::null()
            };
            let x =
                (!values.is_null()).then(|| std::slice::from_raw_parts(values, program.columns()).to_vec());
            // A root that is cut short by the clock reports infeasibility, and CBC may stop before its limit.
            let may_be_cut_short =
                Cbc_getNodeCount(model) <= 0 && request.clock.remaining_s() < allowed_s / 2.0;
            let end = match &x {
                _ if request.clock.is_up() => End::Limit,
                Some(_) if is_optimal => End::Solved,
                None if is_infeasible && may_be_cut_short => End::Limit,
                None if is_infeasible => request.end_without_solution(),
                _ if Cbc_status(model) == 1 => End::Limit,
                _ => return Err(SolverError::Failed(format!("it ended with status {}", Cbc_status(model)))),
            };
            let cost = x.as_ref().map(|x| program.linear_cost(x));
            // After stopping at the gap, it can report the solution's cost as its bound.
            let within_gap =
                cost.map(|cost| cost - request.absolute_gap.max(request.relative_gap * cost.abs()));
            let bound = match end {
                _ if is_lp => cost,
                End::Solved => within_gap,
                _ if is_infeasible => None,
                _ => known(Cbc_getBestPossibleObjValue(model))
                    .map(|bound| bound.min(within_gap.unwrap_or(bound))),
            };
            let (nodes, iterations) =
                (Cbc_getNodeCount(model).max(0) as u64, Cbc_getIterationCount(model).max(0) as u64);
            Ok(Outcome::new(end, x, bound).with_work(nodes, iterations))
        }
    }
}
