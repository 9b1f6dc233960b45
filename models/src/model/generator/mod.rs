//! Generators: their states, minimum times and costs.

mod curves;
mod members;
mod ramps;
mod start_costs;
mod window_sums;

pub(crate) use curves::Bend;
pub(super) use members::{can_merge, extract};

use super::powers::Output;
use super::{Builder, Group, Powers, Problem};
use crate::label::{Label, Name, Subject};
use crate::program::Square;
use good_lp::{Expression, Variable, constraint};
use window_sums::WindowSums;

/// One group's variables by step. `on`, `start` and `stop` count units.
struct Run<'a> {
    problem: &'a Problem<'a>,
    group: &'a Group<'a>,
    on: Vec<Variable>,
    power: Vec<Variable>,
    start: Vec<Variable>,
    stop: Vec<Variable>,
    /// Its offer of spinning reserve. Empty unless there is such a rule, and a ramp can limit the offer.
    spare: Vec<Variable>,
}

/// What one group means to the rules that join devices.
#[derive(Default)]
pub(crate) struct GeneratorTerms {
    /// By step, if there is a spinning reserve.
    pub spare: Vec<Expression>,
    /// By step, in the fuel's units per hour. Empty if it burns none.
    pub burn: Vec<Expression>,
    pub bends: Vec<Bend>,
}

pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, group: &Group<'_>, step: usize) -> Output {
    let label = Subject::Generator(group.members[0]).at(step);
    Output {
        on: b.integer(label(Name::On), group.count()),
        power: b.continuous(label(Name::Power), 0.0, group.count() * problem.pu(group.unit.max_kw)),
    }
}

/// Every rule and cost of one group of generators [1, 6, 9–16].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) -> GeneratorTerms {
    let (case, group) = (problem.case, &problem.groups[index]);
    let (subject, steps) = (Subject::Generator(group.members[0]), 0..powers.len());
    let mut events =
        |name| steps.clone().map(|step| b.integer(subject.at(step)(name), group.count())).collect();
    let mut run = Run {
        problem,
        group,
        on: powers.iter().map(|powers| powers.groups[index].on).collect(),
        power: powers.iter().map(|powers| powers.groups[index].power).collect(),
        start: events(Name::Start),
        stop: events(Name::Stop),
        spare: Vec::new(),
    };
    if case.spinning_reserve.is_some() && ramps::can_bind(group.unit, case.step_h) {
        let most = problem.pu(group.unit.max_kw);
        run.spare = steps.clone().map(|step| b.continuous(run.label(Name::Spare, step), 0.0, most)).collect();
    }
    let mut terms = GeneratorTerms::default();
    for step in steps {
        run.transition(b, step);
        run.output_limits(b, step);
        run.given_states(b, step);
        run.costs(b, step);
        ramps::add(b, &run, step);
        terms.spare.extend(case.spinning_reserve.is_some().then(|| run.offer(step)));
    }
    run.minimum_times(b);
    start_costs::add(b, &run);
    curves::add(b, &run, &mut terms);
    terms
}

impl Run<'_> {
    fn label(&self, name: Name, step: usize) -> Label {
        Subject::Generator(self.group.members[0]).at(step)(name)
    }

    fn up_steps(&self) -> usize {
        self.problem.steps_in(self.group.unit.min_up_h).max(1)
    }

    fn down_steps(&self) -> usize {
        self.problem.steps_in(self.group.unit.min_down_h).max(1)
    }

    /// The output with its offer of spinning reserve.
    fn reach(&self, step: usize) -> Expression {
        self.power[step] + self.spare.get(step).into_iter().sum::<Expression>()
    }

    fn offer(&self, step: usize) -> Expression {
        match self.spare.get(step) {
            Some(&spare) => spare.into(),
            None => self.problem.pu(self.group.unit.max_kw) * self.on[step] - self.power[step],
        }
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

    /// [1], without the starts and the curves.
    fn costs(&self, b: &mut Builder, step: usize) {
        let (problem, unit) = (self.problem, self.group.unit);
        let running = unit.cost_per_h * problem.case.step_h * self.on[step];
        b.add_cost((running + unit.shutdown_cost * self.stop[step]) / problem.cost_unit);
        b.add_cost(problem.energy_price(unit.cost_per_kwh_at(step)) * self.power[step]);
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
}
