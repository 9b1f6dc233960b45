//! A warm start for a large LP, from the bases of its blocks, which are solved separately.
//!
//! Without the linking rows, the blocks' optimal bases together are optimal for the whole LP. Only those rows
//! are then violated, and a pivot in a block costs a tenth of one in the whole LP.

use super::lu::NONE;
use super::pattern::Keys;
use super::sparse::Term;
use super::state::{Basis, Limits, Simplex, Verdict};
use fnv::FnvHashMap;
use mguc_program::{Clock, Program, Role, Row, Workers};

pub struct Blocks {
    pub(super) blocks: Vec<Block>,
    /// By column: its block, and its index there.
    pub(super) homes: Vec<(usize, usize)>,
}

pub(super) struct Block {
    pub lp: Simplex,
    /// The index in the whole LP of each of its constraints: its columns, and then its rows.
    pub constraints: Vec<u32>,
}

impl Blocks {
    /// `block_of` numbers each column's block from 0.
    pub fn new(program: &Program, block_of: impl Fn(usize) -> usize) -> Self {
        let (mut parts, mut homes) = (Vec::<(Program, Vec<u32>)>::new(), Vec::new());
        for column in 0..program.columns() {
            let block = block_of(column);
            parts.resize_with(parts.len().max(block + 1), Default::default);
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            homes.push((
                block,
                parts[block].0.add_column(program.labels[column], lower, upper, program.cost[column]),
            ));
            parts[block].1.push(column as u32);
        }
        // A fixed column of no one step, such as a size, is a constant in every block.
        let is_held = |column: usize| {
            program.labels[column].name.role == Role::Timeless
                && program.bounds.lower[column] == program.bounds.upper[column]
        };
        for (index, row) in program.rows.iter().enumerate() {
            let own_terms = || row.terms.iter().filter(|term| !is_held(term.0));
            let Some(block) = own_terms().next().map(|term| homes[term.0].0) else { continue };
            if own_terms().all(|term| homes[term.0].0 == block) {
                let held = row.terms.iter().filter(|term| is_held(term.0));
                let constant: f64 = held.map(|term| term.1 * program.bounds.lower[term.0]).sum();
                let terms =
                    own_terms().map(|&(column, coefficient)| (homes[column].1, coefficient)).collect();
                let (lower, upper) = (row.lower - constant, row.upper - constant);
                parts[block].0.rows.push(Row { label: row.label, terms, lower, upper });
                parts[block].1.push((program.columns() + index) as u32);
            }
        }
        let blocks = parts
            .into_iter()
            .map(|(part, constraints)| Block { lp: Simplex::new(&part), constraints })
            .collect();
        Self { blocks, homes }
    }

    /// A block for each owner.
    pub(super) fn by_owner(program: &Program) -> Self {
        let mut numbers = FnvHashMap::default();
        for label in &program.labels {
            let next = numbers.len();
            numbers.entry(label.owner).or_insert(next);
        }
        Self::new(program, |column| numbers[&program.labels[column].owner])
    }

    /// Solves blocks that are alike, such as the weeks of a year, so that most start from their neighbour's basis.
    /// Any basis that one ends with will do.
    pub fn solve_in_turn(&mut self, program: &Program, workers: &Workers, clock: &Clock) {
        const BLOCKS_PER_JOB: usize = 10;
        let label = |&index: &u32| match (index as usize).checked_sub(program.columns()) {
            Some(row) => program.rows[row].label,
            None => program.labels[index as usize],
        };
        workers.for_each(&mut Vec::from_iter(self.blocks.chunks_mut(BLOCKS_PER_JOB)), |blocks| {
            let mut pattern = None;
            for Block { lp, constraints } in blocks.iter_mut() {
                let first_step = constraints.first().map_or(0, |first| label(first).step);
                let keys = Keys::new(lp.variables(), constraints.iter().map(label), first_step);
                if let Some(pattern) = &pattern {
                    lp.start_near(&keys.basis(pattern));
                }
                lp.solve(Limits::within(clock));
                pattern = Some(keys.pattern(&lp.basis()));
            }
        });
    }

    /// The blocks' bases, as one basis of the whole LP.
    pub fn basis(&self) -> Basis {
        let mut basis = Vec::with_capacity(self.homes.len());
        for Block { lp, constraints } in &self.blocks {
            basis
                .extend(lp.basis().0.iter().map(|signed| 2 * constraints[*signed as usize / 2] + signed % 2));
        }
        Basis(basis.into())
    }

    /// The blocks' multipliers, by row of the whole LP.
    pub(super) fn row_multipliers(&self) -> Vec<Term> {
        let mut multipliers = Vec::new();
        for Block { lp, constraints } in &self.blocks {
            let in_whole = |row: u32| constraints[lp.variables() + row as usize] - self.homes.len() as u32;
            multipliers.extend(lp.row_multipliers().into_iter().map(|(row, own)| (in_whole(row), own)));
        }
        multipliers
    }

    pub fn pivots(&self) -> u64 {
        self.blocks.iter().map(|block| block.lp.pivots).sum()
    }
}

impl Simplex {
    /// Brings the lower bounds of `columns`, such as peaks, down from their upper bounds to where they were.
    ///
    /// A pivot that moves a column of thousands of rows is dense, and one that finds it at its bound is not. A peak
    /// that comes from above stays at its bound until the last stage before its optimum.
    pub fn lower_in_stages(&mut self, columns: &[usize], stages: u32, clock: &Clock) {
        let ranges: Vec<(f64, f64)> = columns.iter().map(|&column| self.bounds(column)).collect();
        let mut held: Vec<_> = columns.iter().copied().zip(ranges.iter().copied()).collect();
        for stage in (1..stages).rev() {
            if held.is_empty() {
                break;
            }
            for &(column, (lower, upper)) in &held {
                self.set_bounds(
                    column,
                    lower + (upper - lower) * f64::from(stage) / f64::from(stages),
                    upper,
                );
            }
            if self.solve(Limits::within(clock)) != Verdict::Optimal {
                break;
            }
            held.retain(|&(column, _)| self.state.constraints[column].position != NONE);
        }
        columns
            .iter()
            .zip(ranges)
            .for_each(|(&column, (lower, upper))| self.set_bounds(column, lower, upper));
    }
}
