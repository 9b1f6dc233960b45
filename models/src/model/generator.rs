//! Generators: their states, minimum times and costs.

use super::{Builder, Group, Powers, Problem, ramps};
use crate::label::{Label, Name, Subject};
use crate::program::Square;
use good_lp::{Expression, Variable, constraint};
use std::ops::Range;

/// One group's variables by step. `on`, `start` and `stop` count units.
pub(super) struct Run<'a> {
    pub problem: &'a Problem<'a>,
    pub group: &'a Group<'a>,
    pub on: Vec<Variable>,
    pub power: Vec<Variable>,
    pub start: Vec<Variable>,
    pub stop: Vec<Variable>,
}

/// Every rule and cost of one group of generators [1, 6, 9–16].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) {
    let group = &problem.groups[index];
    let subject = Subject::Generator(group.members[0]);
    let mut events =
        |name| (0..powers.len()).map(|step| b.integer(subject.at(step)(name), group.count())).collect();
    let run = Run {
        problem,
        group,
        on: powers.iter().map(|powers| powers.groups[index].on).collect(),
        power: powers.iter().map(|powers| powers.groups[index].power).collect(),
        start: events(Name::Start),
        stop: events(Name::Stop),
    };
    for step in 0..powers.len() {
        run.transition(b, step);
        run.output_limits(b, step);
        run.given_states(b, step);
        run.costs(b, step);
        ramps::add(b, &run, step);
    }
    run.minimum_times(b);
    run.hot_start_savings(b);
}

/// Sums of events over windows of steps. A long window uses running totals, so that the model
/// grows linearly with the steps.
struct WindowSums<'a> {
    events: &'a [Variable],
    totals: Vec<Variable>,
}

impl<'a> WindowSums<'a> {
    fn new(b: &mut Builder, run: &Run<'_>, name: Name, events: &'a [Variable], width: usize) -> Self {
        const LONGEST_PLAIN_SUM: usize = 100;
        let mut totals: Vec<Variable> = Vec::new();
        for (step, &event) in events.iter().enumerate().filter(|_| width > LONGEST_PLAIN_SUM) {
            let total = b.continuous(run.label(name, step), 0.0, f64::INFINITY);
            let before: Expression = totals.last().into_iter().sum();
            b.require(run.label(Name::RunningTotal, step), constraint!(total == before + event));
            totals.push(total);
        }
        Self { events, totals }
    }

    fn over(&self, steps: Range<usize>) -> Expression {
        if self.totals.is_empty() {
            return self.events[steps].iter().sum();
        }
        let before = |step: usize| self.totals[..step].last().into_iter().sum::<Expression>();
        before(steps.end) - before(steps.start)
    }
}

