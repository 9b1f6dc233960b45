//! Solves one window, and keeps its first steps.

use super::super::{Ledger, control};
use super::rationing::Rationing;
use super::window::{End, Window};
use super::{Simulator, window};
use crate::check::outage::outage_length;
use crate::engines::{EngineUse, merge_engines};
use crate::error::Result;
use crate::method::decomposed::Quick;
use crate::record::Work;
use crate::{Control, DeviceKind, Schedule, Solution, Status, solve_with};
use mguc_instances::{Case, State, derive};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// What a window adds to the simulation.
#[derive(Serialize, Deserialize)]
pub(super) struct Advance {
    pub steps: usize,
    pub schedule: Schedule,
    pub state: State,
    /// By generator: whether the last step's reserve counts on it not to stop in the next.
    pub stays_on: Vec<bool>,
    pub is_loosened: bool,
    pub is_recommitted: bool,
    /// Those of which it had to leave some for later.
    pub rationed_fuels: Vec<String>,
    pub effort: Effort,
}

/// Over the solves of a window.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Effort {
    pub seconds: f64,
    pub work: Work,
    pub engines: Vec<EngineUse>,
    /// Infinite if a schedule had no bound.
    pub widest_gap: f64,
    pub warnings: Vec<String>,
}

impl Effort {
    pub fn add(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.work.nodes += other.work.nodes;
        self.work.iterations += other.work.iterations;
        self.work.cone_iterations += other.work.cone_iterations;
        merge_engines(&mut self.engines, &other.engines);
        self.widest_gap = self.widest_gap.max(other.widest_gap);
        for warning in other.warnings {
            if self.warnings.len() < 5 && !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    fn of(solved: &Solution) -> Self {
        Self {
            seconds: solved.seconds,
            work: Work {
                nodes: solved.nodes,
                iterations: solved.iterations,
                cone_iterations: solved.cone_iterations,
            },
            engines: solved.engines.clone(),
            widest_gap: solved.gap.unwrap_or(if solved.schedule.is_some() { f64::INFINITY } else { 0.0 }),
            warnings: solved.warnings.iter().map(|warning| format!("in a window, {warning}")).collect(),
        }
    }
}

/// The last solve of a window, with its case.
struct Attempt {
    case: Case,
    solved: Solution,
    end: End,
}

impl Simulator<'_> {
    /// The next window's part, or else the solve that gave it no schedule.
    pub(super) fn solve_window(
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
            super::stop_limits_reserve(&case, unit)
                && device.on[steps - 1]
                && device.on.get(steps) == Some(&true)
        });
        Ok(Ok(Advance {
            steps,
            schedule: schedule.part(0..steps),
            state: Ledger::new(&case, schedule).state_after(steps, &schedule.devices, case.month(steps - 1)),
            stays_on: stays_on.collect(),
            is_loosened: end == End::Loose,
            is_recommitted,
            rationed_fuels: case
                .fuels
                .iter()
                .filter(|fuel| fuel.ration.is_some())
                .map(|fuel| fuel.name.clone())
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
            let solved = solve_with(
                &case,
                &self.settings,
                &Control { quick: self.quick(case.steps), ..control(stop, explains) },
            )?;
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
