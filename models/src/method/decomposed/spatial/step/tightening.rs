//! Bound tightening in one step: by interval arithmetic, and by the reduced costs of a solved relaxation.

use super::program::{Branch, StepProgram};
use mguc_program::duality::NOISE;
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
        let (least, most) = if least > most { (most.max(lower), least.min(upper)) } else { (least, most) };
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
        // A dual bound takes a column with a smaller cost to be bounded even where it is not, so those say nothing.
        let costs: Vec<f64> =
            reduced_costs.iter().map(|&cost| if cost.abs() > NOISE { cost } else { 0.0 }).collect();
        let flow_ranges = [0, 1].map(|kind| self.flow_ranges(kind, bounds, &costs, room));
        let mut tightener = Tightener { is_integer: &self.program.integer, bounds, has_gained: false };
        for (column, &cost) in costs.iter().enumerate().filter(|cost| *cost.1 != 0.0) {
            let ([lower, upper], reach) = (tightener.range(column), room / cost.abs());
            tightener
                .restrict(column, if cost > 0.0 { [lower, lower + reach] } else { [upper - reach, upper] })?;
        }
        flow_ranges.into_iter().flatten().try_for_each(|(flow, range)| tightener.restrict(flow, range))
    }

    /// The column and the range of each branch's active flow, or for a `kind` of 1 its reactive flow.
    ///
    /// A flow is the sum of what is taken downstream, and all those terms share the one `room`. That is a
    /// knapsack, and any weight on its constraint bounds it by a sum over the buses.
    fn flow_ranges(&self, kind: usize, bounds: &Bounds, costs: &[f64], room: f64) -> Vec<(usize, [f64; 2])> {
        let price = self.shared().map(|shared| costs[shared.own].abs()).fold(NOISE, f64::max);
        let mut is_flow = vec![false; costs.len()];
        self.branches.iter().for_each(|branch| is_flow[branch.flows[kind]] = true);
        // By branch, the most of `sign` times its flow.
        let mosts = |sign: f64| {
            let mut mosts = vec![f64::INFINITY; self.branches.len()];
            for weight in COST_WEIGHTS.map(|weight| weight / price) {
                let at_bus = |rows: &[usize; 2]| {
                    let row = &self.program.rows[rows[kind]];
                    let others = row.terms.iter().filter(|term| !is_flow[term.0]);
                    let most = |&(column, coefficient): &(usize, f64)| {
                        most_net_gain(
                            -sign * coefficient,
                            weight * costs[column],
                            bounds.lower[column],
                            bounds.upper[column],
                        )
                    };
                    sign * row.upper + others.map(most).sum::<f64>()
                };
                let mut downstream: Vec<f64> = self.balances.iter().map(at_bus).collect();
                for (branch, most) in self.branches.iter().zip(&mut mosts).rev() {
                    *most = most.min(downstream[branch.to] + weight * room);
                    downstream[branch.from] += downstream[branch.to];
                }
            }
            mosts
        };
        let ranges = mosts(-1.0).into_iter().zip(mosts(1.0)).map(|(negated, most)| [-negated, most]);
        self.branches.iter().map(|branch| branch.flows[kind]).zip(ranges).collect()
    }
}

/// The most of `gain · x` from `lower` to `upper`, less `cost` times the distance from the cheaper of the two.
fn most_net_gain(gain: f64, cost: f64, lower: f64, upper: f64) -> f64 {
    if (upper - lower).is_infinite() {
        return f64::INFINITY;
    }
    let [cheap, dear] = if cost > 0.0 { [lower, upper] } else { [upper, lower] };
    (gain * cheap).max(gain * dear - cost.abs() * (upper - lower))
}
