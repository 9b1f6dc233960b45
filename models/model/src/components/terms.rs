//! The terms of a constraint or of the emissions, as expressions in the model's variables.

use super::{fuel, other};
use crate::{Model, Problem, Subject, names};
use good_lp::{Expression, IntoAffineExpression};
use mguc_instances::{Case, Converter, Medium, Term, TermQuantity};
use std::collections::HashMap;

/// Terms cancel if their sum is at most this share of their sizes.
const CANCELLED_SHARE: f64 = 1e-12;

impl Model {
    /// The sum of `terms` in one step of a forecast, in the user's units.
    pub(super) fn sum_of(&self, problem: &Problem<'_>, terms: &[Term], step: usize) -> Expression {
        let time = problem.steps[step].time;
        let (mut sum, mut sizes) = (Expression::default(), HashMap::new());
        for term in terms {
            let factor = term.factor(time, problem.case.step_h);
            if factor != 0.0
                && let Some(quantity) = self.quantity_of(problem, term, step)
            {
                for (variable, coefficient) in quantity.linear_coefficients() {
                    sum.add_mul(factor * coefficient, variable);
                    *sizes.entry(variable).or_insert(0.0) += (factor * coefficient).abs();
                }
            }
        }
        // Where terms cancel, scaling would turn what rounding leaves of them into a real coefficient.
        let residues: Vec<_> = (&sum)
            .linear_coefficients()
            .filter(|(variable, coefficient)| coefficient.abs() <= CANCELLED_SHARE * sizes[variable])
            .collect();
        for (variable, residue) in residues {
            sum.add_mul(-residue, variable);
        }
        sum
    }

    /// That sum as columns of the program, each with its coefficient.
    pub fn columns_of(&self, problem: &Problem<'_>, terms: &[Term], step: usize) -> Vec<(usize, f64)> {
        self.builder.terms(&self.sum_of(problem, terms, step))
    }

    /// `None` if the term adds nothing. Merged generators have the same terms, so the first stands for all.
    fn quantity_of(&self, problem: &Problem<'_>, term: &Term, step: usize) -> Option<Expression> {
        let (powers, index, kw) = (&self.powers[step], term.index, problem.base_kw);
        let group = || problem.groups.binary_search_by_key(&index, |group| group.members[0]).ok();
        let of_store = || problem.base_kw_of(Subject::Storage(index));
        Some(match &term.quantity {
            TermQuantity::On => powers.groups[group()?].on.into(),
            TermQuantity::Starts => self.generators[group()?].starts[problem.steps[step].time].into(),
            TermQuantity::GeneratorKw => kw * powers.groups[group()?].power,
            TermQuantity::RenewableKw => kw * powers.power(Subject::Renewable(index)),
            TermQuantity::FlexibleKw => kw * powers.power(Subject::FlexibleLoad(index)),
            TermQuantity::ChargeKw => of_store() * self.exchange_of(problem, index, step).taken,
            TermQuantity::DischargeKw => of_store() * self.exchange_of(problem, index, step).supplied,
            TermQuantity::LevelKwh => {
                of_store() * self.quantities[&(Subject::Storage(index), names::ENERGY)][step]
            }
            TermQuantity::BuyKw => kw * powers.grid?.supplied,
            TermQuantity::SellKw => kw * powers.grid?.taken,
            TermQuantity::Burnt => fuel::burnt_in(self, problem, index, step),
            TermQuantity::ConverterKw => self.conversions[index][step].output_kw(),
            TermQuantity::Other(name) => other::quantity_in(self, problem, index, name, step),
        })
    }
}

/// The least and the most that a quantity can be at `time`, by the keys of the owner with this `index` alone.
pub fn term_range(case: &Case, quantity: &TermQuantity, index: usize, time: usize) -> (f64, f64) {
    // For an amount that lies within these limits while the generator is on.
    let while_on = |unit: usize, least: f64, most: f64| {
        let unit = &case.generators[unit];
        (least * f64::from(unit.must_run.is_set(time)), most * f64::from(unit.available.is_set(time)))
    };
    let grid = case.grid.as_ref().filter(|_| case.is_connected(time));
    let most_converted_kw = |own: &Converter| own.max_kw * f64::from(own.available.is_set(time));
    match quantity {
        TermQuantity::On => while_on(index, 1.0, 1.0),
        TermQuantity::Starts => while_on(index, 0.0, 1.0),
        TermQuantity::GeneratorKw => {
            while_on(index, case.generators[index].min_kw, case.generators[index].max_kw)
        }
        TermQuantity::RenewableKw => {
            let (plant, available) = (&case.renewables[index], case.renewables[index].available.at(time));
            let least = plant.min_available.as_ref().map_or(0.0, |least| least.at(time).min(available));
            (plant.max_kw * least, plant.max_kw * available)
        }
        TermQuantity::FlexibleKw => {
            let load = &case.flexible_loads[index];
            (0.0, load.max_kw * f64::from(load.available.is_set(time)))
        }
        TermQuantity::ChargeKw => (0.0, case.store(index).charge_max_kw),
        TermQuantity::DischargeKw => (0.0, case.store(index).discharge_max_kw),
        TermQuantity::LevelKwh => (0.0, case.store(index).ceiling_kwh()),
        TermQuantity::ConverterKw => (0.0, most_converted_kw(&case.converters[index])),
        TermQuantity::BuyKw => (0.0, grid.map_or(0.0, |grid| grid.import_max_kw_at(time))),
        TermQuantity::SellKw => (0.0, grid.map_or(0.0, |grid| grid.export_max_kw_at(time))),
        TermQuantity::Burnt => {
            let mut range = (0.0, 0.0);
            for (position, unit) in case.generators.iter().enumerate() {
                let Some(burner) = unit.burner.as_ref().filter(|burner| burner.fuel == index) else {
                    continue;
                };
                let amounts = || burner.curve.iter().map(|point| point.1 * case.step_h);
                let own =
                    while_on(position, amounts().fold(f64::MAX, f64::min), amounts().fold(0.0, f64::max));
                range = (range.0 + own.0, range.1 + own.1);
            }
            for converter in case.converters.iter().filter(|own| own.from == Medium::Fuel(index)) {
                range.1 += case.step_h * most_converted_kw(converter) / converter.efficiency.at(time);
            }
            range
        }
        TermQuantity::Other(name) => other::bounds_at(&case.other_devices[index], name, time),
    }
}
