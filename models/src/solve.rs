//! The entry point: validate, run the method in a child process, and report only what was checked.

use crate::conclusion::{Conclusion, OUT_OF_TIME};
use crate::known::Audit;
use crate::lp_bound::{self, LpBound};
use crate::method::outages::lazy;
use crate::quick::Quick;
use crate::record::Record;
use crate::search::Search;
use crate::sent::Inputs;
use crate::stage::Stage;
use crate::{Design, Settings, Solution, Status, TracePoint, certificate, constraint_result};
use mguc_backends::isolate::{self, Ending};
use mguc_check::imbalance_warning;
use mguc_instances::Case;
use mguc_model as model;
use mguc_program::Clock;
use mguc_schedule::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How long the work may go on after its time limit or a stop, before it is killed.
const GRACE: Duration = Duration::from_millis(900);
const NOT_ISOLATED: &str = "the solve ran in this program's own process, where a solver may overrun a limit or end the \
    program: on Windows it gets a process of its own only after `serve_if_worker`, and only with built-in parts";

/// Watches a running solve, and stops it.
#[derive(Default)]
#[non_exhaustive]
pub struct Control<'a> {
    /// Once set, the solve returns its best schedule with the true gap.
    pub stop: Arc<AtomicBool>,
    /// Called when the cost or the bound improves.
    pub on_progress: Option<&'a dyn Fn(&TracePoint)>,
    /// Whether to leave out the search for what makes a case infeasible, which can take seconds.
    pub skips_diagnosis: bool,
    /// Whether to work in the caller's process, as for a debugger. A limit may then be overrun by a solver that
    /// does not look at the clock, and a solver's crash ends the caller.
    pub runs_in_process: bool,
    pub(crate) quick: Option<Quick>,
    pub(crate) skips_shadow_prices: bool,
    pub(crate) skips_lp_bound: bool,
    pub(crate) skips_certificate: bool,
}

impl Control<'static> {
    /// For a solve without progress reports, shadow prices, an LP bound or a certificate. Only if it `explains` is an infeasible
    /// case diagnosed.
    pub(crate) fn quiet(stop: &Arc<AtomicBool>, explains: bool) -> Self {
        Self {
            stop: stop.clone(),
            skips_diagnosis: !explains,
            skips_shadow_prices: true,
            skips_lp_bound: true,
            skips_certificate: true,
            ..Self::default()
        }
    }
}

/// Solves `case`. Infeasibility and limits are a [`Status`], not an error.
///
/// The work runs in a child process, so a limit holds at any size and a solver's crash
/// does not reach the caller. On Windows, that needs [`serve_if_worker`](crate::serve_if_worker).
pub fn solve(case: &Case, settings: &Settings) -> Result<Solution> {
    solve_with(case, settings, &Control::default())
}

/// Like [`solve`], with progress reports and a way to stop.
pub fn solve_with(case: &Case, settings: &Settings, control: &Control<'_>) -> Result<Solution> {
    supervise(case, settings, control, None)
}

pub(crate) fn supervise(
    case: &Case,
    settings: &Settings,
    control: &Control<'_>,
    audit: Option<&Audit>,
) -> Result<Solution> {
    settings.validate_for(case)?;
    if !lazy::is_wanted(case, settings) {
        model::require_whole_tree(case)?;
    }
    // Looking for a Python package is no part of the solve's time.
    settings.require_support()?;
    let whole_clock = Clock::start(settings.time_limit_s, control.stop.clone());
    let is_certifying = settings.wants_certificate && !control.skips_certificate;
    let search_share = if is_certifying { certificate::SEARCH_SHARE } else { 1.0 };
    let clock = whole_clock.within(search_share * whole_clock.remaining_s());
    let mut record = Record::default();
    record.warnings.clone_from(&case.warnings);
    if let Some(commitment) = &settings.commitment {
        record.warnings.extend_from_slice(commitment.warnings());
        for name in commitment.unnamed(case) {
            record.warnings.push(format!("the commitment leaves `{name}` free"));
        }
    }
    let search = Search {
        inputs: Inputs::new(case, settings),
        audit,
        quick: control.quick,
        skips_diagnosis: control.skips_diagnosis,
        skips_shadow_prices: control.skips_shadow_prices,
    };
    if !control.runs_in_process && !isolate::can_isolate(&search) {
        record.warnings.push(NOT_ISOLATED.into());
    }
    let note = |news| record.note(news, &clock, control.on_progress.unwrap_or(&|_| {}));
    let ending = if control.runs_in_process {
        isolate::run_in_process(search, &clock, note)
    } else {
        let options = isolate::Options { clock: &clock, grace: GRACE, verbose: settings.verbose };
        isolate::run(search, &options, note)
            .map_err(|error| Error::Solver(format!("cannot run the solver's process: {error}")))?
    };
    let conclusion = record.conclusion.take().unwrap_or_else(|| match ending {
        Ending::Crashed(how) => Conclusion::Failed(format!("the solver failed: {how}")),
        Ending::Stopped | Ending::Returned(()) => Conclusion::OutOfTime,
    });
    if let Some(what) = &record.exclusion {
        return Err(Error::Solver(format!("the known schedule is excluded by {what}")));
    }
    let verdict = judge(case, settings, &record, conclusion, &clock)?;
    if let Some((schedule, check)) = &record.best {
        record.warnings.extend(imbalance_warning(&case.built(&schedule.sizes), schedule));
        record.warnings.extend(check.design.iter().flat_map(Design::warnings));
    }
    record.warnings.extend(record.best.iter().flat_map(|(schedule, _)| model::loose_bounds(case, schedule)));
    let mut solution = report(case, settings, record, verdict, &clock);
    if is_certifying {
        certificate::add(&mut solution, case, settings, &whole_clock, control.runs_in_process);
    }
    if settings.wants_lp_bound && !control.skips_lp_bound && solution.status != Status::Infeasible {
        match find_lp_bound(case, settings, control) {
            Ok(bound) => solution.lp_bound = Some(bound),
            Err(cause) => solution.warnings.push(format!("there is no LP bound: {cause}")),
        }
    }
    Ok(solution)
}

