//! `result.json`: a solution, and what only its case can tell about its schedule.

use crate::carriers::totals::Totals;
use crate::regulators::{self, Course};
use mguc_instances::Case;
use mguc_models::Solution;
use serde::Serialize;

/// What `result.json` holds. It reads back as a [`Solution`].
#[derive(Serialize)]
pub struct ResultFile<'a> {
    #[serde(flatten)]
    solution: &'a Solution,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    carriers: Vec<CarrierResult>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    regulators: Vec<Course<'a>>,
}

#[derive(Serialize)]
struct CarrierResult {
    #[serde(flatten)]
    totals: Totals,
    marginal_prices: Option<Vec<f64>>,
}

impl<'a> ResultFile<'a> {
    /// `case` is the one that the schedule is for.
    pub fn new(case: &'a Case, solution: &'a Solution) -> Self {
        let Some(schedule) = solution.schedule.as_ref().filter(|own| own.fits(case)) else {
            return Self { solution, carriers: Vec::new(), regulators: Vec::new() };
        };
        let carrier = |(index, totals)| CarrierResult {
            totals,
            marginal_prices: schedule.expected_carrier_prices(case, index),
        };
        let carriers = Totals::all(case, schedule).into_iter().enumerate().map(carrier).collect();
        Self { solution, carriers, regulators: regulators::all_courses(case, schedule) }
    }
}
