//! Generators: their states, minimum times and costs.

mod curves;
mod members;
mod outage;
mod ramps;
mod start_costs;

pub(crate) use curves::Bend;
pub(super) use members::{can_merge, extract};

use super::powers::Output;
use super::window_sums::WindowSums;
use super::{Builder, Group, Path, Powers, Problem};
use crate::label::{Label, Name, Subject};
use crate::program::Square;
use good_lp::{Expression, Variable, constraint};
use mguc_instances::Generator;

/// One group's variables along one path, by their positions in it. `on`, `start` and `stop` count units.
struct Run<'a> {
    problem: &'a Problem<'a>,
    group: &'a Group<'a>,
    path: &'a Path<'a>,
    /// With the values of the path's forecast.
    unit: &'a Generator,
    /// In the step before the path's first, unless that is the initial state.
    parent: Option<Output>,
    on: Vec<Variable>,
    power: Vec<Variable>,
    /// Empty in an outage, unless a ramp can bind.
    start: Vec<Variable>,
    stop: Vec<Variable>,
    /// Its offer of spinning reserve. Empty unless there is such a rule, and a ramp can limit the offer.
    spare: Vec<Variable>,
}

/// What one group means to the rules that join devices.
#[derive(Default)]
pub(crate) struct GeneratorTerms {
    /// By step of the forecasts, if there is a spinning reserve.
    pub spare: Vec<Expression>,
    /// By step, in the fuel's units per hour. Empty if it burns none. It has the outages' steps only
    /// if the fuel has a stock.
    pub burn: Vec<Expression>,
    pub bends: Vec<Bend>,
    /// By time, how many units start.
    pub starts: Vec<Variable>,
}

/// `on` is the state, if another step has declared it.
pub(super) fn declare(
    b: &mut Builder,
    problem: &Problem<'_>,
    index: usize,
    step: usize,
    on: Option<Variable>,
) -> Output {
    let group = &problem.groups[index];
    let label = Subject::Generator(group.members[0]).at(step);
    Output {
        on: on.unwrap_or_else(|| b.integer(label(Name::On), group.count())),
        power: b.continuous(label(Name::Power), 0.0, group.count() * problem.pu(group.unit.max_kw)),
    }
}

/// Every rule and cost of one group of generators [1, 6, 9–16].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) -> GeneratorTerms {
    let group = &problem.groups[index];
    let subject = Subject::Generator(group.members[0]);
    let [start, stop]: [Vec<Variable>; 2] = [Name::Start, Name::Stop].map(|name| {
        (0..problem.case.steps).map(|step| b.integer(subject.at(step)(name), group.count())).collect()
    });
    let mut terms = GeneratorTerms { starts: start.clone(), ..GeneratorTerms::default() };
    for path in &problem.paths {
        let outputs = || powers[path.steps.clone()].iter().map(|powers| powers.groups[index]);
        let run = Run {
            problem,
            group,
            path,
            unit: group.unit_in(path.case),
            parent: path.parent().map(|parent| powers[parent].groups[index]),
            on: outputs().map(|output| output.on).collect(),
            power: outputs().map(|output| output.power).collect(),
            start: Vec::new(),
            stop: Vec::new(),
            spare: Vec::new(),
        };
        if path.is_outage {
            outage::add(b, run, &mut terms, |time| powers[path.scheduled(time)].groups[index].on);
        } else {
            Run { start: start.clone(), stop: stop.clone(), ..run }.add_forecast(b, &mut terms);
        }
    }
    terms
}

impl Run<'_> {
    /// The rules on the states alone are written with the first forecast, for all of them.
    fn add_forecast(mut self, b: &mut Builder, terms: &mut GeneratorTerms) {
        let (case, is_first) = (self.path.case, self.path.forecast == 0);
        if case.spinning_reserve.is_some() && ramps::can_bind(self.unit, case.step_h) {
            let most = self.problem.pu(self.unit.max_kw);
            self.spare =
                (0..case.steps).map(|step| b.continuous(self.label(Name::Spare, step), 0.0, most)).collect();
        }
        for step in 0..case.steps {
            if is_first {
                self.transition(b, step);
            }
            self.output_limits(b, step);
            self.given_states(b, step);
            self.costs(b, step);
            ramps::add(b, &self, step);
            terms.spare.extend(case.spinning_reserve.is_some().then(|| self.offer(step)));
        }
        if is_first {
            self.minimum_times(b);
            start_costs::add(b, &self);
        }
        curves::add(b, &self, terms);
    }

    fn label(&self, name: Name, step: usize) -> Label {
        Subject::Generator(self.group.members[0]).at(self.path.steps.start + step)(name)
    }

    /// The state and the output in the step before, unless they are the initial ones.
    fn before(&self, step: usize) -> Option<Output> {
        let own = step.checked_sub(1).map(|before| Output { on: self.on[before], power: self.power[before] });
        own.or(self.parent)
    }

    fn up_steps(&self) -> usize {
        if self.path.is_outage { 1 } else { self.problem.steps_in(self.unit.min_up_h).max(1) }
    }

    fn down_steps(&self) -> usize {
        self.problem.steps_in(self.unit.min_down_h).max(1)
    }

    /// The output with its offer of spinning reserve.
    fn reach(&self, step: usize) -> Expression {
        self.power[step] + self.spare.get(step).into_iter().sum::<Expression>()
    }

    fn offer(&self, step: usize) -> Expression {
        match self.spare.get(step) {
            Some(&spare) => spare.into(),
            None => self.problem.pu(self.unit.max_kw) * self.on[step] - self.power[step],
        }
    }

    /// [11, 12]
    fn transition(&self, b: &mut Builder, step: usize) {
        let initially = if self.unit.initial_on { self.group.count() } else { 0.0 };
        let before = self.before(step).map_or(Expression::from(initially), |before| before.on.into());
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
        let (unit, on, power) = (self.unit, self.on[step], self.power[step]);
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
        let (unit, count) = (self.unit, self.group.count());
        let mut hold = |name, on: f64| b.limit(self.label(name, step), self.on[step], on, on);
        if !unit.available.is_set(self.path.first_time + step) {
            hold(Name::Outage, 0.0);
        }
        if self.path.is_outage {
            return;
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
        let (problem, unit) = (self.problem, self.unit);
        let running = unit.cost_per_h * problem.case.step_h * self.on[step];
        let weight = self.path.probability;
        b.add_cost(weight * (running + unit.shutdown_cost * self.stop[step]) / problem.cost_unit);
        b.add_cost(weight * problem.energy_price(unit.cost_per_kwh_at(step)) * self.power[step]);
        if unit.cost_per_kw2h > 0.0 {
            let square = Square {
                power: b.column(self.power[step]),
                on: b.column(self.on[step]),
                coefficient: weight * problem.energy_price(unit.cost_per_kw2h) * problem.base_kw,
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
        let (unit, count) = (self.unit, self.group.count());
        let (up, down) = (self.up_steps(), self.down_steps());
        let label = |name, step| self.label(name, step);
        let starts = WindowSums::new(b, label, Name::StartsSoFar, &self.start, up);
        let stops = WindowSums::new(b, label, Name::StopsSoFar, &self.stop, down);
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