/// It has a clock and a process of its own, so it can neither take the search's time nor lose its result.
fn find_lp_bound(
    case: &Case,
    settings: &Settings,
    control: &Control<'_>,
) -> std::result::Result<f64, String> {
    let clock = Clock::start(settings.time_limit_s, control.stop.clone());
    let find = LpBound(Inputs::new(case, settings));
    let ending = if clock.is_up() {
        Ending::Stopped
    } else if control.runs_in_process {
        isolate::run_in_process(find, &clock, |()| {})
    } else {
        let options = isolate::Options { clock: &clock, grace: GRACE, verbose: settings.verbose };
        isolate::run(find, &options, |()| {}).map_err(|error| format!("cannot run its process: {error}"))?
    };
    match ending {
        Ending::Returned(Ok(bound)) => Ok(bound),
        _ if clock.is_interrupted() => Err("the solve was interrupted".into()),
        Ending::Returned(Err(cause)) | Ending::Crashed(cause) => Err(cause),
        Ending::Stopped => Err(lp_bound::OUT_OF_TIME.into()),
    }
}

/// The status, and why it is not `Optimal`.
fn judge(
    case: &Case,
    settings: &Settings,
    record: &Record,
    conclusion: Conclusion,
    clock: &Clock,
) -> Result<(Status, Option<String>)> {
    if record.point(clock).gap().is_some_and(|gap| gap <= settings.target_gap()) {
        return Ok((Status::Optimal, None));
    }
    let has_schedule = record.best.is_some();
    // A solver may stop at its node limit, yet report less work than that.
    let is_out_of_work = settings
        .work_limit
        .is_some_and(|limit| record.work.total() >= limit || settings.time_limit_s.is_none());
    let reason = match conclusion {
        Conclusion::Infeasible => {
            let sizes = if case.has_candidates() { ", whatever is built within the limits" } else { "" };
            return Ok((Status::Infeasible, Some(format!("no schedule meets every constraint{sizes}"))));
        }
        Conclusion::TooLarge => return Err(model::too_large(case, record.size).into()),
        Conclusion::Unsupported(message) => return Err(Error::Unsupported(message)),
        Conclusion::Failed(reason) if !has_schedule => return Err(Error::Solver(reason)),
        Conclusion::Failed(reason) | Conclusion::Open(reason) => reason,
        Conclusion::CalledInfeasible(solver) => {
            format!("{} calls the case infeasible, but that is not confirmed", settings.name_of(solver))
        }
        _ if clock.is_interrupted() => "the solve was interrupted".into(),
        Conclusion::OutOfNodes => "the node limit was reached".into(),
        _ if is_out_of_work => "the work limit was reached".into(),
        Conclusion::OutOfTime | Conclusion::Closed => OUT_OF_TIME.into(),
    };
    Ok((if has_schedule { Status::Feasible } else { Status::NoSolution }, Some(reason)))
}

fn report(
    case: &Case,
    settings: &Settings,
    record: Record,
    (status, reason): (Status, Option<String>),
    clock: &Clock,
) -> Solution {
    let mut last = record.point(clock);
    last.bound = last.bound.filter(|_| status != Status::Infeasible);
    let engines = record.engines();
    let mut trace = record.trace;
    trace.push(last);
    let mut solution = Solution {
        bound: last.bound,
        bound_from: last.bound.and(record.bound_from),
        root_bound: record.root_bound.zip(last.bound).map(|(root, last)| root.min(last)),
        engines,
        gap: last.gap(),
        seconds: last.seconds,
        build_seconds: record.build_s,
        solve_seconds: last.seconds - record.build_s,
        first_schedule_seconds: trace
            .iter()
            .find(|point| point.objective.is_some())
            .map(|point| point.seconds),
        size: record.size,
        nodes: record.work.nodes,
        iterations: record.work.iterations,
        cone_iterations: record.work.cone_iterations,
        stages: record.stages.iter().map(Stage::to_string).collect(),
        reason,
        infeasibility: record.causes,
        warnings: record.warnings,
        trace,
        ..Solution::new(case, settings, status, record.best)
    };
    if let Some(prices) = &record.shadow_prices {
        constraint_result::set_shadow_prices(&mut solution.constraints, case, prices);
    }
    solution
}
