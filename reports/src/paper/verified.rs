//! The four main costs, held against certificates.

use crate::number::{NONE, money, money_down, or_none, percent_up};
use crate::table::Table;
use mguc_models::{Formulation, Verification};

/// What the verifier made of one main solve's schedule, with a certificate for the same model.
#[non_exhaustive]
pub struct Verified {
    pub scenario: String,
    pub formulation: Formulation,
    /// The folder that keeps the schedule and the certificate, within the report's.
    pub folder: Option<String>,
    /// Or why nothing was verified.
    pub outcome: Result<Verification, String>,
}

impl Verified {
    pub fn new(
        scenario: String,
        formulation: Formulation,
        folder: Option<String>,
        outcome: Result<Verification, String>,
    ) -> Self {
        Self { scenario, formulation, folder, outcome }
    }

    fn name(&self) -> String {
        format!("{} as {}", self.scenario, self.formulation)
    }

    fn gap(&self) -> Option<f64> {
        self.outcome.as_ref().ok()?.gap
    }
}

pub(super) const INTRODUCTION: &str = "A solver's lower bound rests on floating-point arithmetic. So each main \
    model is solved once more, for a certificate: a proof of a lower bound, which a separate verifier rechecks in \
    exact arithmetic. The verifier also rechecks the schedule whose cost this page reports. No solution of the model \
    costs less than the verified bound. This proves nothing about the paper's unprinted inputs. The times and gaps \
    elsewhere on this page are those of the solves without a certificate. To repeat a verification, run “mguc verify \
    CASE FOLDER”.";

pub(super) fn table(all: &[Verified]) -> Table {
    let line = |own: &Verified| {
        let verification = own.outcome.as_ref().ok();
        let verdict = match verification.map(|verification| (verification.bound, verification.objective)) {
            None => "not verified",
            Some((None, _)) => "verified as infeasible",
            Some((Some(_), None)) => "bound verified, no schedule",
            Some((Some(_), Some(_))) => "verified",
        };
        vec![
            own.scenario.clone(),
            own.formulation.to_string(),
            or_none(verification.and_then(|verification| verification.objective), money),
            or_none(verification.and_then(|verification| verification.bound), money_down),
            or_none(own.gap(), percent_up),
            verdict.into(),
            own.folder.clone().unwrap_or(NONE.into()),
        ]
    };
    Table::new(
        "The main costs with their verified lower bounds. Bounds are rounded down, and gaps up.",
        ["Scenario", "Model", "Cost", "Verified bound", "Gap", "Verdict", "Folder"],
        all.iter().map(line),
    )
}

pub(super) fn finding(all: &[Verified]) -> Option<String> {
    let gaps: Vec<String> =
        all.iter().filter_map(|own| Some(format!("{} for {}", percent_up(own.gap()?), own.name()))).collect();
    let count = match gaps.len() {
        _ if all.is_empty() => return None,
        0 => return Some(format!("None of our {} main costs is verified by a certificate.", all.len())),
        count if count == all.len() => format!("All {count} of our main costs are"),
        count => {
            format!("Only {count} of our {} main costs {}", all.len(), if count == 1 { "is" } else { "are" })
        }
    };
    Some(format!(
        "{count} verified: the schedule passes its check, and a certificate proves a lower bound in exact \
         arithmetic. The gap to that bound is {}.",
        gaps.join(", ")
    ))
}

pub(super) fn troubles(all: &[Verified]) -> impl Iterator<Item = String> {
    all.iter()
        .filter_map(|own| Some(format!("{} is not verified: {}", own.name(), own.outcome.as_ref().err()?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cost_without_a_certificate_is_plainly_not_verified() {
        let all = [Verified::new("SC1".into(), Formulation::Miqp, None, Err("it was too large".into()))];
        assert_eq!(table(&all).rows, [["SC1", "miqp", NONE, NONE, NONE, "not verified", NONE]]);
        assert!(finding(&all).is_some_and(|text| text.starts_with("None of our")));
        assert_eq!(troubles(&all).collect::<Vec<_>>(), ["SC1 as miqp is not verified: it was too large"]);
    }
}
