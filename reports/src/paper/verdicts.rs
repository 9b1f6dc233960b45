//! Each claim with its verdict, its verdict under the fit, and its sensitivity to the unprinted inputs.

use super::ledger::{Basis, Claim, Kind};
use super::sensitivity::{self, Sensitivity};
use super::study::{Evidence, Study};
use super::{arithmetic, claims};
use crate::number::NONE;
use crate::table::Table;

#[derive(Clone)]
pub(super) struct Judged {
    pub claim: Claim,
    pub fitted: Option<Claim>,
    pub sensitivity: Sensitivity,
}

/// Every claim, in the order of `claims.csv`.
pub(super) fn all(evidence: &Evidence) -> Vec<Judged> {
    [on_results(evidence), on_arithmetic(&evidence.study)].concat()
}

pub(super) fn of_kind(claims: &[Judged], kind: Kind) -> Vec<Judged> {
    claims.iter().filter(|judged| judged.claim.kind == kind).cloned().collect()
}

fn on_results(evidence: &Evidence) -> Vec<Judged> {
    let all = |study: &Study| {
        [claims::on_schedules(&study.published, &study.miqp), claims::on_method(study)].concat()
    };
    let (fitted, samples) =
        (evidence.fit.as_ref().map(|fit| all(&fit.study)), sensitivity::samples(evidence));
    let judged = |(index, claim): (usize, Claim)| Judged {
        claim,
        fitted: fitted.as_ref().map(|claims| claims[index].clone()),
        // The sensitivity analysis leaves out the claims about the method.
        sensitivity: samples.get(index).map_or(Sensitivity::Undecided, |samples| Sensitivity::of(samples)),
    };
    all(&evidence.study).into_iter().enumerate().map(judged).collect()
}

fn on_arithmetic(study: &Study) -> Vec<Judged> {
    let judged = |claim: Claim| Judged {
        sensitivity: if claim.basis == Basis::Printed {
            Sensitivity::Printed
        } else {
            Sensitivity::Undecided
        },
        fitted: Some(claim.clone()),
        claim,
    };
    arithmetic::claims(&study.published, &study.printed).into_iter().map(judged).collect()
}

/// The columns of `claims.csv`, in order. A new one goes last, for programs that count them.
pub(super) const COLUMNS: [&str; 13] = [
    "claim",
    "published",
    "ours",
    "verdict",
    "rule",
    "inputs",
    "over the unprinted inputs",
    "ours, fitted",
    "verdict, fitted",
    "used by the fit",
    "kind",
    "difference",
    "difference, fitted",
];

pub(super) fn table(caption: &str, claims: &[Judged], columns: &[&str]) -> Table {
    let row = |Judged { claim, fitted, sensitivity }: &Judged| {
        let cells = [
            claim.text.clone(),
            claim.published.clone(),
            claim.ours.clone(),
            claim.verdict.to_string(),
            claim.rule.clone(),
            claim.basis.to_string(),
            sensitivity.to_string(),
            fitted.as_ref().map_or(NONE.into(), |fitted| fitted.ours.clone()),
            fitted.as_ref().map_or(NONE.into(), |fitted| fitted.verdict.to_string()),
            if claim.is_used_by_fit { "yes" } else { "no" }.into(),
            claim.kind.to_string(),
            claim.difference.clone(),
            fitted.as_ref().map_or(NONE.into(), |fitted| fitted.difference.clone()),
        ];
        let cell = |name: &&str| Some(cells[COLUMNS.iter().position(|column| column == name)?].clone());
        columns.iter().filter_map(cell).collect()
    };
    Table::new(caption, columns.iter().copied(), claims.iter().map(row)).of_prose()
}
