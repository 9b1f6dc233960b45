//! Integer cuts that close the gap which `miqp`'s voltage bands leave at one commitment.
//!
//! The LP relaxation gives every bus the top band. Shaving excludes the bands that a bus cannot reach at a small
//! [margin](super::margin), which raises the losses, and with them the least margin.

use super::band_rows::BandRows;
use super::margin::Margin;
use super::master::Master;
use super::perspective::Output;
use mguc_model::Subject;
use mguc_program::{Clock, Name};
use mguc_prove::{Leaf, Ledger, Lp, Restriction, Shaving, Task};

/// The points of the perspective cuts on either side of the solution, as shares of the unit's range.
const TANGENT_OFFSETS: [f64; 4] = [0.02, 0.06, 0.18, 0.5];
/// A margin is a small part of a step's cost, and must stay far above the simplex method's cost perturbation.
const COST_UNIT_SHARE: f64 = 0.01;
/// The steps together try to prove this many times what is needed, but at most this share of their estimates.
const SURPLUS: f64 = 1.3;
const MOST_SHARE: f64 = 0.95;
/// A pass must close this share of the distance to the target. Otherwise the target comes down by that share.
const LEAST_PROGRESS: f64 = 0.3;
const MOST_PASSES: usize = 12;
/// The buses that make up this share of the relaxation's gain are not shaved.
const NEGLECTED_GAIN: f64 = 0.03;
/// Steps whose estimates add up to less than this share of what is needed are not worth the shaving.
const LEAST_USEFUL_SHARE: f64 = 0.2;

/// Claims cuts that together raise the cost of `x` by up to `needed`, which is in currency.
pub(super) fn cuts(
    ledger: &mut Ledger,
    master: &Master<'_>,
    margins: Vec<Margin>,
    outputs: &[Vec<Output>],
    (x, needed): (&[f64], f64),
    clock: &Clock,
) -> Vec<usize> {
    let mut searches = Vec::new();
    for margin in margins.into_iter().take_while(|_| !clock.is_up()) {
        let outputs = &outputs[margin.step];
        searches.extend(StepSearch::new(ledger, master, margin, outputs, x, clock));
    }
    let estimates: Vec<f64> = searches
        .iter_mut()
        .map(|search| search.estimate(ledger).unwrap_or(0.0).min(SURPLUS * needed))
        .collect();
    let available: f64 = estimates.iter().sum();
    if available < LEAST_USEFUL_SHARE * needed {
        return Vec::new();
    }
    let share = (SURPLUS * needed / available).min(MOST_SHARE);
    let negligible = 0.02 * needed / searches.len() as f64;
    let worthwhile = searches.into_iter().zip(estimates).filter(|own| share * own.1 > negligible);
    worthwhile.filter_map(|(search, estimate)| search.claim(ledger, share * estimate, clock)).collect()
}

struct StepSearch<'a> {
    master: &'a Master<'a>,
    margin: Margin,
    shaving: Shaving<'a>,
    /// Of the solutions that are left.
    leaf: Leaf,
    /// It keeps only the binaries of the bands that each bus may still reach.
    rows: BandRows,
}

impl<'a> StepSearch<'a> {
    fn new(
        ledger: &mut Ledger,
        master: &'a Master<'a>,
        margin: Margin,
        outputs: &[Output],
        x: &[f64],
        clock: &'a Clock,
    ) -> Option<Self> {
        let rows = BandRows::new(master, margin.step);
        let mut constraints = [&margin.constraints[..], &rows.others].concat();
        for (branch, line) in master.problem.lines.iter().enumerate() {
            constraints.push(rows.least_current(ledger, master, branch, line.bands.top)?);
        }
        for (bus, binaries) in rows.binaries.iter().enumerate() {
            for k in 0..binaries.len() {
                constraints.push(rows.least_voltage(ledger, master, bus, k)?);
            }
        }
        for output in outputs.iter().filter(|output| x[output.on] > 0.5) {
            for offset in TANGENT_OFFSETS.into_iter().flat_map(|offset| [-offset, offset]) {
                constraints.extend(output.cut_beside(ledger, x, offset));
            }
        }
        let cost_unit = COST_UNIT_SHARE * master.problem.cost_unit;
        let task =
            Task { objective: &margin.objective, cost_unit, constraints: &constraints, priority: &|_| 0 };
        let lp = Lp::new(ledger, &task, |_, _| {});
        let states = margin.states.iter().copied().filter(|state| lp.has(state.variable)).collect();
        let mut shaving = Shaving::new(lp, states, clock);
        Some(Self { leaf: shaving.solve(ledger)?, master, margin, shaving, rows })
    }

