//! A warm start for a long LP, from the bases of its blocks, which are solved separately.
//!
//! Without the linking rows, the blocks' optimal bases together are optimal for the whole LP. Only those rows
//! are then violated, and a pivot in a block costs a tenth of one in the whole LP.

use super::state::{Basis, Limits, Simplex};
use mguc_program::{Clock, Program, Row, Workers};

pub struct Blocks {
    blocks: Vec<Block>,
    /// By column: its block, and its index there.
    homes: Vec<(usize, usize)>,
    /// How many of the program's rows have been handed out.
    rows: usize,
}

struct Block {
    lp: Simplex,
    /// The index in the whole LP of each of its constraints: its columns, and then its rows.
    constraints: Vec<u32>,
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
        let blocks = parts
            .into_iter()
            .map(|(part, constraints)| Block { lp: Simplex::new(&part), constraints })
            .collect();
        Self { blocks, homes, rows: 0 }
    }

    /// A basis for the program with all its rows so far, and the pivots that it took.
    pub fn basis(&mut self, program: &Program, workers: &Workers, clock: &Clock) -> (Basis, u64) {
        for (index, row) in program.rows.iter().enumerate().skip(self.rows) {
            let Some(block) = row.terms.first().map(|term| self.homes[term.0].0) else { continue };
            if row.terms.iter().all(|term| self.homes[term.0].0 == block) {
                let terms = row
                    .terms
                    .iter()
                    .map(|&(column, coefficient)| (self.homes[column].1, coefficient))
                    .collect();
                self.blocks[block].lp.add_rows(&[Row { terms, ..*row }]);
                self.blocks[block].constraints.push((program.columns() + index) as u32);
            }
        }
        self.rows = program.rows.len();
        let solved = workers.for_each(&mut self.blocks, |Block { lp, constraints }| {
            let before = lp.pivots;
            // Any basis that it ends with will do.
            lp.solve(Limits::within(clock));
            let in_whole = |signed: &u32| 2 * constraints[*signed as usize / 2] + signed % 2;
            (lp.basis().0.iter().map(in_whole).collect::<Vec<u32>>(), lp.pivots - before)
        });
        let pivots = solved.iter().map(|block| block.1).sum();
        (Basis(solved.into_iter().flat_map(|block| block.0).collect()), pivots)
    }
}
