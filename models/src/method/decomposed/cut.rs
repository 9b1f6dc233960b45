//! What one step's network asks of the devices' powers, as a weighted sum of its rules.

use crate::duality::{Multipliers, least_product};
use crate::label::{Name, Subject};
use crate::model::{Builder, Flows, Powers, Problem};
use crate::program::Bounds;

/// `constant + slopes · links ≤ 0`, which every feasible schedule meets.
#[derive(Debug, Clone)]
pub(super) struct Cut {
    pub step: usize,
    pub slopes: Vec<f64>,
    pub constant: f64,
    /// Its left side where it was made.
    pub value: f64,
    /// The weight of the root bus's balance, which is the price of power there.
    pub price: f64,
}

/// One step of a solved program.
pub(super) struct Solved<'a> {
    pub builder: &'a Builder,
    pub powers: &'a Powers,
    pub flows: &'a Flows,
    pub x: &'a [f64],
    pub multipliers: &'a Multipliers,
    /// Bounds that the network's columns meet in every feasible schedule.
    pub enclosure: &'a Bounds,
}

impl Cut {
    /// Adds up the step's rules, and puts each of the network's columns at its more favourable bound.
    /// Returns `None` if one has no bound on that side.
    pub fn of(problem: &Problem<'_>, solved: &Solved<'_>) -> Option<Self> {
        let Solved { builder, flows, enclosure, .. } = *solved;
        let program = &builder.program;
        let mut sum = solved.multipliers.sum(program, flows.rows.clone(), flows.cones.clone());
        let links: Vec<usize> =
            solved.powers.links(problem).iter().map(|link| builder.column(link.variable)).collect();
        let slopes: Vec<f64> = links.iter().map(|column| sum.factors.remove(column).unwrap_or(0.0)).collect();
        let mut constant = -sum.upper;
        for (column, factor) in sum.factors {
            constant += least_product(factor, enclosure.lower[column], enclosure.upper[column]);
        }
        let value =
            constant + slopes.iter().zip(links).map(|(slope, link)| slope * solved.x[link]).sum::<f64>();
        let root_balance = Subject::Bus(problem.network()?.root).at(flows.step)(Name::PowerBalance);
        let root_row = flows.rows.clone().find(|&row| program.rows[row].label == root_balance)?;
        let price = -solved.multipliers.rows[root_row];
        value.is_finite().then_some(Self { step: flows.step, slopes, constant, value, price })
    }

    /// The same cut with no slope above 1, so that its value is about a power.
    /// Returns `None` if it is too faint to be more than noise.
    pub fn normalised(mut self) -> Option<Self> {
        let scale = self.slopes.iter().fold(self.constant.abs(), |scale, slope| scale.max(slope.abs()));
        for number in self.slopes.iter_mut().chain([&mut self.constant, &mut self.value, &mut self.price]) {
            *number /= scale;
        }
        (scale > 1e-7).then_some(self)
    }
}
