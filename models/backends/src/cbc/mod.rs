//! CBC, through the `coin_cbc` crate. It is not thread-safe, so it always runs in a child process.

mod options;
mod raw;

use crate::built_in::{BuiltIn, Result, known};
use coin_cbc::raw::{Model, SecondaryStatus, Status};
use mguc_program::solver::{End, Event, MipSolver, Outcome, Quadratics, Request, SolverError};
use mguc_program::{Program, Row};
use std::ffi::{CStr, CString, c_int};
use std::mem::ManuallyDrop;

pub(super) const BACKEND: BuiltIn = BuiltIn {
    name: "cbc",
    version: || Model::version().to_owned(),
    quadratics: Quadratics::None,
    needs_own_process: true,
    start: || Box::new(Cbc),
    options: || Ok(&options::CATALOGUE),
};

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
    // `threads` stays unset: its threaded search is suspected of a rare hang in a child process.
    parameters
}

/// The matrix as the C interface takes it: each column's start, then the rows and the coefficients.
fn compressed_columns(program: &Program) -> (Vec<c_int>, Vec<c_int>, Vec<f64>) {
    let (mut starts, mut rows, mut coefficients) = (vec![0], Vec::new(), Vec::new());
    for column in program.by_column() {
        rows.extend(column.iter().map(|term| term.0 as c_int));
        coefficients.extend(column.iter().map(|term| term.1));
        starts.push(rows.len() as c_int);
    }
    (starts, rows, coefficients)
}

fn load(program: &Program, request: &Request<'_>) -> Model {
    let (starts, rows, coefficients) = compressed_columns(program);
    let (row_lower, row_upper): (Vec<f64>, Vec<f64>) =
        program.rows.iter().map(|Row { lower, upper, .. }| (lower, upper)).unzip();
    let mut model = Model::new();
    model.load_problem(
        program.columns(),
        program.rows.len(),
        &starts,
        &rows,
        &coefficients,
        Some(&request.bounds.lower),
        Some(&request.bounds.upper),
        Some(&program.cost),
        Some(&row_lower),
        Some(&row_upper),
    );
    if !request.relaxed {
        program.integer_columns().for_each(|column| model.set_integer(column));
    }
    let text = |text: String| CString::new(text).expect("names, keywords and numbers hold no NUL");
    // CBC reads its options in order. Ours come last, since `cutsOnOff` would turn the flow covers on again.
    let mut options: Vec<_> = request.options.iter().collect();
    options.sort_by_key(|(name, _)| options::BROAD.iter().position(|own| own == name).unwrap_or(usize::MAX));
    for (name, value) in options {
        model.set_parameter(&text(name.clone()), &text(value.to_string()));
    }
    for (name, value) in parameters(request) {
        model.set_parameter(name, &text(value));
    }
    model
}

impl MipSolver for Cbc {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        _: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        let is_lp = request.is_lp(program);
        let allowed_s = request.clock.remaining_s();
        // Freeing a large model takes long, and the child process ends with this solve.
        let mut model = ManuallyDrop::new(load(program, request));
        model.solve();
        let (is_optimal, is_infeasible) = (model.is_proven_optimal(), model.is_proven_infeasible());
        let x =
            if is_lp { is_optimal.then(|| model.col_solution().to_vec()) } else { raw::incumbent(&model) };
        let nodes = raw::nodes(&model);
        // A root that is cut short by the clock reports infeasibility, and CBC may stop before its limit.
        let may_be_cut_short = nodes == 0 && request.clock.remaining_s() < allowed_s / 2.0;
        let end = match &x {
            _ if request.clock.is_up() => End::Limit,
            Some(_) if is_optimal => End::Solved,
            None if is_infeasible && may_be_cut_short => End::Limit,
            None if is_infeasible => request.end_without_solution(),
            _ if model.status() == Status::Stopped => End::Limit,
            _ => return Err(SolverError::Failed(format!("it ended with the status {:?}", model.status()))),
        };
        let cost = x.as_ref().map(|x| program.linear_cost(x));
        // After stopping at the gap, it can report the solution's cost as its bound.
        let within_gap = cost.map(|cost| cost - request.absolute_gap.max(request.relative_gap * cost.abs()));
        let bound = match end {
            _ if is_lp => cost,
            End::Solved => within_gap,
            _ if is_infeasible => None,
            _ => known(model.best_possible_value()).map(|bound| bound.min(within_gap.unwrap_or(bound))),
        };
        // It tells its root's bound only if it stops there.
        let has_stopped_at_root = nodes == 0
            && !request.clock.is_up()
            && model.secondary_status() == SecondaryStatus::StoppedOnNodes;
        Ok(Outcome::new(end, x, bound)
            .with_work(nodes, model.iteration_count().max(0) as u64)
            .with_root_bound(bound.filter(|_| has_stopped_at_root)))
    }
}
