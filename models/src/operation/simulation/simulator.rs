//! A simulation's settings and its progress.

use super::advance::{Advance, Effort};
use super::journal::{self, Journal};
use super::rationing::Rationing;
use crate::operation::hedging::mean_case;
use crate::{DeviceKind, Schedule, Settings, Solution, Solver};
use mguc_instances::{Case, Generator, InputError, State, derive, limits};
use mguc_schedule::{Result, outage_length};
use std::collections::BTreeSet;
use std::io;
use std::ops::Range;
use std::path::Path;

/// The usual gap of a window, where the solver or the method has no quick search.
const OTHERS_GAP: f64 = 1e-3;

/// How far each window looks, and how much of it is kept.
#[derive(Debug, Clone, Copy)]
pub struct Rolling {
    pub horizon_h: f64,
    pub advance_h: f64,
}

/// Solves a long case as a rolling horizon.
pub struct Simulator<'a> {
    /// What the commitment is made for.
    pub(super) planned: &'a Case,
    /// What happens. It has no forecasts.
    pub(super) actual: Case,
    /// The mean of what is planned for, unless that is what happens.
    pub(super) expected: Option<Case>,
    pub(super) settings: Settings,
    pub(super) horizon_steps: usize,
    pub(super) advance_steps: usize,
    /// The steps after those that are kept, on whose states the kept ones depend.
    pub(super) held_steps: usize,
    pub(super) schedule: Option<Schedule>,
    pub(super) steps_done: usize,
    pub(super) state: State,
    pub(super) stays_on: Vec<bool>,
    /// Counted from 1.
    pub(super) loosened_windows: Vec<usize>,
    pub(super) recommitted_windows: Vec<usize>,
    /// Worked out for the first window that is solved.
    pub(super) rationing: Option<Rationing>,
    pub(super) rationed_fuels: BTreeSet<String>,
    pub(super) rationed_constraints: BTreeSet<String>,
    pub(super) effort: Effort,
    /// The solve that gave a window no schedule.
    pub(super) halt: Option<Box<Solution>>,
    pub warnings: Vec<String>,
}

/// Whether a unit offers less spinning reserve in the step before it stops.
pub(super) fn stop_limits_reserve(case: &Case, unit: &Generator) -> bool {
    case.spinning_reserve.is_some() && unit.shutdown_ramp_kw < unit.max_kw
}

fn whole_steps(case: &Case, flag: &str, hours: f64) -> Result<usize> {
    let steps = hours / case.step_h;
    if steps.round() >= 1.0 && (steps - steps.round()).abs() < 1e-6 * steps {
        return Ok(steps.round().min(case.steps as f64) as usize);
    }
    let cause = format!("it is {steps:.2} of the case's steps of {} min", (case.step_h * 6e4).round() / 1e3);
    Err(InputError::new(flag, cause, "give a whole number of steps").into())
}

impl<'a> Simulator<'a> {
    /// Without an `actual` case, the planned one's own values happen.
    pub fn new(
        planned: &'a Case,
        actual: Option<&Case>,
        settings: &Settings,
        rolling: Rolling,
    ) -> Result<Self> {
        settings.validate().and(settings.require_support())?;
        for case in actual.into_iter().chain([planned]) {
            case.require_fixed_sizes("a simulation")?;
            mguc_model::require_models(case)?;
        }
        if rolling.advance_h > rolling.horizon_h {
            let cause =
                format!("{} h is longer than the horizon of {} h", rolling.advance_h, rolling.horizon_h);
            return Err(InputError::new("--advance", cause, "shorten it, or lengthen --horizon").into());
        }
        if let Some(key) = actual.and_then(|actual| derive::differing_key(planned, actual)) {
            let fix = "let it change only values that may vary in time, over the same steps";
            return Err(InputError::new(
                "--actual",
                format!("this scenario differs from the planned one in `{key}`"),
                fix,
            )
            .into());
        }
        let asked_steps = whole_steps(planned, "--horizon", rolling.horizon_h)?;
        let advance_steps = whole_steps(planned, "--advance", rolling.advance_h)?;
        let for_reserve = planned.generators.iter().any(|unit| stop_limits_reserve(planned, unit));
        let held_steps = outage_length(planned).saturating_sub(1).max(usize::from(for_reserve));
        // The outage from the next window's first step starts from what this one leaves.
        let seen_steps = held_steps.max(outage_length(planned));
        let horizon_steps = asked_steps.max(advance_steps + seen_steps).min(planned.steps);
        if let Some((cause, _)) = limits::SOLVED.complaint(planned, planned.outcomes().count(), horizon_steps)
        {
            return Err(InputError::new("--horizon", format!("in one window, {cause}"), "shorten it").into());
        }
        let longer = (horizon_steps > asked_steps).then(|| {
            let hours = horizon_steps as f64 * planned.step_h;
            format!("--horizon is raised to {hours} h, since outages or the reserve reach past the steps that are kept")
        });
        let can_be_quick = settings.leading_solver() == Solver::Mguc;
        let happening = derive::without_forecasts(actual.unwrap_or(planned));
        Ok(Self {
            expected: (actual.is_some() || !planned.forecasts.is_empty()).then(|| mean_case(planned)),
            state: derive::initial_state(&happening),
            actual: happening,
            planned,
            settings: Settings {
                gap: settings.gap.or((!can_be_quick).then_some(OTHERS_GAP)),
                ..settings.clone()
            },
            horizon_steps,
            advance_steps,
            held_steps,
            schedule: None,
            steps_done: 0,
            stays_on: vec![false; planned.generators.len()],
            loosened_windows: Vec::new(),
            recommitted_windows: Vec::new(),
            rationing: None,
            rationed_fuels: BTreeSet::new(),
            rationed_constraints: BTreeSet::new(),
            effort: Effort::default(),
            halt: None,
            warnings: longer.into_iter().collect(),
        })
    }

