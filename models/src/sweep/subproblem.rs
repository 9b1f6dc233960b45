//! The Benders subproblem in the reduced space: Newton's method on the reactive powers and the root's
//! voltage, at given active powers.

use super::dense_qp::DenseQp;
use super::flow::States;
use super::jacobian::{Adjoint, Jacobian};
use super::network::{Network, dot};
use super::operating_point::OperatingPoint;
use super::working_set::extend_working_set;
use mguc_model::names;
use mguc_program::ConeKind;
use mguc_program::duality::{Multipliers, term_minimum};

/// The most that a violated limit may add to the price of a device's power, relative to 1 for missing power.
const PENALTY: f64 = 10.0;
/// A floor on a limit's derivative with respect to the devices' powers.
const SMALLEST_DERIVATIVE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 12;
/// Makes the Newton step unique where two devices share a bus, or nothing flows.
const DAMPING: f64 = 1e-6;
/// The largest Newton step in any control, in per-unit.
const LONGEST_STEP: f64 = 2.0;
/// A narrower range counts as a point, and a smaller violation as none.
const TOLERANCE: f64 = 1e-9;
/// How far a cut's violation may fall short of the optimum: an absolute power, plus a share of that optimum.
const SHORTFALL: (f64, f64) = (2e-8, 1e-3);

pub(crate) struct ReducedSubproblem<'a> {
    network: Network<'a>,
    links: &'a [f64],
    /// By control.
    ranges: Vec<Range>,
}

pub(crate) struct Optimum {
    /// The multipliers of the step's own rows and cones.
    pub multipliers: Multipliers,
    /// If their cut is violated by less than this, the relaxation is inexact and a deeper cut exists.
    pub least_violation: f64,
    /// The penalty of the violated limits.
    pub penalty: f64,
}

/// A control's bounds at the given linking variables, and the rows that set them.
#[derive(Clone, Copy)]
struct Range {
    ends: [f64; 2],
    rows: [Option<usize>; 2],
    inverter: Option<Inverter>,
}

#[derive(Clone, Copy)]
struct Inverter {
    row: usize,
    cone: usize,
    throughput: f64,
    radius: f64,
}

impl<'a> ReducedSubproblem<'a> {
    /// Returns `None` if a device's reactive limits contradict each other at `links`.
    pub fn new(network: Network<'a>, links: &'a [f64]) -> Option<Self> {
        let (layout, program, implied_bounds) =
            (network.layout, network.program(), &network.relaxation.implied_bounds);
        let range = |column: usize| Range {
            ends: [implied_bounds.lower[column], implied_bounds.upper[column]],
            rows: [None; 2],
            inverter: None,
        };
        let ranges = layout.controls.iter().map(|control| range(control.column)).collect();
        let mut subproblem = Self { network, links, ranges };
        for (index, control) in layout.controls.iter().enumerate() {
            if let Some(value) = subproblem.link(control.column) {
                subproblem.ranges[index].ends = [value; 2];
            }
        }
        let control_of = |column: usize| layout.controls.iter().position(|control| control.column == column);
        for &row in &layout.device_rows {
            let constraint = &program.rows[row];
            // Its own column was made after the links.
            let (&(column, sign), of_links) = constraint.terms.split_last()?;
            let mut rhs = constraint.upper;
            for &(link, coefficient) in of_links {
                rhs -= coefficient * subproblem.link(link)?;
            }
            if constraint.label.name == names::INVERTER_RATING {
                let &cone = layout.device_cones.iter().find(|&&cone| program.cones[cone].x == column)?;
                let ConeKind::FixedRadius { radius } = program.cones[cone].kind else { return None };
                let most = (radius.powi(2) - rhs.powi(2)).max(0.0).sqrt();
                let range = &mut subproblem.ranges[control_of(program.cones[cone].y)?];
                range.ends = [-most, most];
                range.inverter = Some(Inverter { row, cone, throughput: rhs, radius });
                continue;
            }
            let (range, side) = (&mut subproblem.ranges[control_of(column)?], usize::from(sign > 0.0));
            if range.rows[side].is_none() || rhs < sign * range.ends[side] {
                (range.ends[side], range.rows[side]) = (sign * rhs, Some(row));
            }
        }
        subproblem.ranges.iter().all(|range| range.ends[0] <= range.ends[1] + TOLERANCE).then_some(subproblem)
    }

