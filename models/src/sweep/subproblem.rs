//! One step at given active powers: Newton's method on the reactive powers and the root's voltage.

use super::flow::States;
use super::limits::watch;
use super::network::{Network, dot};
use super::operation::Operation;
use super::saddle::Saddle;
use super::tangent::{Tangent, Worth};
use mguc_model::names;
use mguc_program::ConeKind;
use mguc_program::duality::{Multipliers, term_minimum};

/// The most that a broken limit may add to the price of a device's power, against 1 for missing power.
const PENALTY: f64 = 10.0;
/// The least slope that a limit is taken to have in the devices' powers.
const FAINTEST_SLOPE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 12;
/// Makes the moves unique where two devices share a bus, or nothing flows.
const DAMPING: f64 = 1e-6;
/// In base powers.
const LONGEST_MOVE: f64 = 2.0;
/// A range below this is a point, and a limit that is broken by less holds.
const NOTHING: f64 = 1e-9;
/// How far a cut's value may stay below the optimum: by a power, plus a share of that optimum.
const SHORTFALL: (f64, f64) = (2e-8, 1e-3);

pub(crate) struct ReducedSubproblem<'a> {
    network: Network<'a>,
    links: &'a [f64],
    /// By control.
    ranges: Vec<Range>,
}

pub(crate) struct Optimum {
    /// Of the step's own rows and cones.
    pub multipliers: Multipliers,
    /// The value below which their cut is not the best one, since the relaxation is inexact.
    pub least_value: f64,
    /// What the broken limits cost.
    pub penalty: f64,
}