    /// How many windows the case has.
    pub fn windows(&self) -> usize {
        self.actual.steps.div_ceil(self.advance_steps)
    }

    /// How many of them have a schedule.
    pub fn windows_done(&self) -> usize {
        self.steps_done.div_ceil(self.advance_steps)
    }

    pub(super) fn next_steps(&self) -> Range<usize> {
        self.steps_done..self.actual.steps.min(self.steps_done + self.horizon_steps)
    }

    /// Where the next window starts, in words.
    pub fn next_start(&self) -> String {
        let time = self.actual.times.as_ref().and_then(|times| times.get(self.steps_done));
        time.cloned().unwrap_or(format!("step {}", self.steps_done + 1))
    }

    /// Takes over the windows that the same simulation has finished in `folder`. A limit on time
    /// and the threads may differ.
    pub fn resume(&mut self, folder: &Path) -> io::Result<Journal> {
        let settings = Settings { time_limit_s: None, threads: 1, verbose: false, ..self.settings.clone() };
        let key = format!(
            "{} {} {} {} {} {} {} {settings:?}",
            journal::LAYOUT,
            env!("CARGO_PKG_VERSION"),
            self.planned.fingerprint(),
            self.actual.fingerprint(),
            self.expected.is_some(),
            self.horizon_steps,
            self.advance_steps
        );
        Journal::open(folder, journal::checksum(key.as_bytes()), |advance| self.take(advance))
    }

    pub(super) fn take(&mut self, advance: Advance) {
        let number = self.windows_done() + 1;
        self.loosened_windows.extend(advance.is_loosened.then_some(number));
        self.recommitted_windows.extend(advance.is_recommitted.then_some(number));
        match &mut self.schedule {
            Some(schedule) => schedule.append(self.steps_done, advance.schedule),
            None => self.schedule = Some(advance.schedule),
        }
        self.steps_done += advance.steps;
        (self.state, self.stays_on) = (advance.state, advance.stays_on);
        self.rationed_fuels.extend(advance.rationed_fuels);
        self.rationed_constraints.extend(advance.rationed_constraints);
        self.effort.add(advance.effort);
    }

    /// By generator, the next window's first steps in which what is kept counts on it to run.
    pub(super) fn held_on(&self) -> Vec<Vec<bool>> {
        let mut held_on = vec![vec![false; self.held_steps.max(1)]; self.stays_on.len()];
        for (held, &stays_on) in held_on.iter_mut().zip(&self.stays_on) {
            held[0] = stays_on;
        }
        for outage in
            self.schedule.iter().flat_map(|schedule| schedule.outages.iter().rev().take(self.held_steps))
        {
            let units = self.actual.generators.iter().zip(outage.dispatch.of_kind(DeviceKind::Generator));
            for (held, (unit, device)) in held_on.iter_mut().zip(units) {
                for (held, &on) in
                    held.iter_mut().zip(device.on.iter().skip(self.steps_done - outage.first_step))
                {
                    *held |= on && !unit.quick_start;
                }
            }
        }
        held_on
    }
}
