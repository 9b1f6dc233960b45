//! What is known of the LP's cost as a function of the sizes: the highest of some planes that lie below it.

use crate::method::decomposed::master::Master;
use crate::method::decomposed::own_lp::Probe;
use crate::method::decomposed::plane::Plane;
use mguc_milp::simplex::{Limits, Simplex};
use mguc_milp::{self as milp, Controls, Start, Task};
use mguc_model::names;
use mguc_program::{Bounds, Clock, Label, Program, Row, Workers};
use std::collections::VecDeque;

const MOST_NODES: u64 = 2000;
/// Only so many of the latest probes keep their multipliers, which take megabytes each.
const MOST_REMEMBERED: usize = 40;
/// The programs measure costs in this share of the level, which keeps their coefficients near 1.
const COST_UNIT_SHARE: f64 = 0.01;

pub(super) struct Envelope {
    /// The columns that say what is built, and the model's rows among them.
    designs: Program,
    /// The latest comes first.
    probes: VecDeque<Known>,
}

/// What one probe has proved.
struct Known {
    plane: Plane,
    /// Whether the plane is at most 0 at every design with a schedule, instead of at most its cost.
    is_feasibility_cut: bool,
    /// Empty once the probe is no longer remembered.
    multipliers: Vec<(u32, f64)>,
}

/// The envelope's least value in some range.
pub(super) struct Lowest {
    /// It is infinite if the range holds no design.
    pub bound: f64,
    pub point: Option<Vec<f64>>,
}

impl Known {
    /// What its row is divided by.
    fn scale(&self, cost_unit: f64) -> f64 {
        let Plane { constant, slopes } = &self.plane;
        let largest = slopes.iter().fold(constant.abs(), |most, slope| most.max(slope.abs()));
        if self.is_feasibility_cut { largest } else { cost_unit }
    }

    fn terms(&self, cost_unit: f64) -> Vec<(usize, f64)> {
        let scale = self.scale(cost_unit);
        self.plane.slopes.iter().map(|slope| slope / scale).enumerate().collect()
    }
}

fn cost_unit(level: f64) -> f64 {
    COST_UNIT_SHARE * level.abs().max(1.0)
}

impl Envelope {
    /// For the designs that the master's bounds allow.
    pub fn new(master: &Master) -> Self {
        let (whole, columns) = (master.program(), master.model.size_columns());
        let is_among = |row: &&Row| row.terms.iter().all(|term| columns.binary_search(&term.0).is_ok());
        let rows = whole.rows.iter().filter(|row| row.label.name == names::SIZE).filter(is_among);
        let designs = milp::restricted(whole, &columns, rows, &[]).with_linear_cost(vec![0.0; columns.len()]);
        Self { designs, probes: VecDeque::new() }
    }

    pub fn range(&self) -> &Bounds {
        &self.designs.bounds
    }

    pub fn labels(&self) -> &[Label] {
        &self.designs.labels
    }

    /// Returns the probe's solution.
    pub fn add(&mut self, Probe { plane, multipliers, x }: Probe) -> Option<Vec<f64>> {
        self.probes.push_front(Known { plane, is_feasibility_cut: x.is_none(), multipliers });
        self.probes.get_mut(MOST_REMEMBERED).into_iter().for_each(|old| old.multipliers = Vec::new());
        x
    }

    /// `level` should be near the least value. Some probe must have had a solution.
    pub fn lowest(&self, range: &Bounds, level: f64, clock: &Clock) -> Lowest {
        let found = search(self.program(self.probes.iter(), range, level), clock);
        let point = found.x.map(|x| x[..range.lower.len()].to_vec());
        Lowest { bound: level + cost_unit(level) * found.bound, point }
    }

    /// A box outside of which every design costs more than `level`. `None` if that holds for all designs.
    pub fn box_below(&self, level: f64, clock: &Clock) -> Option<Bounds> {
        /// It covers the tolerances of the searches.
        const ROOM: f64 = 1e-6;
        let mut below = self.program(self.probes.iter(), self.range(), level);
        let height = below.columns() - 1;
        (below.cost[height], below.bounds.upper[height]) = (0.0, below.bounds.lower[height].max(0.0));
        let mut found = self.range().clone();
        for column in 0..height {
            let least = |sign: f64| {
                let mut program = below.clone();
                program.cost[column] = sign;
                search(program, clock).bound - ROOM * below.units[column]
            };
            let (lower, upper) = (least(1.0), -least(-1.0));
            let (lower, upper) =
                if below.integer[column] { (lower.ceil(), upper.floor()) } else { (lower, upper) };
            (found.lower[column], found.upper[column]) =
                (lower.max(found.lower[column]), upper.min(found.upper[column]));
            if found.lower[column] > found.upper[column] {
                return None;
            }
        }
        Some(found)
    }

    /// The multipliers of the LP's `rows` that prove most for all of `range` at once: a weighted sum of the probes'.
    pub fn blended_multipliers(&self, range: &Bounds, level: f64, rows: usize, clock: &Clock) -> Vec<f64> {
        let remembered = self.probes.iter().take(MOST_REMEMBERED);
        let mut lp = Simplex::new(&self.program(remembered, range, level));
        lp.solve(Limits::within(clock));
        let (mut sum, unit) = (vec![0.0; rows], cost_unit(level));
        for (row, multiplier) in lp.best_multipliers().1 {
            let Some(index) = (row as usize).checked_sub(self.designs.rows.len()) else { continue };
            let known = &self.probes[index];
            let weight = -multiplier * unit / known.scale(unit);
            for &(row, own) in &known.multipliers {
                sum[row as usize] += weight * own;
            }
        }
        sum
    }

    /// Minimises a last column, which is the envelope's height above `level`. Each of the `probes` has a row.
    fn program<'a>(
        &self,
        probes: impl Iterator<Item = &'a Known> + Clone,
        range: &Bounds,
        level: f64,
    ) -> Program {
        let (mut program, unit) = (self.designs.clone(), cost_unit(level));
        program.bounds.clone_from(range);
        let heights = probes.clone().filter(|known| !known.is_feasibility_cut).map(|known| {
            let (offset, (least, most)) =
                ((known.plane.constant - level) / unit, range.activity_range(&known.terms(unit)));
            (offset + least, offset + most)
        });
        let (least, most) = heights.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))).unwrap_or_default();
        let height = program.add_column(Label::default(), least, most + 1.0, 1.0);
        for known in probes {
            let mut row =
                Row::at_most(Label::default(), known.terms(unit), -known.plane.constant / known.scale(unit));
            if !known.is_feasibility_cut {
                row.terms.push((height, -1.0));
                row.upper += level / unit;
            }
            program.rows.push(row);
        }
        program
    }
}

fn search(program: Program, clock: &Clock) -> milp::Found {
    let task = Task {
        priorities: vec![0; program.columns()],
        program,
        cutoff: f64::INFINITY,
        least_gain: 0.0,
        nodes: MOST_NODES,
        controls: Controls { has_cuts: false, ..Controls::default() },
        known: None,
        start: Start::Cold,
    };
    milp::solve(task, &Workers::default(), clock)
}
