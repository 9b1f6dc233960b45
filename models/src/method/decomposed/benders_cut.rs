//! Benders cuts: linear combinations of one step's network constraints, in the linking variables.

use mguc_model::{Builder, Flows, Powers, Problem, Subject, names};
use mguc_program::Bounds;
use mguc_program::duality::{Inequality, Multipliers, aggregate, term_minimum};

/// `constant + coefficients · links ≤ 0`, which every feasible schedule satisfies.
#[derive(Debug, Clone)]
pub(crate) struct BendersCut {
    pub step: usize,
    pub coefficients: Vec<f64>,
    pub constant: f64,
    /// The left-hand side at the point where the cut was made.
    pub violation: f64,
    /// The dual multiplier of the root bus's balance, which is the price of power there.
    pub price: f64,
    /// Those of the step's rows and cones that gave it, in any positive multiple. Kept only for a certificate.
    pub multipliers: Option<Multipliers>,
}

/// One step of a solved program.
pub(crate) struct SolvedStep<'a> {
    pub builder: &'a Builder,
    pub powers: &'a Powers,
    pub flows: &'a Flows,
    /// The values of its linking variables.
    pub links: &'a [f64],
    /// The dual multipliers of this step's rows and cones alone.
    pub multipliers: &'a Multipliers,
    /// Bounds that the network's variables satisfy in every feasible schedule.
    pub implied_bounds: &'a Bounds,
}

impl BendersCut {
    /// Aggregates the step's constraints, and sets each network variable to the bound that weakens the cut.
    /// Returns `None` if that bound is infinite.
    pub fn of(problem: &Problem<'_>, solved: &SolvedStep<'_>) -> Option<Self> {
        let SolvedStep { builder, flows, multipliers, implied_bounds, .. } = *solved;
        let (rows, cones) =
            (&builder.program.rows[flows.rows.clone()], &builder.program.cones[flows.cones.clone()]);
        let (mut network, mut others) = (vec![0.0; flows.columns.len()], Inequality::default());
        let add = |column: usize, coefficient: f64| match network
            .get_mut(column.wrapping_sub(flows.columns.start))
        {
            Some(sum) => *sum += coefficient,
            None => others.add_term(column, coefficient),
        };
        let upper = aggregate(rows.iter().zip(&multipliers.rows), cones.iter().zip(&multipliers.cones), add);
        let links = solved.powers.links.iter().map(|link| builder.column(link.variable));
        let coefficients: Vec<f64> =
            links.map(|column| others.coefficients.remove(&column).unwrap_or(0.0)).collect();
        let mut constant = -upper;
        for (column, coefficient) in flows.columns.clone().zip(network).chain(others.coefficients) {
            constant += term_minimum(coefficient, implied_bounds.lower[column], implied_bounds.upper[column]);
        }
        let violation = constant
            + coefficients
                .iter()
                .zip(solved.links)
                .map(|(coefficient, link)| coefficient * link)
                .sum::<f64>();
        let root_balance = Subject::Bus(problem.network()?.root).at(flows.step)(names::POWER_BALANCE);
        let price = -multipliers.rows[rows.iter().position(|row| row.label == root_balance)?];
        let step = flows.step;
        violation.is_finite().then_some(Self {
            step,
            coefficients,
            constant,
            violation,
            price,
            multipliers: None,
        })
    }

    /// Scales the cut so that no coefficient exceeds 1, and its violation is roughly a power. Returns `None`
    /// if its coefficients are only numerical noise.
    pub fn normalised(mut self) -> Option<Self> {
        let scale = self
            .coefficients
            .iter()
            .fold(self.constant.abs(), |scale, coefficient| scale.max(coefficient.abs()));
        for number in
            self.coefficients.iter_mut().chain([&mut self.constant, &mut self.violation, &mut self.price])
        {
            *number /= scale;
        }
        (scale > 1e-7).then_some(self)
    }
}