impl Run<'_> {
    pub fn label(&self, name: Name, step: usize) -> Label {
        Subject::Generator(self.group.members[0]).at(step)(name)
    }

    pub fn up_steps(&self) -> usize {
        self.problem.steps_in(self.group.unit.min_up_h).max(1)
    }

    fn down_steps(&self) -> usize {
        self.problem.steps_in(self.group.unit.min_down_h).max(1)
    }

    /// [11, 12]
    fn transition(&self, b: &mut Builder, step: usize) {
        let initially = if self.group.unit.initial_on { self.group.count() } else { 0.0 };
        let before = step.checked_sub(1).map_or(Expression::from(initially), |before| self.on[before].into());
        b.require(
            self.label(Name::Transition, step),
            constraint!(self.on[step] - before == self.start[step] - self.stop[step]),
        );
        if b.for_diagnosis {
            // Otherwise the minimum times imply it.
            b.require(
                self.label(Name::Transition, step),
                constraint!(self.start[step] + self.stop[step] <= self.group.count()),
            );
        }
    }

    /// [6]
    fn output_limits(&self, b: &mut Builder, step: usize) {
        let (unit, on, power) = (self.group.unit, self.on[step], self.power[step]);
        b.require(self.label(Name::MinOutput, step), constraint!(power >= self.problem.pu(unit.min_kw) * on));
        if !ramps::trajectory_limits(b, self, step) {
            b.require(
                self.label(Name::MaxOutput, step),
                constraint!(power <= self.problem.pu(unit.max_kw) * on),
            );
        }
    }

    /// Outages, must-run steps and a fixed commitment.
    fn given_states(&self, b: &mut Builder, step: usize) {
        let (unit, count) = (self.group.unit, self.group.count());
        let mut hold = |name, on: f64| b.limit(self.label(name, step), self.on[step], on, on);
        if !unit.available.is_set(step) {
            hold(Name::Outage, 0.0);
        }
        if unit.must_run.is_set(step) {
            hold(Name::MustRun, count);
        }
        if let Some(on) = self.problem.commitment.and_then(|fixed| fixed.state(&unit.name, step)) {
            hold(Name::FixedCommitment, f64::from(on));
        }
    }

    /// [1]. Every start is priced as cold here.
    fn costs(&self, b: &mut Builder, step: usize) {
        let (problem, unit) = (self.problem, self.group.unit);
        let events = unit.cold_startup_cost * self.start[step] + unit.shutdown_cost * self.stop[step];
        b.add_cost((unit.cost_per_h * problem.case.step_h * self.on[step] + events) / problem.cost_unit);
        b.add_cost(problem.energy_price(unit.cost_per_kwh) * self.power[step]);
        if unit.cost_per_kw2h > 0.0 {
            let square = Square {
                power: b.column(self.power[step]),
                on: b.column(self.on[step]),
                coefficient: problem.energy_price(unit.cost_per_kw2h) * problem.base_kw,
                range: (problem.pu(unit.min_kw), problem.pu(unit.max_kw)),
                caps: ramps::caps(self, step)
                    .into_iter()
                    .map(|(event, cap)| (b.column(event), cap))
                    .collect(),
            };
            b.program.squares.push(square);
        }
    }

    /// [13–16], in the form of Rajan and Takriti, which is the convex hull of these rules.
    fn minimum_times(&self, b: &mut Builder) {
        let (unit, count) = (self.group.unit, self.group.count());
        let (up, down) = (self.up_steps(), self.down_steps());
        let starts = WindowSums::new(b, self, Name::StartsSoFar, &self.start, up);
        let stops = WindowSums::new(b, self, Name::StopsSoFar, &self.stop, down);
        let (rule, minimum_h, state) = if unit.initial_on {
            (Name::MinUp, unit.min_up_h, count)
        } else {
            (Name::MinDown, unit.min_down_h, 0.0)
        };
        let held_steps = self.problem.steps_in(minimum_h - unit.initial_h);
        for (step, &on) in self.on.iter().enumerate() {
            let last = |width: usize| (step + 1).saturating_sub(width)..step + 1;
            b.require(self.label(Name::MinUp, step), constraint!(starts.over(last(up)) <= on));
            b.require(self.label(Name::MinDown, step), constraint!(stops.over(last(down)) <= count - on));
            if step < held_steps {
                b.limit(self.label(rule, step), on, state, state);
            }
        }
    }

    /// Refunds a start that comes soon enough after a stop to be hot.
    fn hot_start_savings(&self, b: &mut Builder) {
        let (problem, unit, count) = (self.problem, self.group.unit, self.group.count());
        let saving = (unit.cold_startup_cost - unit.startup_cost) / problem.cost_unit;
        if saving == 0.0 {
            return;
        }
        let (steps, step_h) = (self.on.len(), problem.case.step_h);
        let hot_steps = (unit.cold_after_h / step_h + 1e-9).floor().min(steps as f64) as usize;
        let recent = |step: usize| {
            let end = (step + 1).saturating_sub(self.down_steps());
            step.saturating_sub(hot_steps).min(end)..end
        };
        let is_hot_from_before = |step: usize| {
            !unit.initial_on && unit.initial_h + step as f64 * step_h <= unit.cold_after_h + 1e-9
        };
        let hot_start = |b: &mut Builder, step| {
            let hot = b.continuous(self.label(Name::HotStart, step), 0.0, count);
            b.add_cost(-saving * hot);
            hot
        };
        let rule = |step| self.label(Name::HotStartLimit, step);
        if count == 1.0 {
            let stops = WindowSums::new(b, self, Name::StopsSoFar, &self.stop, hot_steps);
            for step in 0..steps {
                let hot = hot_start(b, step);
                b.require(rule(step), constraint!(hot <= self.start[step]));
                b.require(
                    rule(step),
                    constraint!(hot <= stops.over(recent(step)) + f64::from(is_hot_from_before(step))),
                );
            }
            return;
        }
        // In a group each stop may warm only one start. The last entry is the time before step 1.
        let mut warmed = vec![Expression::default(); steps + 1];
        for step in 0..steps {
            let mut hot_starts = Expression::default();
            for stopped in recent(step).chain(is_hot_from_before(step).then_some(steps)) {
                let hot = hot_start(b, step);
                hot_starts += hot;
                warmed[stopped] += hot;
            }
            b.require(rule(step), constraint!(hot_starts <= self.start[step]));
        }
        for (stopped, starts) in warmed.into_iter().enumerate() {
            let stops = self.stop.get(stopped).map_or(Expression::from(count), |&stop| stop.into());
            b.require(rule(stopped.min(steps - 1)), constraint!(starts <= stops));
        }
    }
}
