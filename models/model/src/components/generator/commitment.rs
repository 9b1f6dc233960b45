//! A group's states, output limits, minimum times and running costs.

use super::run::Run;
use super::{curves, ramps, start_costs};
use crate::components::window_sums::WindowSums;
use crate::model::GeneratorTerms;
use crate::{Builder, names};
use good_lp::{Expression, constraint};
use mguc_program::QuadraticCost;

impl Run<'_> {
    /// The constraints on the states alone are written with the first forecast, for all of them.
    pub fn add_forecast(mut self, b: &mut Builder, terms: &mut GeneratorTerms) {
        let (case, is_first) = (self.path.case, self.path.forecast == 0);
        if case.spinning_reserve.is_some() && ramps::can_bind(self.unit, case.step_h) {
            let most = self.problem.pu(self.unit.max_kw);
            self.spare =
                (0..case.steps).map(|step| b.continuous(self.label(names::SPARE, step), 0.0, most)).collect();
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

    /// [6]
    pub fn output_limits(&self, b: &mut Builder, step: usize) {
        let (unit, on, power) = (self.unit, self.on[step], self.power[step]);
        b.require(
            self.label(names::MIN_OUTPUT, step),
            constraint!(power >= self.problem.pu(unit.min_kw) * on),
        );
        if !ramps::trajectory_limits(b, self, step) {
            b.require(
                self.label(names::MAX_OUTPUT, step),
                constraint!(power <= self.problem.pu(unit.max_kw) * on),
            );
        }
    }

    /// Outages, must-run steps and a fixed commitment.
    pub fn given_states(&self, b: &mut Builder, step: usize) {
        let (unit, count) = (self.unit, self.group.count());
        let mut hold = |name, on: f64| b.limit(self.label(name, step), self.on[step], on, on);
        if !unit.available.is_set(self.path.first_time + step) {
            hold(names::OUTAGE, 0.0);
        }
        if self.path.is_outage {
            return;
        }
        if unit.must_run.is_set(step) {
            hold(names::MUST_RUN, count);
        }
        if let Some(on) = self.problem.commitment.and_then(|fixed| fixed.state(&unit.name, step)) {
            hold(names::FIXED_COMMITMENT, f64::from(on));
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
            let square = QuadraticCost {
                name: names::FUEL_SQUARED,
                column: b.column(self.power[step]),
                count: b.column(self.on[step]),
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

    /// [13–16], in the form of Rajan and Takriti, which is the convex hull of these constraints.
    fn minimum_times(&self, b: &mut Builder) {
        let (unit, count) = (self.unit, self.group.count());
        let (up, down) = (self.up_steps(), self.down_steps());
        let label = |name, step| self.label(name, step);
        let starts = WindowSums::new(b, label, names::STARTS_SO_FAR, &self.start, up);
        let stops = WindowSums::new(b, label, names::STOPS_SO_FAR, &self.stop, down);
        let (rule, minimum_h, state) = if unit.initial_on {
            (names::MIN_UP, unit.min_up_h, count)
        } else {
            (names::MIN_DOWN, unit.min_down_h, 0.0)
        };
        let held_steps = self.problem.steps_in(minimum_h - unit.initial_h);
        for (step, &on) in self.on.iter().enumerate() {
            let last = |width: usize| (step + 1).saturating_sub(width)..step + 1;
            b.require(self.label(names::MIN_UP, step), constraint!(starts.over(last(up)) <= on));
            b.require(self.label(names::MIN_DOWN, step), constraint!(stops.over(last(down)) <= count - on));
            if step < held_steps {
                b.limit(self.label(rule, step), on, state, state);
            }
        }
    }

    /// [11, 12]
    pub fn transition(&self, b: &mut Builder, step: usize) {
        let initially = if self.unit.initial_on { self.group.count() } else { 0.0 };
        let before = self.before(step).map_or(Expression::from(initially), |before| before.on.into());
        b.require(
            self.label(names::TRANSITION, step),
            constraint!(self.on[step] - before == self.start[step] - self.stop[step]),
        );
        if b.for_diagnosis {
            // Otherwise the minimum times imply it.
            b.require(
                self.label(names::TRANSITION, step),
                constraint!(self.start[step] + self.stop[step] <= self.group.count()),
            );
        }
    }
}
