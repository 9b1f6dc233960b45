//! The positions of the tap changers and the switched shunts, and the cost of moving them.
//!
//! A position is a row of ordered binaries, each of which says that it lies above one of the others. So a branch
//! on one of them halves the range, and the moves of all of them add up to the positions moved.

use crate::component::Component;
use crate::network::Regulator;
use crate::solved::Solved;
use crate::stated::Stated;
use crate::{Builder, Labelled, Link, Model, Powers, Problem, Subject, names};
use good_lp::{Expression, constraint};
use mguc_program::Label;
use mguc_schedule::Schedule;

pub(super) struct Regulators;

impl Component for Regulators {
    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        for regulator in &problem.regulators {
            for _ in 1..regulator.factors.len() {
                let binary = b.integer(regulator.subject.at(powers.step)(names::ABOVE_POSITION), 1.0);
                powers.links.push(Link::new(regulator.subject, regulator.regulated_bus, binary, 0.0));
            }
        }
    }

    fn add_step(&self, b: &mut Builder, problem: &Problem<'_>, powers: &Powers) {
        for regulator in &problem.regulators {
            let label = regulator.subject.at(powers.step)(names::POSITION_ORDER);
            for pair in powers.links_of(regulator.subject).windows(2) {
                b.require(label, constraint!(pair[1].variable <= pair[0].variable));
            }
        }
    }

    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for regulator in problem.regulators.iter().filter(|regulator| regulator.move_cost > 0.0) {
            for path in problem.forecasts() {
                let price = path.probability * regulator.move_cost / problem.cost_unit;
                let mut before: Vec<Expression> = (0..regulator.factors.len() - 1)
                    .map(|binary| f64::from(is_set(regulator, binary, regulator.initial_position)).into())
                    .collect();
                for powers in &model.powers[path.steps.clone()] {
                    let (b, label) = (&mut model.builder, regulator.subject.at(powers.step));
                    for (link, before) in powers.links_of(regulator.subject).iter().zip(&mut before) {
                        let [up, down] = [names::MOVE_UP, names::MOVE_DOWN]
                            .map(|name| b.continuous(label(name), 0.0, 1.0));
                        let previous = std::mem::replace(before, link.variable.into());
                        b.require(label(names::MOVE), constraint!(link.variable - previous == up - down));
                        b.add_cost(price * (up + down));
                    }
                }
            }
        }
    }

    fn extract(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        for (positions, powers) in schedule.positions.iter_mut().zip(solved.powers()) {
            for (position, regulator) in positions.iter_mut().zip(&solved.problem.regulators) {
                let binaries = powers.links_of(regulator.subject).iter();
                let set = binaries.filter(|link| solved.value(link.variable) > 0.5).count();
                *position = regulator.lowest_position + set as i32;
            }
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let (names::ABOVE_POSITION, Subject::Regulator(index)) = (label.name, label.subject()) else {
            return None;
        };
        let regulator = &stated.problem.regulators[index];
        let first = stated.model.builder.column(stated.model.powers[label.step].power(regulator.subject));
        let position = stated.schedule.positions_in(stated.position).get(index);
        Some(f64::from(is_set(
            regulator,
            stated.column - first,
            *position.unwrap_or(&regulator.initial_position),
        )))
    }
}

impl Model {
    /// The columns of a regulator's ordered binaries in `step`. As many are set as it has positions below its own.
    pub fn position_binaries(&self, step: usize, regulator: usize) -> Vec<usize> {
        let links = self.powers[step].links_of(Subject::Regulator(regulator));
        links.iter().map(|link| self.builder.column(link.variable)).collect()
    }

    /// Leaves every regulator in `x` where it starts.
    pub fn set_initial_positions(&self, problem: &Problem<'_>, x: &mut [f64]) {
        for (index, regulator) in problem.regulators.iter().enumerate() {
            for step in 0..self.powers.len() {
                for (binary, column) in self.position_binaries(step, index).into_iter().enumerate() {
                    x[column] = f64::from(is_set(regulator, binary, regulator.initial_position));
                }
            }
        }
    }
}

fn is_set(regulator: &Regulator, binary: usize, position: i32) -> bool {
    position > regulator.lowest_position + binary as i32
}
