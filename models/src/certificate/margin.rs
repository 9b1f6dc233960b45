//! A step's margin: the slacks of its own constraints in the master, each times its multiplier. It is zero at the
//! master's solution and never negative, and it prices any departure from that solution.

use super::master::Master;
use mguc_model::names;
use mguc_program::Role;
use mguc_program::duality::term_minimum;
use mguc_prove::{Derivation, Ledger, Lp, Pairs, Restriction, Step, merged, negated};

/// The margin is `objective · x − least`.
pub(super) struct Margin {
    pub step: usize,
    pub objective: Pairs,
    pub least: f64,
    /// The LP's constraints that contain only this step's variables.
    pub constraints: Vec<usize>,
    /// The generators' states and the direction of trade, as the solution has them.
    pub states: Vec<Restriction>,
    multipliers: Pairs,
}

impl Margin {
    /// For each of `steps`, at the solution `x` of `lp`.
    pub fn of_each(
        ledger: &mut Ledger,
        master: &Master<'_>,
        lp: &Lp,
        x: &[f64],
        steps: &[usize],
    ) -> Vec<Self> {
        let (multipliers, reduced_costs) = lp.duals(ledger);
        let margin = |&step: &usize| {
            let (program, links) = (ledger.program(), Vec::from_iter(master.links(step)));
            let is_own = |variable: usize| {
                let label = program.labels[variable];
                label.step == step && label.name.role != Role::Timeless || links.contains(&variable)
            };
            let is_local =
                |constraint: usize| program.rows[constraint].terms.iter().all(|term| is_own(term.0));
            let constraints = lp.constraints().filter(|&own| is_local(own)).collect();
            let multipliers: Pairs = multipliers.iter().copied().filter(|own| is_local(own.0)).collect();
            let on_bounds = reduced_costs.iter().filter(|own| is_own(own.0) && !program.integer[own.0]);
            let on_bounds: Pairs = on_bounds.copied().collect();
            let side = |&(constraint, own): &(usize, f64)| {
                own * if own > 0.0 { program.rows[constraint].upper } else { program.rows[constraint].lower }
            };
            let at_bound = |&(variable, own): &(usize, f64)| {
                term_minimum(own, ledger.range(variable).0, ledger.range(variable).1)
            };
            let least =
                on_bounds.iter().map(at_bound).sum::<f64>() - multipliers.iter().map(side).sum::<f64>();
            let states = states(ledger, master, lp, x, step);
            let objective = merged([negated(&ledger.combine(&[], &multipliers)), on_bounds].concat());
            Self { step, objective, least, constraints, states, multipliers }
        };
        steps.iter().map(margin).collect()
    }

    /// The terms and the derivation of the cut `margin ≥ proved · (1 − d)`, where d counts the states that differ.
    /// `steps` must prove `margin ≥ proved` for d = 0.
    pub fn integer_cut(&self, proved: f64, steps: Vec<Step>) -> (Pairs, Derivation) {
        let (mut terms, mut derivation) = (negated(&self.objective), Derivation::default());
        for state in &self.states {
            terms.push((state.variable, if state.is_at_most { -proved } else { proved }));
            derivation.steps.extend([Step::Case(state.opposite()), Step::Sum(self.multipliers.clone())]);
        }
        derivation.steps.extend(steps);
        (merged(terms), derivation)
    }
}

fn states(ledger: &Ledger, master: &Master<'_>, lp: &Lp, x: &[f64], step: usize) -> Vec<Restriction> {
    let (b, powers) = (&master.model.builder, &master.model.powers[step]);
    let mut values: Vec<(usize, bool)> =
        powers.groups.iter().map(|own| (b.column(own.on), x[b.column(own.on)] > 0.5)).collect();
    let is_buying = |&(variable, _): &(usize, f64)| {
        let label = ledger.program().labels[variable];
        label.name == names::BUYING && label.step == step
    };
    // The LP may leave this binary fractional, where the trade itself goes only one way.
    if let Some((grid, (buying, value))) = powers.grid.zip(lp.solution().find(is_buying)) {
        let bought = x[b.column(grid.supplied)] - x[b.column(grid.taken)];
        values.push((buying, if bought.abs() > 1e-7 { bought > 0.0 } else { value > 0.5 }));
    }
    values.retain(|own| ledger.range(own.0) == (0.0, 1.0) && lp.has(own.0));
    let state = |(variable, is_set)| {
        if is_set { Restriction::at_least(variable, 1.0) } else { Restriction::at_most(variable, 0.0) }
    };
    values.into_iter().map(state).collect()
}
