//! How long a schedule would carry its critical load, if the grid went in each step.

use crate::engines::{EngineUse, merge_engines};
use crate::method::outages::alone::{self, Attempt};
use crate::{Control, Job, Schedule, Settings, Solver, Status, solve_with};
use mguc_check::outage_cases;
use mguc_instances::Case;
use mguc_program::Clock;
use mguc_schedule::{Error, Result};
use serde::Serialize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Why an outage is not known to last longer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Ending {
    /// One more step is proved to have no dispatch.
    Fails,
    Horizon,
    /// No longer one was tried.
    UpTo,
    /// One more step was neither dispatched nor ruled out.
    Undecided,
}

/// A checked dispatch carries the critical load for so many steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lasting {
    pub steps: usize,
    pub ending: Ending,
}

/// For each step of one forecast's schedule, or for those before a stop. `on_step` hears of each.
/// It also returns the engines that ran.
pub fn survival(
    (case, schedule): (&Case, &Schedule),
    settings: &Settings,
    most_steps: usize,
    stop: &Arc<AtomicBool>,
    on_step: &dyn Fn(usize, Lasting),
) -> Result<(Vec<Lasting>, Vec<EngineUse>)> {
    let case = &case.built(&schedule.sizes);
    let _one_worker = mguc_backends::isolate::KeepsWorker::start();
    let outage_case = outage_cases(case, schedule);
    let (mut found, mut engines): (Vec<Lasting>, _) = (Vec::new(), Vec::new());
    for first in 0..case.steps {
        let verdict =
            |steps: usize| ending_of(&outage_case(first..first + steps), settings, stop, &mut engines);
        let rest = case.steps - first;
        let most = Lasting {
            steps: rest.min(most_steps),
            ending: if rest <= most_steps { Ending::Horizon } else { Ending::UpTo },
        };
        // An outage that begins a step later often ends at the same time.
        let guess = match found.last() {
            Some(before) if matches!(before.ending, Ending::Fails | Ending::Undecided) => before.steps,
            Some(_) => most.steps,
            None => 1,
        };
        let lasting = longest(guess, most, verdict)?;
        if stop.load(Ordering::Relaxed) {
            break;
        }
        on_step(first, lasting);
        found.push(lasting);
    }
    Ok((found, engines))
}

/// `None` if the outage has a checked dispatch.
fn ending_of(
    outage: &Case,
    settings: &Settings,
    stop: &Arc<AtomicBool>,
    engines: &mut Vec<EngineUse>,
) -> Result<Option<Ending>> {
    if outage.network.is_none() && settings.leading_solver() == Solver::Mguc {
        settings.validate_for(outage)?;
        merge_engines(engines, &[EngineUse::of(settings, Solver::Mguc, Job::Search)]);
        if alone::by_rule(outage).is_some() {
            return Ok(None);
        }
        match alone::by_diving(outage, settings, &Clock::start(settings.time_limit_s, stop.clone())).0 {
            Attempt::Dispatch(_) => return Ok(None),
            Attempt::Impossible => return Ok(Some(Ending::Fails)),
            Attempt::Undecided => {}
        }
    }
    match solve_with(outage, settings, &Control::quiet(stop, false))
        .inspect(|solved| merge_engines(engines, &solved.engines))
    {
        Ok(solved) if solved.schedule.is_some() => Ok(None),
        Ok(solved) if solved.status == Status::Infeasible => Ok(Some(Ending::Fails)),
        Ok(_) | Err(Error::Solver(_)) => Ok(Some(Ending::Undecided)),
        Err(error) => Err(error),
    }
}

/// The most steps for which `verdict` gives no ending, found by doubling strides away from `guess`
/// and then by halving. The start of a dispatch is one too, so no shorter outage can fail.
fn longest(
    guess: usize,
    most: Lasting,
    mut verdict: impl FnMut(usize) -> Result<Option<Ending>>,
) -> Result<Lasting> {
    let (mut lasting, mut too_many) = (Lasting { steps: 0, ..most }, most.steps + 1);
    let (mut steps, mut stride) = (guess.clamp(1, most.steps), 1);
    while lasting.steps + 1 < too_many {
        steps = match verdict(steps)? {
            None => {
                lasting.steps = steps;
                (steps + stride).min(steps.midpoint(too_many))
            }
            Some(ending) => {
                (too_many, lasting.ending) = (steps, ending);
                steps.saturating_sub(stride).max(lasting.steps.midpoint(steps))
            }
        };
        stride *= 2;
    }
    Ok(lasting)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_outage_is_found_from_any_guess() {
        let most = Lasting { steps: 20, ending: Ending::Horizon };
        for (guess, truth) in (0..25).flat_map(|guess| (0..25).map(move |truth| (guess, truth))) {
            let found = longest(guess, most, |steps| Ok((steps > truth).then_some(Ending::Fails))).unwrap();
            assert_eq!(
                found,
                if truth < 20 { Lasting { steps: truth, ending: Ending::Fails } } else { most }
            );
        }
    }
}
