//! The Benders subproblem of `miqp`, as the LP relaxation of one step's own rows.

use super::master::Master;
use fnv::FnvHashMap;
use mguc_milp::simplex::{Basis, Limits, Simplex, Verdict};
use mguc_model::{Labelled, Subject, names};
use mguc_program::duality::Multipliers;
use mguc_program::{Clock, ConeKind, Label, Program, Row};
use std::collections::BTreeSet;

/// The cost of power that is missing at the root. It is far above the simplex method's cost perturbation.
const MISSING_COST: f64 = 1e3;
/// The cost of a slack at a device's bus.
const SLACK_COST: f64 = 10.0 * MISSING_COST;
/// In per-unit. It keeps the slacks boxed.
const MOST_SLACK: f64 = 1e3;
const MOST_TANGENT_ROUNDS: usize = 8;

pub(super) struct StepLps {
    /// By step, from its first solve on.
    lps: Vec<Option<StepLp>>,
    /// The last basis of each shape of LP, by its columns and rows. A new LP of that shape starts from it.
    bases: FnvHashMap<(usize, usize), Basis>,
}

/// Its columns are the step's links, the step's own, and then the slacks.
struct StepLp {
    simplex: Simplex,
    /// For each row after the step's own: its inverter's disc among the step's cones, and its direction.
    tangents: Vec<(usize, [f64; 2])>,
    /// By cone: its two columns, and its radius.
    discs: Vec<([usize; 2], f64)>,
}

impl StepLps {
    pub fn new(steps: usize) -> Self {
        Self { lps: (0..steps).map(|_| None).collect(), bases: FnvHashMap::default() }
    }

    /// The power that is missing at these values of the links, and the multipliers of the step's rows and cones.
    pub fn solve(
        &mut self,
        master: &Master<'_>,
        step: usize,
        links: &[f64],
        clock: &Clock,
    ) -> Option<(f64, Multipliers)> {
        let is_new = self.lps[step].is_none();
        let lp = self.lps[step].get_or_insert_with(|| StepLp::new(master, step));
        links.iter().enumerate().for_each(|(column, &value)| lp.simplex.set_bounds(column, value, value));
        if is_new {
            let shape = (lp.simplex.variables(), lp.simplex.rows());
            self.bases.get(&shape).into_iter().for_each(|basis| lp.simplex.set_basis(basis));
            lp.simplex.solve(Limits::within(clock));
            self.bases.insert(shape, lp.simplex.basis());
        }
        let mut verdict = lp.simplex.solve(Limits::within(clock));
        for _ in 0..MOST_TANGENT_ROUNDS {
            if verdict == Verdict::Optimal && lp.add_tangents() > 0 {
                verdict = lp.simplex.solve(Limits::within(clock));
            }
        }
        match verdict {
            Verdict::Optimal => {
                let (dual_bound, by_row) = lp.simplex.best_multipliers();
                Some((dual_bound.bound / MISSING_COST, lp.multipliers(&by_row, MISSING_COST)))
            }
            Verdict::Infeasible => Some((1.0, lp.multipliers(&lp.simplex.farkas_multipliers(), 1.0))),
            Verdict::Stopped | Verdict::Failed => None,
        }
    }
}

impl StepLp {
    fn new(master: &Master<'_>, step: usize) -> Self {
        let (whole, flows) = (&master.model.builder.program, &master.model.flows[step]);
        let (mut program, mut columns) = (Program::default(), FnvHashMap::default());
        for variable in master.links(step).chain(flows.columns.clone()) {
            columns.insert(variable, program.add_column_like(whole, variable, &whole.bounds, 0.0));
        }
        let device_buses: BTreeSet<usize> =
            master.model.powers[step].links.iter().map(|link| link.bus).collect();
        let root = master.problem.network().map(|network| network.root);
        for row in &whole.rows[flows.rows.clone()] {
            let mut terms: Vec<_> =
                row.terms.iter().map(|&(variable, own)| (columns[&variable], own)).collect();
            if let (names::POWER_BALANCE | names::REACTIVE_BALANCE, Subject::Bus(bus)) =
                (row.label.name, row.label.subject())
            {
                let mut add = |sign, cost| {
                    terms.push((program.add_column(Label::default(), 0.0, MOST_SLACK, cost), sign))
                };
                if row.label.name == names::POWER_BALANCE && Some(bus) == root {
                    add(1.0, MISSING_COST);
                }
                if device_buses.contains(&bus) {
                    add(1.0, SLACK_COST);
                    add(-1.0, SLACK_COST);
                }
            }
            program.rows.push(Row { terms, ..*row });
        }
        let disc = |cone: &mguc_program::Cone| {
            let radius =
                if let ConeKind::FixedRadius { radius } = cone.kind { radius } else { f64::INFINITY };
            ([columns[&cone.x], columns[&cone.y]], radius)
        };
        let discs = whole.cones[flows.cones.clone()].iter().map(disc).collect();
        Self { simplex: Simplex::new(&program), tangents: Vec::new(), discs }
    }

    /// Adds a tangent to each disc that the solution lies outside of. Returns their number.
    fn add_tangents(&mut self) -> usize {
        let (x, before) = (self.simplex.x(), self.tangents.len());
        for (index, &(legs, radius)) in self.discs.iter().enumerate() {
            let length = x[legs[0]].hypot(x[legs[1]]);
            if length > radius + 2e-7 {
                let direction = legs.map(|leg| x[leg] / length);
                let terms = legs.into_iter().zip(direction).collect();
                self.simplex.add_rows(&[Row::at_most(Label::default(), terms, radius)]);
                self.tangents.push((index, direction));
            }
        }
        self.tangents.len() - before
    }

    /// The simplex method's multipliers in `unit`, with the signs that a conic solver gives them.
    fn multipliers(&self, by_row: &[(u32, f64)], unit: f64) -> Multipliers {
        let rows = self.simplex.rows() - self.tangents.len();
        let mut multipliers = Multipliers { rows: vec![0.0; rows], cones: vec![[0.0; 4]; self.discs.len()] };
        for &(row, multiplier) in by_row {
            let Some(tangent) = (row as usize).checked_sub(rows) else {
                multipliers.rows[row as usize] = -multiplier / unit;
                continue;
            };
            let (disc, direction) = self.tangents[tangent];
            multipliers.cones[disc][1] += multiplier / unit * direction[0];
            multipliers.cones[disc][2] += multiplier / unit * direction[1];
        }
        multipliers
    }
}