/// A control's least and most value at the links, and the rules that say so.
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
            let rule = &program.rows[row];
            // Its own column was made after the links.
            let (&(column, sign), of_links) = rule.terms.split_last()?;
            let mut room = rule.upper;
            for &(link, factor) in of_links {
                room -= factor * subproblem.link(link)?;
            }
            if rule.label.name == names::INVERTER_RATING {
                let &cone = layout.device_cones.iter().find(|&&cone| program.cones[cone].x == column)?;
                let ConeKind::FixedRadius { radius } = program.cones[cone].kind else { return None };
                let most = (radius.powi(2) - room.powi(2)).max(0.0).sqrt();
                let range = &mut subproblem.ranges[control_of(program.cones[cone].y)?];
                range.ends = [-most, most];
                range.inverter = Some(Inverter { row, cone, throughput: room, radius });
                continue;
            }
            let (range, side) = (&mut subproblem.ranges[control_of(column)?], usize::from(sign > 0.0));
            if range.rows[side].is_none() || room < sign * range.ends[side] {
                (range.ends[side], range.rows[side]) = (sign * room, Some(row));
            }
        }
        subproblem.ranges.iter().all(|range| range.ends[0] <= range.ends[1] + NOTHING).then_some(subproblem)
    }

    fn link(&self, column: usize) -> Option<f64> {
        Some(self.links[self.network.layout.link(column)?])
    }

    /// Minimises the missing active power at `price`, plus the penalties. It starts from `operation`,
    /// and leaves its last one there, or `None` if the network could not carry that.
    pub fn solve(&self, operation: &mut Option<Operation>, price: f64) -> Option<Optimum> {
        let network = self.network;
        let mut own = operation.take().unwrap_or_else(|| Operation::idle(network));
        for (value, range) in own.controls.iter_mut().zip(&self.ranges) {
            *value = value.max(range.ends[0]).min(range.ends[1]);
        }
        own.watched.retain(|limit| limit.weight > 1e-6);
        own.root_prices[0] = price;
        let free = self.free();
        let (mut penalties, mut optimum) = (Vec::new(), None);
        for iteration in 0..MOST_ITERATIONS {
            own.settle(network)?;
            let tangent = Tangent::at(network, &own.states);
            let worth = own.worth(network, &tangent, &[]);
            let found = (iteration > 0).then(|| self.optimum(&own, &worth, &penalties)).flatten();
            // Once the watched limits cannot be met, a cut needs no others.
            let is_refuted = found.as_ref().is_some_and(|found| found.penalty > 1e-4);
            if is_refuted || !watch(network, &own.states, &mut own.watched, NOTHING, iteration == 0) {
                optimum = found;
            }
            if optimum.is_some() {
                break;
            }
            for limit in penalties.len()..own.watched.len() {
                penalties.push(self.penalty(&own, &tangent, limit));
            }
            self.step(&mut own, &tangent, &worth, &free, &penalties)?;
        }
        *operation = Some(own);
        optimum
    }

    /// Seeks the operation that loses the most. That has many local optima, with each device's reactive
    /// power at one end of its range, so it tries turning one device round at a time.
    pub(super) fn most_wasteful(&self) -> Option<Operation> {
        let network = self.network;
        let from_ends = |ends: &[usize]| {
            let mut start = Operation::idle(network);
            for (control, &end) in ends[..network.root_voltage()].iter().enumerate() {
                start.controls[control] = self.ranges[control].ends[end].clamp(-LONGEST_MOVE, LONGEST_MOVE);
            }
            let mut operation = Some(start);
            let penalty = self.solve(&mut operation, -1.0).map(|optimum| optimum.penalty);
            operation.zip(penalty).map(|(own, penalty)| (own.missing[0] - penalty, own))
        };
        let mut best: Option<(f64, Operation)> = None;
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
                    Some(turned) if own.as_ref().is_none_or(|own| turned.0 > own.0 + NOTHING) => {
                        own = Some(turned)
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
            |&control: &usize| self.ranges[control].ends[1] - self.ranges[control].ends[0] > NOTHING;
        (0..self.ranges.len()).filter(is_free).collect()
    }

    /// The highest weight of a watched limit.
    fn penalty(&self, own: &Operation, tangent: &Tangent<'_>, limit: usize) -> f64 {
        let mut costs = States::zeros(self.network.problem);
        costs.values[own.watched[limit].state] = 1.0;
        let prices = tangent.worth(&costs, [0.0; 2]).prices;
        let at_devices = self.network.layout.controls.iter().flat_map(|control| prices[control.bus]);
        PENALTY / at_devices.fold(FAINTEST_SLOPE, |steepest, price| steepest.max(price.abs()))
    }

    fn step(
        &self,
        own: &mut Operation,
        tangent: &Tangent<'_>,
        worth: &Worth,
        free: &[usize],
        penalties: &[f64],
    ) -> Option<()> {
        let mut expansion = own.expand(self.network, tangent, worth, &[], free);
        expansion.damp(DAMPING);
        let slopes: Vec<f64> = expansion.rules[0].1.iter().map(|slope| own.root_prices[0] * slope).collect();
        let moves = free.iter().map(|&control| {
            self.ranges[control]
                .ends
                .map(|end| (end - own.controls[control]).clamp(-LONGEST_MOVE, LONGEST_MOVE))
        });
        let weights = [[-PENALTY, PENALTY]].into_iter().chain(penalties.iter().map(|&most| [0.0, most]));
        let ranges: Vec<[f64; 2]> = moves.chain(weights).collect();
        let saddle = Saddle {
            hessian: &expansion.hessian,
            slopes: &slopes,
            rules: &expansion.rules[1..],
            ranges: &ranges,
        };
        let solution = saddle.solve()?;
        let (moves, weights) = solution.split_at(free.len());
        free.iter().zip(moves).for_each(|(&control, change)| own.controls[control] += change);
        own.root_prices[1] = weights[0];
        own.watched.iter_mut().zip(&weights[1..]).for_each(|(limit, &weight)| limit.weight = weight);
        Some(())
    }

    /// Returns `None` unless the multipliers prove nearly all of the objective.
    fn optimum(&self, own: &Operation, worth: &Worth, penalties: &[f64]) -> Option<Optimum> {
        let network = self.network;
        let mut penalty = PENALTY * own.missing[1].abs();
        let mut proved = dot(own.root_prices, own.missing);
        for (limit, most) in own.watched.iter().zip(penalties) {
            penalty += most * limit.violation(&own.states).max(0.0);
            proved += limit.weight * limit.violation(&own.states);
        }
        for (control, (range, value)) in self.ranges.iter().zip(&own.controls).enumerate() {
            let [least, most] = range.ends.map(|end| end - value);
            proved += term_minimum(worth.slope(network, control), least, most);
        }
        let objective = own.root_prices[0] * own.missing[0] + penalty;
        let allowed = SHORTFALL.0 + SHORTFALL.1 * objective.abs().min(own.missing[0].abs().max(penalty));
        if objective - proved > allowed {
            return None;
        }

        let (flows, mut multipliers) = (network.flows(), own.multipliers(network, worth));
        for (control, range) in self.ranges.iter().enumerate() {
            let price = -worth.slope(network, control);
            if let Some(row) = range.rows[usize::from(price > 0.0)] {
                multipliers.rows[row - flows.rows.start] = price.abs();
            }
            let Some(Inverter { row, cone, throughput, radius }) = range.inverter else { continue };
            // At a full inverter the reactive power's slope is infinite, which would make a useless cut.
            let slope = if throughput > radius + NOTHING {
                PENALTY
            } else {
                (price.abs() * throughput / range.ends[1].max(NOTHING)).min(PENALTY)
            };
            let length = slope.hypot(price);
            multipliers.rows[row - flows.rows.start] = -slope;
            multipliers.cones[cone - flows.cones.start] = [length, -slope, -price, 0.0];
            proved += slope * throughput + price.abs() * range.ends[1] - radius * length;
            penalty += PENALTY * (throughput - radius).max(0.0);
        }
        Some(Optimum { multipliers, least_value: proved - allowed, penalty })
    }
}