    /// About the least margin: that with no bus above the band which holds its voltage.
    fn estimate(&mut self, ledger: &mut Ledger) -> Option<f64> {
        let mut restrictions = Vec::new();
        for (bus, band, _) in self.buses_by_gain() {
            restrictions.push(Restriction::at_most(self.rows.binaries[bus][band], 0.0));
            self.add_least_currents(ledger, bus, band);
        }
        self.leaf = self.shaving.solve(ledger)?;
        Some((self.shaving.probe(ledger, &restrictions, f64::INFINITY)?.bound - self.margin.least).max(0.0))
    }

    /// Gives the LP what follows for a bus's branches while its binary k is not set.
    fn add_least_currents(&mut self, ledger: &mut Ledger, bus: usize, k: usize) {
        let branches = self.master.problem.lines.iter().enumerate().filter(|own| own.1.from == bus);
        let cuts: Vec<usize> =
            branches.filter_map(|own| self.rows.least_current(ledger, self.master, own.0, k)).collect();
        self.shaving.lp.add(ledger, &cuts);
    }

    /// Raises the bound on the margin towards `target`. Returns the cut.
    fn claim(mut self, ledger: &mut Ledger, target: f64, clock: &Clock) -> Option<usize> {
        let mut cutoff = self.margin.least + target;
        for _ in 0..MOST_PASSES {
            let distance = cutoff - self.leaf.bound;
            if distance <= 0.02 * target || clock.is_up() {
                break;
            }
            for (bus, band, _) in self.buses_by_gain() {
                if self.leaf.bound < cutoff {
                    self.shave(ledger, bus, band, cutoff)?;
                }
            }
            // A lower cutoff excludes more bands, and what has been excluded stays so.
            let left = cutoff - self.leaf.bound;
            if left > (1.0 - LEAST_PROGRESS) * distance {
                cutoff -= LEAST_PROGRESS * left;
            }
        }
        let proved =
            Some(self.leaf.bound.min(cutoff) - self.margin.least).filter(|&own| own > 0.05 * target)?;
        let (terms, derivation) = self.margin.integer_cut(proved, self.shaving.into_steps(self.leaf));
        ledger.claim(Subject::System.at(self.margin.step)(Name::CUT), terms, derivation)
    }

    /// Excludes as many of the bands above `band` as bisection can.
    fn shave(&mut self, ledger: &mut Ledger, bus: usize, band: usize, cutoff: f64) -> Option<()> {
        let (mut reachable, mut excluded, mut best) = (band, self.rows.binaries[bus].len(), None);
        // Most buses cannot be shaved, which a try of the top band shows at once.
        let mut binary = excluded - 1;
        while reachable < excluded {
            let case = Restriction::at_least(self.rows.binaries[bus][binary], 1.0);
            match self.shaving.probe(ledger, &[case], cutoff).filter(|leaf| leaf.bound >= cutoff) {
                Some(leaf) => (excluded, best) = (binary, Some((case, leaf))),
                None => reachable = binary + 1,
            }
            binary = reachable.midpoint(excluded);
        }
        if let Some((case, leaf)) = best {
            self.rows.binaries[bus].truncate(excluded);
            self.shaving.exclude(case, leaf);
            self.add_least_currents(ledger, bus, excluded);
            self.leaf = self.shaving.solve(ledger)?;
        }
        Some(())
    }

    /// The buses where the LP gains by a band above the voltage's, each with that voltage's band and the gain.
    /// The largest gain comes first.
    fn buses_by_gain(&self) -> Vec<(usize, usize, f64)> {
        let (problem, b) = (self.master.problem, &self.master.model.builder);
        let flows = &self.master.model.flows[self.margin.step];
        let value = |variable| self.shaving.lp.value(b.column(variable));
        let band = |bus: usize| problem.bands(bus).containing(value(flows.voltage[bus]));
        let mut buses: Vec<_> = (0..problem.buses.len()).map(|bus| (bus, band(bus), 0.0)).collect();
        for (line, &current) in problem.lines.iter().zip(&flows.current) {
            let (_, band, gain) = &mut buses[line.from];
            *gain += self.rows.binaries[line.from].len().saturating_sub(*band) as f64
                * line.impedance()
                * value(current);
        }
        buses.sort_by(|a, b| b.2.total_cmp(&a.2));
        let mut wanted = (1.0 - NEGLECTED_GAIN) * buses.iter().map(|bus| bus.2).sum::<f64>();
        buses.retain(|bus| {
            wanted -= bus.2;
            bus.2 > 0.0 && wanted + bus.2 > 0.0
        });
        buses
    }
}
