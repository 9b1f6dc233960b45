//! Valid inequalities for a generator that must cycle against a store, because its by-product cannot be vented.
//!
//! The LP relaxation follows a low demand with a fractional state, and so pays for no starts. These rows follow the
//! store's level while the unit is on: it rises with the surplus, and only a stop takes it away.
//! `docs/search.md` has the argument.

use crate::{Model, Path, Problem, Subject, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{ByProduct, Medium, Storage};

/// One generator, and the only store of its by-product, in one forecast.
struct Pair<'a> {
    problem: &'a Problem<'a>,
    path: &'a Path<'a>,
    group: usize,
    by_product: ByProduct,
    /// Among all stores.
    index: usize,
    store: &'a Storage,
}

impl Model {
    /// Adds the rows and their columns, which exclude no schedule. Returns whether there are any.
    pub fn add_cycling_rows(&mut self, problem: &Problem<'_>) -> bool {
        let rows_before = self.builder.program.rows.len();
        for path in problem.forecasts() {
            for pair in (0..problem.groups.len()).filter_map(|group| Pair::of(problem, path, group)) {
                pair.forbid_waste(self);
                pair.follow_level(self);
            }
        }
        self.builder.program.rows.len() > rows_before
    }
}

impl<'a> Pair<'a> {
    /// `None` unless the group is a single unit that can give more than the demand, with no vent and one store.
    fn of(problem: &'a Problem<'a>, path: &'a Path<'a>, group: usize) -> Option<Self> {
        let own = &problem.groups[group];
        let by_product = own.unit.by_product?;
        let carrier = &path.case.carriers[by_product.carrier];
        let mut stores =
            path.case.stores().enumerate().filter(|own| own.1.carrier == Some(by_product.carrier));
        let (index, store) = stores.next()?;
        let most_kw = by_product.per_kwh * own.unit.max_kw + by_product.while_on_kw;
        let has_surplus = path.timed().any(|(_, time)| most_kw > carrier.demand_kw.at(time));
        (has_surplus && !carrier.can_vent && own.members.len() == 1 && stores.next().is_none())
            .then_some(Self { problem, path, group, by_product, index, store })
    }

    fn base_kw(&self) -> f64 {
        self.problem.carrier_bases_kw[self.by_product.carrier]
    }

    fn demand_kw(&self, time: usize) -> f64 {
        self.path.case.carriers[self.by_product.carrier].demand_kw.at(time)
    }

    /// What the level gains in a step in which the store takes `surplus_kw`. It is concave and rising.
    fn gain(&self, surplus_kw: f64) -> f64 {
        let Storage { charge_efficiency, discharge_efficiency, .. } = *self.store;
        let stored_kw = (charge_efficiency * surplus_kw).min(surplus_kw / discharge_efficiency);
        self.problem.case.step_h * stored_kw / self.base_kw()
    }

    /// At most the level's gain if the unit is on, and at most 0 if it is off: the chord of [`Self::gain`] over the
    /// unit's range, less what the converters can draw from the store.
    fn gain_while_on(&self, model: &Model, step: usize, time: usize) -> Expression {
        let (unit, output) = (self.problem.groups[self.group].unit, model.powers[step].groups[self.group]);
        let ByProduct { carrier, per_kwh, while_on_kw, .. } = self.by_product;
        let [least, most] =
            [unit.min_kw, unit.max_kw].map(|kw| self.gain(per_kwh * kw + while_on_kw - self.demand_kw(time)));
        let slope = if most > least { (most - least) / (unit.max_kw - unit.min_kw) } else { 0.0 };
        let mut gain =
            (least - slope * unit.min_kw) * output.on + slope * self.problem.base_kw * output.power;
        for (converter, conversions) in self.path.case.converters.iter().zip(&model.conversions) {
            if converter.from == Medium::Carrier(carrier) {
                gain += self.gain(-1.0) / converter.efficiency.at(time) * conversions[step].output_kw();
            }
        }
        gain
    }

    /// The LP would lose a surplus by charging and discharging at once.
    fn forbid_waste(&self, model: &mut Model) {
        if self.store.charge_efficiency * self.store.discharge_efficiency == 1.0 {
            return;
        }
        for (step, time) in self.path.timed() {
            let (on, power) =
                (model.powers[step].groups[self.group].on, model.exchange_of(self.problem, self.index, step));
            let gain = self.gain(self.base_kw()) * power.taken + self.gain(-self.base_kw()) * power.supplied;
            let mut least =
                self.gain_while_on(model, step, time) + self.gain(-self.demand_kw(time)) * (1.0 - on);
            for (converter, conversions) in self.path.case.converters.iter().zip(&model.conversions) {
                if converter.to == Medium::Carrier(self.by_product.carrier) {
                    least += self.gain(1.0) * conversions[step].output_kw();
                }
            }
            let label = Subject::Storage(self.index).at(step)(names::LEAST_GAIN);
            model.builder.require(label, constraint!(gain >= least));
        }
    }

    /// Each step but the first gets a column for the level before it, times the unit's state in it.
    fn follow_level(&self, model: &mut Model) {
        let subject = Subject::Storage(self.index);
        let kept = (1.0 - self.store.self_discharge_per_h).powf(self.problem.case.step_h);
        // At most the level after the step before, times the state in that step.
        let mut carried: Option<Expression> = None;
        for (step, time) in self.path.timed().skip(1) {
            let [was_on, on] = [step - 1, step].map(|step| model.powers[step].groups[self.group].on);
            let [before, after] =
                [step - 1, step].map(|step| model.quantities[&(subject, names::ENERGY)][step]);
            let (start, gain) =
                (model.generators[self.group].starts[time], self.gain_while_on(model, step, time));
            let (b, label) = (&mut model.builder, subject.at(step)(names::LEVEL_WHILE_ON));
            let range = |level: Variable| {
                let (bounds, column) = (&b.program.bounds, b.column(level));
                (bounds.lower[column], bounds.upper[column])
            };
            let ((least, most), (least_after, most_after)) = (range(before), range(after));
            let level = b.continuous(label, 0.0, most);
            if least > 0.0 {
                b.require(label, constraint!(level >= least * on));
            }
            b.require(label, constraint!(level >= before - most * (1.0 - on)));
            if let Some(carried) = carried {
                let stop = start - on + was_on;
                b.require(label, constraint!(level >= carried - most * stop + least * start));
            }
            let reached = kept * level + gain;
            b.require(label, constraint!(reached.clone() <= most_after * on));
            b.require(label, constraint!(reached.clone() <= after - least_after * (1.0 - on)));
            carried = Some(reached);
        }
    }
}