    fn link(&self, column: usize) -> Option<f64> {
        Some(self.links[self.network.layout.link(column)?])
    }

    /// Minimises the missing active power at `price`, plus the penalties. It starts from `operating_point`
    /// and leaves its last iterate there, or `None` if the network could not carry that.
    pub fn solve(&self, operating_point: &mut Option<OperatingPoint>, price: f64) -> Option<Optimum> {
        let network = self.network;
        let mut own = operating_point.take().unwrap_or_else(|| OperatingPoint::idle(network));
        for (value, range) in own.controls.iter_mut().zip(&self.ranges) {
            *value = value.max(range.ends[0]).min(range.ends[1]);
        }
        own.working_set.retain(|limit| limit.multiplier > 1e-6);
        own.root_prices[0] = price;
        let free = self.free();
        let (mut penalties, mut optimum) = (Vec::new(), None);
        for iteration in 0..MOST_ITERATIONS {
            own.solve_power_flow(network)?;
            let jacobian = Jacobian::at(network, &own.states);
            let adjoint = own.adjoint(network, &jacobian, &[]);
            let found = (iteration > 0).then(|| self.optimum(&own, &adjoint, &penalties)).flatten();
            // Once the working set is infeasible, a cut needs no other limits.
            let is_infeasible = found.as_ref().is_some_and(|found| found.penalty > 1e-4);
            if is_infeasible
                || !extend_working_set(network, &own.states, &mut own.working_set, TOLERANCE, iteration == 0)
            {
                optimum = found;
            }
            if optimum.is_some() {
                break;
            }
            for limit in penalties.len()..own.working_set.len() {
                penalties.push(self.penalty(&own, &jacobian, limit));
            }
            self.newton_step(&mut own, &jacobian, &adjoint, &free, &penalties)?;
        }
        *operating_point = Some(own);
        optimum
    }

    /// Seeks the operating point with the highest losses. There are many local optima, with each device's
    /// reactive power at one end of its range, so it moves one device at a time to the other end.
    pub(super) fn maximise_losses(&self) -> Option<OperatingPoint> {
        let network = self.network;
        let from_ends = |ends: &[usize]| {
            let mut start = OperatingPoint::idle(network);
            for (control, &end) in ends[..network.root_voltage()].iter().enumerate() {
                start.controls[control] = self.ranges[control].ends[end].clamp(-LONGEST_STEP, LONGEST_STEP);
            }
            let mut operating_point = Some(start);
            let penalty = self.solve(&mut operating_point, -1.0).map(|optimum| optimum.penalty);
            operating_point.zip(penalty).map(|(own, penalty)| (own.missing[0] - penalty, own))
        };
        let mut best: Option<(f64, OperatingPoint)> = None;
        for first_end in [0, 1] {
            let mut ends = vec![first_end; self.ranges.len()];
            let mut own = from_ends(&ends);
            for control in self
                .free()
                .into_iter()
                .filter(|&control| network.layout.controls[control].bus != network.root())
            {
                ends[control] = 1 - first_end;
                match from_ends(&ends) {
                    Some(flipped) if own.as_ref().is_none_or(|own| flipped.0 > own.0 + TOLERANCE) => {
                        own = Some(flipped)
                    }
                    _ => ends[control] = first_end,
                }
            }
            best = best.into_iter().chain(own).max_by(|a, b| a.0.total_cmp(&b.0));
        }
        best.map(|best| best.1)
    }

    /// The controls that may move.
    fn free(&self) -> Vec<usize> {
        let is_free =
            |&control: &usize| self.ranges[control].ends[1] - self.ranges[control].ends[0] > TOLERANCE;
        (0..self.ranges.len()).filter(is_free).collect()
    }

