//! What came of one job.

use mguc_instances::Case;
use mguc_models::operation::Lasting;
use mguc_models::{Solution, Status};

/// One solve, or one run of an operating rule.
#[non_exhaustive]
pub struct Run {
    /// The case that the solution is for.
    pub case: Case,
    /// An error says why there is none, as a clause.
    pub solution: Result<Solution, String>,
    /// The folder of its result, relative to the appraisal's.
    pub folder: String,
    /// How long it survives an outage from each step, by forecast.
    pub lastings: Option<Vec<Vec<Lasting>>>,
}

impl Run {
    pub fn new(case: Case, solution: Result<Solution, String>, folder: String) -> Self {
        Self { case, solution, folder, lastings: None }
    }

    /// The solution, if its schedule covers the horizon. A rule that fails leaves that of the steps before.
    pub fn whole_solution(&self) -> Option<&Solution> {
        self.solution.as_ref().ok().filter(|own| matches!(own.status, Status::Optimal | Status::Feasible))
    }
}

/// A run's own page, under the name that it has in the appraisal.
pub fn run_page(name: &str, case: &Case, solution: &Solution) -> String {
    crate::schedule_page::titled_page(format!("{name}: schedule for {}", case.name), case, solution)
}
