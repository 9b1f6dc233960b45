//! Single parts of a solve, for timing them alone.

use crate::method::decomposed::Subproblem;
use crate::{ModelSize, Settings};
use mguc_instances::Case;
use mguc_model::{Builder, Model, Powers};
use mguc_program::Clock;
use mguc_schedule::Result;

/// Builds the whole model, and counts it.
pub fn build_whole_model(case: &Case, settings: &Settings) -> Result<ModelSize> {
    settings.validate_for(case)?;
    Ok(Model::whole(&settings.problem(case))?.builder.program.size())
}

/// Solves every step's Benders subproblem with the devices at half power. Returns the number of cuts.
pub fn solve_each_step(case: &Case, settings: &Settings) -> Result<usize> {
    settings.validate_for(case)?;
    let (problem, clock) = (settings.problem(case), Clock::start(None, Default::default()));
    let cuts = |index| {
        let mut b = Builder::default();
        let links = Powers::new(&mut b, &problem, index).links;
        let values: Vec<f64> =
            links.iter().map(|link| b.program.bounds.upper[b.column(link.variable)] / 2.0).collect();
        Subproblem { index, ..Default::default() }.cuts(&problem, &values, &clock).len()
    };
    Ok((0..problem.steps.len()).filter(|_| problem.network().is_some()).map(cuts).sum())
}
