//! The master over a stretch of time, as a small program of its own.

use crate::backend::{Request, Session};
use crate::conic::Presolved;
use crate::error::Result;
use crate::label::Name;
use crate::method::decomposed::master::Master;
use crate::model::Problem;
use crate::monitor::Monitor;
use crate::program::{Bounds, Program, Row};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// The steps on either side in which the powers and levels may follow.
const MARGIN: usize = 8;
const MOST_NODES: usize = 30;
/// As a share of an average step's cost.
const LEAST_GAIN: f64 = 5e-3;

pub(super) struct Stretches<'a> {
    master: &'a Program,
    rows_of_column: Vec<Vec<(usize, f64)>>,
    columns_at_time: Vec<Vec<usize>>,
    /// Those that belong to no one time.
    peaks: Vec<usize>,
    /// Sorted.
    states: &'a [usize],
}

/// A depth-first search of one stretch's states.
struct Search<'a> {
    program: &'a Program,
    session: Session,
    states: Vec<usize>,
    /// Only a cost below this is wanted.
    cutoff: f64,
    least_gain: f64,
    best: Option<Vec<f64>>,
    nodes_left: usize,
}

/// `program` on some of its `columns`, with the others at `x`.
fn restricted<'r>(
    program: &Program,
    bounds: &Bounds,
    columns: &[usize],
    rows: impl Iterator<Item = &'r Row>,
    x: &[f64],
) -> Program {
    let mut own = Program::default();
    let mut position = HashMap::new();
    for &column in columns {
        let (lower, upper) = (bounds.lower[column], bounds.upper[column]);
        position.insert(column, own.add_column(program.labels[column], lower, upper, program.cost[column]));
    }
    for row in rows {
        let (mut terms, mut held) = (Vec::new(), 0.0);
        for &(column, factor) in &row.terms {
            match position.get(&column) {
                Some(&index) => terms.push((index, factor)),
                None => held += factor * x[column],
            }
        }
        own.rows.push(Row { label: row.label, terms, lower: row.lower - held, upper: row.upper - held });
    }
    own
}

impl<'a> Stretches<'a> {
    pub fn new(problem: &Problem<'_>, master: &'a Master) -> Self {
        let (master, states) = (master.program(), &master.states[..]);
        let (mut columns_at_time, mut peaks) = (vec![Vec::new(); problem.case.steps], Vec::new());
        for (column, label) in master.labels.iter().enumerate() {
            match label.name {
                Name::NewPeak => peaks.push(column),
                _ => columns_at_time[problem.steps[label.step].time].push(column),
            }
        }
        Self { master, rows_of_column: master.by_column(), columns_at_time, peaks, states }
    }

    /// Puts better states at these `times` into `x`, if it finds any. Returns whether it did.
    pub fn improve(&self, monitor: &mut Monitor<'_>, times: Range<usize>, x: &mut [f64]) -> Result<bool> {
        if monitor.clock.is_up() {
            return Ok(false);
        }
        let moving = times.start.saturating_sub(MARGIN)..self.columns_at_time.len().min(times.end + MARGIN);
        let is_state = |column: &usize| self.states.binary_search(column).is_ok();
        let mut columns = self.peaks.clone();
        for time in moving {
            columns.extend(
                self.columns_at_time[time]
                    .iter()
                    .filter(|&column| times.contains(&time) || !is_state(column)),
            );
        }
        columns.sort_unstable();
        let rows: BTreeSet<usize> =
            columns.iter().flat_map(|&column| &self.rows_of_column[column]).map(|entry| entry.0).collect();
        let wide = restricted(
            self.master,
            &self.master.bounds,
            &columns,
            rows.iter().map(|&row| &self.master.rows[row]),
            x,
        );

        // The held states settle most of the rows beside the stretch.
        let (presolved, None) = Presolved::new(&wide, &wide.bounds) else { return Ok(false) };
        let mut values: Vec<f64> =
            (0..columns.len()).map(|own| presolved.fixed_value(own).unwrap_or(x[columns[own]])).collect();
        let free: Vec<usize> = presolved.free_columns().collect();
        let kept = wide.rows.iter().zip(&presolved.is_row_kept).filter(|row| *row.1).map(|row| row.0);
        let program = restricted(&wide, &presolved.bounds, &free, kept, &values);

        let cost: f64 = free.iter().map(|&own| wide.cost[own] * values[own]).sum();
        let per_time = monitor.magnitude(monitor.bound().unwrap_or(0.0)) / self.columns_at_time.len() as f64;
        let least_gain = LEAST_GAIN * per_time;
        let mut search = Search {
            states: (0..free.len()).filter(|&own| is_state(&columns[free[own]])).collect(),
            session: Session::new(monitor.settings.solver)?,
            program: &program,
            cutoff: cost - least_gain,
            least_gain,
            best: None,
            nodes_left: MOST_NODES,
        };
        search.branch(monitor, program.bounds.clone())?;
        let Some(best) = search.best else { return Ok(false) };
        free.iter().zip(best).for_each(|(&own, value)| values[own] = value);
        columns.iter().zip(values).for_each(|(&column, value)| x[column] = value);
        Ok(true)
    }
}

impl Search<'_> {
    fn branch(&mut self, monitor: &mut Monitor<'_>, bounds: Bounds) -> Result<()> {
        if self.nodes_left == 0 {
            return Ok(());
        }
        self.nodes_left -= 1;
        let request = Request { relaxed: true, cutoff: Some(self.cutoff), ..monitor.request(&bounds, 0.0) };
        let solved = monitor.run(&mut self.session, self.program, &request, |_, _| {})?;
        let Some(x) = solved.x.filter(|x| self.program.linear_cost(x) < self.cutoff) else { return Ok(()) };
        let distance = |column: usize| (x[column] - x[column].round()).abs();
        let fractional = self.states.iter().copied().filter(|&column| distance(column) > 1e-6);
        let Some(column) = fractional.max_by(|&a, &b| distance(a).total_cmp(&distance(b))) else {
            self.cutoff = self.program.linear_cost(&x) - self.least_gain;
            self.best = Some(x);
            return Ok(());
        };
        let (mut down, mut up) = (bounds.clone(), bounds);
        (down.upper[column], up.lower[column]) = (x[column].floor(), x[column].ceil());
        for child in if x[column].fract() < 0.5 { [down, up] } else { [up, down] } {
            self.branch(monitor, child)?;
        }
        Ok(())
    }
}