    /// The penalty of a limit in the working set, which is the upper bound on its multiplier.
    fn penalty(&self, own: &OperatingPoint, jacobian: &Jacobian<'_>, limit: usize) -> f64 {
        let mut costs = States::zeros(self.network.problem);
        costs.values[own.working_set[limit].state] = 1.0;
        let prices = jacobian.adjoint(&costs, [0.0; 2]).prices;
        let at_devices = self.network.layout.controls.iter().flat_map(|control| prices[control.bus]);
        PENALTY / at_devices.fold(SMALLEST_DERIVATIVE, |steepest, price| steepest.max(price.abs()))
    }

    fn newton_step(
        &self,
        own: &mut OperatingPoint,
        jacobian: &Jacobian<'_>,
        adjoint: &Adjoint,
        free: &[usize],
        penalties: &[f64],
    ) -> Option<()> {
        let mut quadratic_model = own.build_quadratic_model(self.network, jacobian, adjoint, &[], free);
        quadratic_model.damp(DAMPING);
        let gradient: Vec<f64> =
            quadratic_model.constraints[0].1.iter().map(|slope| own.root_prices[0] * slope).collect();
        let step_bounds = free.iter().map(|&control| {
            self.ranges[control]
                .ends
                .map(|end| (end - own.controls[control]).clamp(-LONGEST_STEP, LONGEST_STEP))
        });
        let dual_bounds = [[-PENALTY, PENALTY]].into_iter().chain(penalties.iter().map(|&most| [0.0, most]));
        let ranges: Vec<[f64; 2]> = step_bounds.chain(dual_bounds).collect();
        let qp = DenseQp {
            hessian: &quadratic_model.hessian,
            gradient: &gradient,
            constraints: &quadratic_model.constraints[1..],
            ranges: &ranges,
        };
        let solution = qp.solve()?;
        let (newton_step, duals) = solution.split_at(free.len());
        free.iter().zip(newton_step).for_each(|(&control, change)| own.controls[control] += change);
        own.root_prices[1] = duals[0];
        own.working_set
            .iter_mut()
            .zip(&duals[1..])
            .for_each(|(limit, &multiplier)| limit.multiplier = multiplier);
        Some(())
    }

    /// Returns `None` unless the duality gap is nearly closed.
    fn optimum(&self, own: &OperatingPoint, adjoint: &Adjoint, penalties: &[f64]) -> Option<Optimum> {
        let network = self.network;
        let mut penalty = PENALTY * own.missing[1].abs();
        let mut dual_bound = dot(own.root_prices, own.missing);
        for (limit, most) in own.working_set.iter().zip(penalties) {
            penalty += most * limit.violation(&own.states).max(0.0);
            dual_bound += limit.multiplier * limit.violation(&own.states);
        }
        for (control, (range, value)) in self.ranges.iter().zip(&own.controls).enumerate() {
            let [least, most] = range.ends.map(|end| end - value);
            dual_bound += term_minimum(adjoint.derivative(network, control), least, most);
        }
        let objective = own.root_prices[0] * own.missing[0] + penalty;
        let allowed = SHORTFALL.0 + SHORTFALL.1 * objective.abs().min(own.missing[0].abs().max(penalty));
        if objective - dual_bound > allowed {
            return None;
        }

        let (flows, mut multipliers) = (network.flows(), own.multipliers(network, adjoint));
        for (control, range) in self.ranges.iter().enumerate() {
            let price = -adjoint.derivative(network, control);
            if let Some(row) = range.rows[usize::from(price > 0.0)] {
                multipliers.rows[row - flows.rows.start] = price.abs();
            }
            let Some(Inverter { row, cone, throughput, radius }) = range.inverter else { continue };
            // At an inverter's rating, the derivative of its reactive limit is infinite.
            // Capping it keeps the cut useful.
            let slope = if throughput > radius + TOLERANCE {
                PENALTY
            } else {
                (price.abs() * throughput / range.ends[1].max(TOLERANCE)).min(PENALTY)
            };
            let length = slope.hypot(price);
            multipliers.rows[row - flows.rows.start] = -slope;
            multipliers.cones[cone - flows.cones.start] = [length, -slope, -price, 0.0];
            dual_bound += slope * throughput + price.abs() * range.ends[1] - radius * length;
            penalty += PENALTY * (throughput - radius).max(0.0);
        }
        Some(Optimum { multipliers, least_violation: dual_bound - allowed, penalty })
    }
}
