//! Proves a solve's bound after its search, in a second search that writes down each of its steps.
//! `docs/certificates.md` describes it.

mod aim;
mod band_rows;
mod bands;
mod benders;
mod cuts;
mod margin;
mod master;
mod perspective;
mod proved;
mod prover;
mod rounding;
mod step_lp;
mod turns;
mod whole;
mod windows;

pub use proved::Certificate;

use crate::conclusion::OUT_OF_TIME;
use crate::method::decomposed;
use crate::sent::Inputs;
use crate::{Schedule, Settings, Solution, Status, TracePoint, relative_gap};
use aim::Aim;
use mguc_backends::isolate::{self, Ending, Job};
use mguc_instances::Case;
use mguc_program::Clock;
use prover::Proof;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// The share of a time limit that the search gets.
pub(crate) const SEARCH_SHARE: f64 = 0.5;
/// The proof's search ends after this share of its time, so that the rest is left for writing.
const PROVING_SHARE: f64 = 0.9;
/// Without a time limit the proof gets this many times the search's time, and at least so many seconds.
const TIMES_THE_SEARCH: f64 = 20.0;
const LEAST_S: f64 = 60.0;
/// How long the writing may go on after the time limit or a stop, before it is killed.
const GRACE: Duration = Duration::from_secs(10);

/// The proof, as the job of a process of its own.
#[derive(Serialize, Deserialize)]
pub(crate) struct Proving {
    inputs: Inputs,
    schedule: Option<Schedule>,
    aim: Aim,
}

impl Job for Proving {
    const NAME: &'static str = "proof";
    type Message = ();
    type Output = Result<Proof, String>;

    fn is_plain_data(&self) -> bool {
        self.inputs.is_plain_data()
    }

    fn work(self, clock: &Clock, _: &dyn Fn(())) -> Self::Output {
        prover::prove(&self.inputs.case, &self.inputs.settings, self.schedule.as_ref(), self.aim, clock)
    }
}

/// Proves a bound, and makes it the solution's. `clock` is that of the whole solve.
pub(crate) fn add(
    solution: &mut Solution,
    case: &Case,
    settings: &Settings,
    clock: &Clock,
    runs_in_process: bool,
) {
    let search_s = clock.elapsed_s();
    let allowed_s = match settings.time_limit_s {
        Some(_) => PROVING_SHARE * clock.remaining_s(),
        None => settings.allowance_s(LEAST_S.max(TIMES_THE_SEARCH * search_s)),
    };
    let own_clock = clock.within(allowed_s);
    let aim = Aim::after(solution, case, settings);
    let prove = Proving { inputs: Inputs::new(case, settings), schedule: solution.schedule.clone(), aim };
    let ending = if clock.is_interrupted() {
        Ok(Ending::Stopped)
    } else if runs_in_process {
        Ok(isolate::run_in_process(prove, &own_clock, |()| {}))
    } else {
        let options = isolate::Options { clock: &own_clock, grace: GRACE, verbose: settings.verbose };
        isolate::run(prove, &options, |()| {})
    };
    let proof = match ending {
        Ok(Ending::Returned(proof)) => proof,
        Ok(Ending::Stopped) if clock.is_interrupted() => Err("the solve was interrupted".into()),
        Ok(Ending::Stopped) => Err(OUT_OF_TIME.into()),
        Ok(Ending::Crashed(how)) => Err(how),
        Err(error) => Err(format!("cannot run its process: {error}")),
    };
    solution.seconds = clock.elapsed_s();
    solution.solve_seconds = solution.seconds - solution.build_seconds;
    match proof {
        Ok(proof) => adopt(solution, proof, aim, solution.seconds - search_s),
        Err(cause) => {
            let what = if solution.status == Status::Infeasible { "the verdict" } else { "the bound" };
            solution
                .warnings
                .push(format!("there is no certificate, so {what} is the search's alone: {cause}"));
        }
    }
}

fn adopt(solution: &mut Solution, proof: Proof, aim: Aim, seconds: f64) {
    let Proof { bound, text, shortfall, work } = proof;
    solution.certificate = Some(Certificate { bound, search_bound: solution.bound, seconds, text });
    solution.nodes += work.nodes;
    solution.iterations += work.iterations;
    solution.cone_iterations += work.cone_iterations;
    // What the search had reached on the way counts only as far as it is proved.
    let proved_part = |own: Option<f64>| own.zip(bound).map(|(own, proved)| own.min(proved));
    solution.root_bound = proved_part(solution.root_bound);
    solution.trace.iter_mut().for_each(|point| point.bound = proved_part(point.bound));
    solution.trace.push(TracePoint { seconds: solution.seconds, objective: solution.objective, bound });
    (solution.bound, solution.bound_from) = (bound, bound.map(|_| crate::Solver::Mguc));
    solution.gap = solution.objective.zip(bound).map(|(cost, bound)| relative_gap(cost, bound));
    if bound.is_none() && solution.status != Status::Infeasible {
        (solution.status, solution.reason) =
            (Status::Infeasible, Some("no schedule meets every constraint".into()));
    } else if solution.gap.is_some_and(|gap| gap <= solution.target_gap) {
        (solution.status, solution.reason) = (Status::Optimal, None);
    } else if solution.status == Status::Optimal {
        let reason = format!("the search closed the gap, but its certificate does not: {shortfall}");
        (solution.status, solution.reason) = (Status::Feasible, Some(reason));
    } else if let Some(reason) = solution.reason.as_mut().filter(|_| solution.status != Status::Infeasible) {
        if reason == OUT_OF_TIME {
            *reason = format!(
                "the search reached its half of the time limit, and the certificate leaves a gap: {shortfall}"
            );
        } else if reason.starts_with(decomposed::INEXACT) {
            // No other solver can close a certified gap, as the search's reason suggests.
            *reason = format!("the certificate leaves a gap: {}", turns::INEXACT);
        } else if bound.is_some_and(|bound| !aim.is_reached_by(bound)) {
            *reason = format!("the certificate ends below the search's bound: {shortfall}");
        }
    }
}
