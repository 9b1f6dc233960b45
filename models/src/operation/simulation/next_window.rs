//! Solves one window, and keeps its first steps.

use super::super::Ledger;
use super::advance::{Advance, Effort};
use super::allowances::{Allowances, leaves_safe_range};
use super::rationing::Rationing;
use super::simulator::stop_limits_reserve;
use super::window::{self, Window};
use super::window_end::End;
use super::{Journal, Simulator};
use crate::engines::EngineUse;
use crate::quick::Quick;
use crate::{Control, DeviceKind, Error, Schedule, Settings, Solution, Status, solve_with};
use mguc_instances::{Case, derive};
use mguc_program::Clock;
use mguc_schedule::{Result, outage_length};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The last solve of a window, with its case.
struct Attempt {
    case: Case,
    solved: Solution,
    end: End,
}

/// The gap of the second search, for a window whose quick search took what the later steps need.
const SAFE_RANGE_GAP: f64 = 0.01;

impl Simulator<'_> {
    /// Solves the next window. Returns whether it has a schedule; if not, nothing more can be done.
    pub fn advance(&mut self, journal: &mut Journal, stop: &Arc<AtomicBool>) -> Result<bool> {
        let (clock, mut effort) = (Clock::start(None, stop.clone()), Effort::default());
        let rationing = self.rationing.take().unwrap_or_else(|| {
            let rationing = self.plan_rations(&clock);
            effort.seconds = clock.elapsed_s();
            let was_planned = rationing.has_reserves() || rationing.allowances.has_plans();
            effort.engines.extend(was_planned.then(EngineUse::clarabel));
            effort
                .warnings
                .extend(rationing.warning.into_iter().chain(rationing.allowances.warning).map(str::to_owned));
            rationing
        });
        let solved = self.solve_window(&rationing, effort, stop);
        self.rationing = Some(rationing).filter(|_| !clock.is_interrupted());
        match solved? {
            // A stop leaves a worse schedule than the same command will find when it is run again.
            _ if stop.load(Ordering::Relaxed) => Ok(false),
            Ok(advance) => {
                journal
                    .add(&advance)
                    .map_err(|error| Error::Solver(format!("cannot save a window: {error}")))?;
                self.take(advance);
                Ok(true)
            }
            Err(solved) => {
                self.halt = Some(solved);
                Ok(false)
            }
        }
    }

    fn plan_rations(&self, clock: &Clock) -> Rationing {
        if self.horizon_steps == self.actual.steps {
            // Every window reaches the case's end.
            return Rationing::default();
        }
        let expected = self.expected.as_ref().unwrap_or(&self.actual);
        let possible: Vec<&Case> = self.planned.outcomes().map(|own| own.1).chain([&self.actual]).collect();
        let ends: Vec<usize> = (self.horizon_steps..self.actual.steps).step_by(self.advance_steps).collect();
        Rationing::new(self.planned, expected, Allowances::new(expected, &possible, &ends, clock), clock)
    }

    /// The next window's part, or else the solve that gave it no schedule.
    fn solve_window(
        &self,
        rationing: &Rationing,
        mut effort: Effort,
        stop: &Arc<AtomicBool>,
    ) -> Result<std::result::Result<Advance, Box<Solution>>> {
        let mut attempt = |explains: bool, case_of: &dyn Fn(&Window<'_>) -> Case| {
            self.attempt(rationing, stop, explains, &mut effort, case_of)
        };
        let plan = attempt(self.expected.is_none(), &|window| window.of(self.planned))?;
        let mut is_recommitted = false;
        let Attempt { case, solved, end } = match (&self.expected, &plan.solved.schedule) {
            (Some(expected), planned) if planned.is_some() || plan.solved.status == Status::Infeasible => {
                let committed = planned
                    .as_ref()
                    .map(|plan| attempt(false, &|window| self.as_it_happens(window, expected, Some(plan))));
                match committed.transpose()?.filter(|held| held.solved.status != Status::Infeasible) {
                    Some(held) => held,
                    None => {
                        is_recommitted = true;
                        attempt(true, &|window| self.as_it_happens(window, expected, None))?
                    }
                }
            }
            _ => plan,
        };
        let Some(schedule) = &solved.schedule else { return Ok(Err(Box::new(solved))) };
        let steps = self.advance_steps.min(case.steps);
        let units = case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator));
        let stays_on = units.map(|(unit, device)| {
            stop_limits_reserve(&case, unit) && device.on[steps - 1] && device.on.get(steps) == Some(&true)
        });
        Ok(Ok(Advance {
            steps,
            schedule: schedule.part(0..steps),
            state: Ledger::new(&case, schedule).state_after(steps, &case, schedule),
            stays_on: stays_on.collect(),
            is_loosened: end == End::Loose,
            is_recommitted,
            rationed_fuels: case
                .fuels
                .iter()
                .filter(|fuel| fuel.ration.is_some())
                .map(|fuel| fuel.name.clone())
                .collect(),
            rationed_constraints: case
                .constraints
                .iter()
                .filter(|constraint| constraint.allowance.is_some())
                .map(|constraint| constraint.name.clone())
                .collect(),
            effort,
        }))
    }

    /// Solves the window with its usual end, and if that is infeasible with ever looser ones.
    fn attempt(
        &self,
        rationing: &Rationing,
        stop: &Arc<AtomicBool>,
        explains: bool,
        effort: &mut Effort,
        case_of: &dyn Fn(&Window<'_>) -> Case,
    ) -> Result<Attempt> {
        let (steps, held_on) = (self.next_steps(), self.held_on());
        let mut solve = |end: End, explains: bool| -> Result<Attempt> {
            let case = case_of(&Window {
                steps: steps.clone(),
                state: &self.state,
                held_on: &held_on,
                rationing,
                end,
            });
            let quick = self.quick(case.steps);
            let mut solved =
                solve_with(&case, &self.settings, &Control { quick, ..Control::quiet(stop, explains) })?;
            // A quick search may round a unit up into what the later steps need, whatever that costs.
            if quick.is_some() && solved.schedule.as_ref().is_some_and(|own| leaves_safe_range(&case, own)) {
                let settings = Settings { gap: Some(SAFE_RANGE_GAP), ..self.settings.clone() };
                let mut other = solve_with(&case, &settings, &Control::quiet(stop, explains))?;
                if other.objective.is_some_and(|cost| Some(cost) < solved.objective) {
                    std::mem::swap(&mut solved, &mut other);
                }
                effort.add(Effort { widest_gap: 0.0, ..Effort::of(&other) });
            }
            effort.add(Effort::of(&solved));
            Ok(Attempt { case, solved, end })
        };
        let can_loosen = steps.end < self.actual.steps;
        let mut last = solve(End::Usual, explains && !can_loosen)?;
        let is_limited =
            last.case.fuels.iter().any(|fuel| fuel.ration.is_some_and(|own| own.limit < fuel.stock));
        if is_limited && last.solved.status == Status::Infeasible {
            last = solve(End::Unrationed, false)?;
        }
        if can_loosen && last.solved.status == Status::Infeasible {
            last = solve(End::Loose, explains)?;
        }
        Ok(last)
    }

    /// Without a gap to prove, a window gets its share of a fixed amount of search.
    fn quick(&self, steps: usize) -> Option<Quick> {
        const NODES_IN_ALL: u64 = 10_000;
        const FEWEST_USEFUL_NODES: u64 = 400;
        /// The steps after those that are kept, which still bear on them.
        const NEAR_STEPS: usize = 8;
        let nodes = Some(NODES_IN_ALL / self.windows() as u64).filter(|&nodes| nodes >= FEWEST_USEFUL_NODES);
        let times = if nodes.is_some() {
            steps
        } else {
            steps.min(self.advance_steps + self.held_steps + NEAR_STEPS)
        };
        self.settings.gap.is_none().then_some(Quick { times, nodes: nodes.unwrap_or(0) })
    }

    /// The window with what happened in the steps that are kept, and what is `expected` after them.
    fn as_it_happens(&self, window: &Window<'_>, expected: &Case, plan: Option<&Schedule>) -> Case {
        // The next window can do nothing for an outage that begins with it, and little for the next few.
        let known_steps = self.advance_steps + self.held_steps.max(2 * outage_length(&self.actual));
        let actual = window.of(&self.actual);
        let mut data = derive::blend(&[&actual, &window.of(expected)], |_, step, values| {
            values[usize::from(step >= known_steps)]
        });
        // A run that is half known would have no energy that fits it.
        data.flexible_loads.clone_from(&actual.flexible_loads);
        derive::raise_final_levels(&mut data);
        if let Some(plan) = plan {
            window::commit(&mut data, plan, self.advance_steps + self.held_steps);
        }
        derive::seal(data)
    }
}
