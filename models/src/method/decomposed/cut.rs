//! What one step's network asks of the devices' powers, as a weighted sum of its rules.

use mguc_model::{Builder, Flows, Powers, Problem, Subject, names};
use mguc_program::Bounds;
use mguc_program::duality::{Inequality, Multipliers, add_up, least_product};

/// `constant + slopes · links ≤ 0`, which every feasible schedule meets.
#[derive(Debug, Clone)]
pub(crate) struct Cut {
    pub step: usize,
    pub slopes: Vec<f64>,
    pub constant: f64,
    /// Its left side where it was made.
    pub value: f64,
    /// The weight of the root bus's balance, which is the price of power there.
    pub price: f64,
}

/// One step of a solved program.
pub(crate) struct Solved<'a> {
    pub builder: &'a Builder,
    pub powers: &'a Powers,
    pub flows: &'a Flows,
    /// The values of its links.
    pub links: &'a [f64],
    /// Of its own rows and cones alone.
    pub multipliers: &'a Multipliers,
    /// Bounds that the network's columns meet in every feasible schedule.
    pub enclosure: &'a Bounds,
}

impl Cut {
    /// Adds up the step's rules, and puts each of the network's columns at its more favourable bound.
    /// Returns `None` if one has no bound on that side.
    pub fn of(problem: &Problem<'_>, solved: &Solved<'_>) -> Option<Self> {
        let Solved { builder, flows, multipliers, enclosure, .. } = *solved;
        let (rows, cones) =
            (&builder.program.rows[flows.rows.clone()], &builder.program.cones[flows.cones.clone()]);
        let (mut own, mut others) = (vec![0.0; flows.columns.len()], Inequality::default());
        let add = |column: usize, factor: f64| match own.get_mut(column.wrapping_sub(flows.columns.start)) {
            Some(sum) => *sum += factor,
            None => others.add_term(column, factor),
        };
        let upper = add_up(rows.iter().zip(&multipliers.rows), cones.iter().zip(&multipliers.cones), add);
        let links = solved.powers.links.iter().map(|link| builder.column(link.variable));
        let slopes: Vec<f64> = links.map(|column| others.factors.remove(&column).unwrap_or(0.0)).collect();
        let mut constant = -upper;
        for (column, factor) in flows.columns.clone().zip(own).chain(others.factors) {
            constant += least_product(factor, enclosure.lower[column], enclosure.upper[column]);
        }
        let value = constant + slopes.iter().zip(solved.links).map(|(slope, link)| slope * link).sum::<f64>();
        let root_balance = Subject::Bus(problem.network()?.root).at(flows.step)(names::POWER_BALANCE);
        let price = -multipliers.rows[rows.iter().position(|row| row.label == root_balance)?];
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
