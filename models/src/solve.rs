//! The entry point: validate, run the method in a child process, and report only what was checked.

use crate::conclusion::{Conclusion, OUT_OF_TIME};
use crate::known::Audit;
use crate::method::outages::lazy;
use crate::monitor::Monitor;
use crate::quick::Quick;
use crate::record::{News, Record};
use crate::stage::Stage;
use crate::{
    Design, EngineUse, Method, Settings, Solution, Status, TracePoint, certificate, constraint_result,
    diagnosis, lp_bound, method,
};
use mguc_backends::isolate::{self, Ending};
use mguc_check::imbalance_warning;
use mguc_instances::Case;
use mguc_model::{self as model, Builder, Model};
use mguc_program::Clock;
use mguc_schedule::{Error, Result};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How long the work may go on after its time limit or a stop, before it is killed.
const GRACE: Duration = Duration::from_millis(900);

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
/// The work runs in a forked child process, so a limit holds at any size and a solver's crash
/// does not reach the caller.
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
    let work = |publish: &dyn Fn(News)| work(case, settings, &clock, audit, control, publish);
    let note = |news| record.note(news, &clock, control.on_progress.unwrap_or(&|_| {}));
    let ending = if control.runs_in_process {
        let note = RefCell::new(note);
        work(&|news| note.borrow_mut()(news));
        Ending::Returned(())
    } else {
        let options = isolate::Options { clock: &clock, grace: GRACE, verbose: settings.verbose };
        isolate::run(&options, work, note)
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
    let find = |_: &dyn Fn(())| lp_bound::find(case, settings, &clock);
    let ending = if clock.is_up() {
        Ending::Stopped
    } else if control.runs_in_process {
        Ending::Returned(find(&|()| {}))
    } else {
        let options = isolate::Options { clock: &clock, grace: GRACE, verbose: settings.verbose };
        isolate::run(&options, find, |()| {}).map_err(|error| format!("cannot run its process: {error}"))?
    };
    match ending {
        Ending::Returned(Ok(bound)) => Ok(bound),
        _ if clock.is_interrupted() => Err("the solve was interrupted".into()),
        Ending::Returned(Err(cause)) | Ending::Crashed(cause) => Err(cause),
        Ending::Stopped => Err(lp_bound::OUT_OF_TIME.into()),
    }
}

/// All that the child does.
fn work(
    case: &Case,
    settings: &Settings,
    clock: &Clock,
    audit: Option<&Audit>,
    control: &Control<'_>,
    publish: &dyn Fn(News),
) {
    if control.quick.is_none() && lazy::is_wanted(case, settings) {
        return work_lazily(case, settings, clock, audit, control, publish);
    }
    let mut problem = settings.problem(case);
    let devices = Model::of_devices(Builder::default(), &problem);
    let size = model::size_with(&problem, &devices);
    publish(News::Size(size));
    if settings.method == Method::Decomposed {
        problem = problem.merging_identical_units();
    }
    let mut monitor = Monitor::new(&problem, settings, clock.clone(), publish);
    (monitor.observer.audit, monitor.budget.quick) = (audit, control.quick);
    if problem.groups.len() < case.generators.len() {
        monitor.observer.reach(Stage::MergedUnits);
    }
    let is_reusable = settings.method == Method::Decomposed && problem.groups.len() == case.generators.len();
    monitor.devices.set(Some(devices).filter(|_| is_reusable));
    let conclusion = method::solve(&mut monitor, size);
    let is_infeasible = conclusion == Conclusion::Infeasible;
    if is_infeasible {
        monitor.audit_bound(f64::INFINITY, "a verdict of infeasibility, or a bound");
    }
    publish(News::Concluded(conclusion, monitor.budget.work));
    monitor.warn_of_cheaper_models();
    if is_infeasible && !control.skips_diagnosis {
        monitor.observer.reach(Stage::Diagnosis);
        diagnosis::explain(case, settings, clock, publish);
    } else if let Some(dispatched) = method::decomposed::prices::find(&monitor) {
        monitor.observer.publish(News::Ran(EngineUse::clarabel()));
        monitor.reprice(dispatched.all_prices());
        // Windows leave a long schedule dearer than its commitment need be. Another solver's stays its own.
        if monitor.has_own_search {
            monitor.offer(dispatched);
        }
    }
    method::decomposed::fewer_starts::prefer(&mut monitor);
    method::unpriced_power::trim(&mut monitor);
    if !control.skips_shadow_prices
        && let Some(prices) = method::decomposed::prices::shadow_prices(&monitor)
    {
        monitor.observer.publish(News::Ran(EngineUse::clarabel()));
        publish(News::ShadowPrices(prices));
    }
}

/// The same for a case with too many outages to model them all.
fn work_lazily(
    case: &Case,
    settings: &Settings,
    clock: &Clock,
    audit: Option<&Audit>,
    control: &Control<'_>,
    publish: &dyn Fn(News),
) {
    let problem = settings.problem(case);
    let mut monitor = Monitor::new(&problem, settings, clock.clone(), publish);
    monitor.observer.audit = audit;
    let lazy::Ending { conclusion, relaxed } = lazy::solve(&mut monitor, !control.skips_shadow_prices);
    let is_infeasible = conclusion == Conclusion::Infeasible;
    publish(News::Concluded(conclusion, monitor.budget.work));
    method::unpriced_power::trim(&mut monitor);
    if is_infeasible && !control.skips_diagnosis {
        monitor.observer.reach(Stage::Diagnosis);
        diagnosis::explain(&relaxed, settings, clock, publish);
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
