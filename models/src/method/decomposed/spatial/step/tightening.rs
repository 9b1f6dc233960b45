//! Bound tightening in one step: by interval arithmetic, and by the reduced costs of a solved relaxation.

use super::program::{Branch, StepProgram};
use mguc_program::{Bounds, Row};

/// A pass goes from the leaves to the root and back.
const MOST_PASSES: usize = 8;
/// Another pass follows if some range has lost this share of its width.
const WORTHWHILE_SHARE: f64 = 0.02;
/// What a derived bound gives way, for rounding errors.
const ROUNDING: f64 = 1e-10;
/// Bounds that cross by less than this are a solver's tolerance, and prove nothing.
const FEASIBILITY_TOLERANCE: f64 = 1e-7;
/// The multipliers that are tried on the cost, as inverse shares of the largest price.
const COST_WEIGHTS: [f64; 6] = [1.0, 3.0, 10.0, 30.0, 100.0, 1000.0];

/// No point of the step lies within the bounds.
pub(super) struct Empty;

struct Tightener<'a> {
    is_integer: &'a [bool],
    bounds: &'a mut Bounds,
    has_gained: bool,
}

impl Tightener<'_> {
    fn range(&self, column: usize) -> [f64; 2] {
        [self.bounds.lower[column], self.bounds.upper[column]]
    }

    fn restrict(&mut self, column: usize, [least, most]: [f64; 2]) -> Result<(), Empty> {
        let [lower, upper] = self.range(column);
        let [least, most] = if self.is_integer[column] {
            [(least - 1e-4).ceil(), (most + 1e-4).floor()]
        } else {
            [least - ROUNDING, most + ROUNDING]
        };
        // `max` and `min` pass over a NaN, which an infinite bound may have given.
        let (least, most) = (least.max(lower), most.min(upper));
        if least > most + FEASIBILITY_TOLERANCE {
            return Err(Empty);
        }
        let (least, most) = (least.min(most).clamp(lower, upper), most.max(least).clamp(lower, upper));
        self.has_gained |= most - least < (1.0 - WORTHWHILE_SHARE) * (upper - lower) - FEASIBILITY_TOLERANCE;
        (self.bounds.lower[column], self.bounds.upper[column]) = (least, most);
        Ok(())
    }

    fn by_row(&mut self, row: &Row) -> Result<(), Empty> {
        let (least, most) = self.bounds.activity_range(&row.terms);
        let (room_above, room_below) = (row.upper - least, most - row.lower);
        if room_above.min(room_below) < -FEASIBILITY_TOLERANCE {
            return Err(Empty);
        }
        for &(column, coefficient) in &row.terms {
            let [lower, upper] = self.range(column);
            let rooms = [room_above, room_below].map(|room| room.max(0.0) / coefficient.abs());
            let [rise, fall] = if coefficient > 0.0 { rooms } else { [rooms[1], rooms[0]] };
            if rise.min(fall) < upper - lower {
                self.restrict(column, [upper - fall, lower + rise])?;
            }
        }
        Ok(())
    }

    /// By `current · voltage = active² + reactive²`.
    fn by_relation(&mut self, branch: &Branch) -> Result<(), Empty> {
        let squares = branch.flows.map(|flow| {
            let [least, most] = self.range(flow);
            [least.max(-most).max(0.0).powi(2), least.powi(2).max(most.powi(2))]
        });
        let [lowest, highest] = self.range(branch.voltage);
        let [least, most] = [0, 1].map(|end| squares[0][end] + squares[1][end]);
        self.restrict(branch.current, [least / highest, most / lowest])
    }
}

impl StepProgram {
    /// Feasibility-based bound tightening.
    pub(super) fn propagate(&self, bounds: &mut Bounds) -> Result<(), Empty> {
        let mut tightener = Tightener { is_integer: &self.program.integer, bounds, has_gained: true };
        for _ in 0..MOST_PASSES {
            if !std::mem::take(&mut tightener.has_gained) {
                break;
            }
            let devices_first = self.row_order.iter();
            for &row in devices_first.clone().chain(devices_first.rev()) {
                tightener.by_row(&self.program.rows[row])?;
            }
            for branch in self.branches.iter().filter(|_| self.is_exact) {
                tightener.by_relation(branch)?;
            }
        }
        Ok(())
    }

    /// Drops the points that cost at least `room` more than the dual bound, which has these reduced costs within
    /// `bounds`.
    pub(super) fn drop_dear_points(
        &self,
        bounds: &mut Bounds,
        reduced_costs: &[f64],
        room: f64,
    ) -> Result<(), Empty> {
        let flow_ranges = self.flow_ranges(bounds, reduced_costs, room);
        let mut tightener = Tightener { is_integer: &self.program.integer, bounds, has_gained: false };
        for (column, &cost) in reduced_costs.iter().enumerate().filter(|cost| *cost.1 != 0.0) {
            let ([lower, upper], reach) = (tightener.range(column), room / cost.abs());
            tightener
                .restrict(column, if cost > 0.0 { [lower, lower + reach] } else { [upper - reach, upper] })?;
        }
        flow_ranges.into_iter().try_for_each(|(flow, range)| tightener.restrict(flow, range))
    }

    /// A flow is the sum of what is taken downstream, and all those terms share the one `room`. That is a
    /// knapsack, and any weight on its constraint bounds it by a sum over the buses.
    fn flow_ranges(&self, bounds: &Bounds, reduced_costs: &[f64], room: f64) -> Vec<(usize, [f64; 2])> {
        let price =
            self.shared().map(|shared| reduced_costs[shared.own].abs()).fold(f64::MIN_POSITIVE, f64::max);
        let mut ranges = Vec::new();
        for kind in 0..2 {
            let mut is_flow = vec![false; reduced_costs.len()];
            self.branches.iter().for_each(|branch| is_flow[branch.flows[kind]] = true);
            let [mut leasts, mut mosts] = [(); 2].map(|()| vec![f64::INFINITY; self.branches.len()]);
            for (sign, mosts) in [(-1.0, &mut leasts), (1.0, &mut mosts)] {
                for weight in COST_WEIGHTS.map(|weight| weight / price) {
                    // The most of `sign` times what a bus takes, less the weighted cost of taking it.
                    let at_bus = |rows: &[usize; 2]| {
                        let row = &self.program.rows[rows[kind]];
                        let most = |&(column, coefficient): &(usize, f64)| {
                            let (cost, [lower, upper]) =
                                (reduced_costs[column], [bounds.lower[column], bounds.upper[column]]);
                            let [cheap, dear] = if cost > 0.0 { [lower, upper] } else { [upper, lower] };
                            let gain = -sign * coefficient;
                            (gain * cheap).max(gain * dear - weight * cost.abs() * (upper - lower))
                        };
                        sign * row.upper
                            + row.terms.iter().filter(|term| !is_flow[term.0]).map(most).sum::<f64>()
                    };
                    let mut downstream: Vec<f64> = self.balances.iter().map(at_bus).collect();
                    for (branch, most) in self.branches.iter().zip(mosts.iter_mut()).rev() {
                        *most = most.min(downstream[branch.to] + weight * room);
                        downstream[branch.from] += downstream[branch.to];
                    }
                }
            }
            let ends = leasts.into_iter().zip(mosts).map(|(negated, most)| [-negated, most]);
            ranges.extend(self.branches.iter().map(|branch| branch.flows[kind]).zip(ends));
        }
        ranges
    }
}
