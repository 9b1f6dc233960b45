//! The runs that made a certificate: what was verified, and what that cost beside a plain run.

use super::grouping::{distinct, group_by};
use super::measures::{mean, median};
use super::row::{Row, RunStatus};
use crate::number::{grouped, money_down, or_none, percent_up, significant};
use crate::table::Table;
use std::collections::BTreeMap;

/// A longer page would be unreadable. `results.csv` has all the runs.
const MOST_LISTED: usize = 500;

/// A line for each run whose certificate the verifier did not accept.
pub fn refused_certificates(rows: &[Row]) -> Vec<String> {
    distinct(rows.iter().filter(|row| row.verified == Some(false)), |row| {
        Some(with_message(format!("{}: its certificate is not verified", row.name()), row))
    })
}

/// A line for each run that was asked for a certificate, and made none.
pub fn missing_certificates(rows: &[Row]) -> Vec<String> {
    let is_missing =
        |row: &&Row| row.is_certifying() && row.verified.is_none() && row.status != RunStatus::Unsupported;
    distinct(rows.iter().filter(is_missing), |row| {
        Some(with_message(format!("{}: it made no certificate", row.name()), row))
    })
}

fn with_message(text: String, row: &Row) -> String {
    row.message.iter().fold(text, |text, message| format!("{text}: {message}"))
}

/// One contender's certifying runs on one problem, and the plain runs that differ from them in nothing else.
struct Repeats<'a> {
    certifying: Vec<&'a Row>,
    plain: Vec<&'a Row>,
}

fn median_s(runs: &[&Row]) -> Option<f64> {
    median(runs.iter().filter_map(|row| row.seconds))
}

impl Repeats<'_> {
    fn all<'a>(rows: &[&'a Row]) -> Vec<Repeats<'a>> {
        let key = |row: &Row| {
            let limits = [row.target_gap, row.time_limit_s].map(|limit| limit.map(f64::to_bits));
            (row.instance(), row.problem(), Row { certificate: None, ..row.clone() }.label(), limits)
        };
        let split = |runs: Vec<&'a Row>| {
            let (certifying, plain): (Vec<_>, _) = runs.into_iter().partition(|row| row.is_certifying());
            (!certifying.is_empty()).then_some(Repeats { certifying, plain })
        };
        group_by(rows.iter().copied(), key).into_values().filter_map(split).collect()
    }

    fn values(&self, value: fn(&Row) -> Option<f64>) -> impl Iterator<Item = f64> {
        self.certifying.iter().filter_map(move |row| value(row))
    }

    fn verified(&self) -> usize {
        self.certifying.iter().filter(|row| row.verified == Some(true)).count()
    }

    /// The certifying time over the plain one. Only runs that reached their gap have times that compare.
    fn time_ratio(&self) -> Option<f64> {
        let is_solved = self.certifying.iter().chain(&self.plain).all(|row| row.is_solved());
        let ratio = median_s(&self.certifying)? / median_s(&self.plain)?;
        (is_solved && ratio.is_normal()).then_some(ratio)
    }

    /// The verifying time over the certifying one.
    fn verifying_ratio(&self) -> Option<f64> {
        Some(median(self.values(|row| row.verify_seconds))? / median_s(&self.certifying)?)
            .filter(|ratio| ratio.is_normal())
    }
}

pub(super) fn table(rows: &[&Row]) -> Table {
    let figure = |value| or_none(value, |value| significant(value, 3));
    let line = |repeats: &Repeats<'_>| {
        let row = repeats.certifying[0];
        let most = |value| repeats.values(value).reduce(f64::max);
        vec![
            row.instance(),
            row.model(),
            row.label(),
            format!("{}/{}", repeats.verified(), repeats.certifying.len()),
            or_none(most(|row| row.verified_bound), money_down),
            or_none(most(|row| row.verified_bound.and(row.gap)), percent_up),
            figure(median_s(&repeats.plain)),
            figure(median_s(&repeats.certifying)),
            figure(repeats.time_ratio()),
            figure(median(repeats.values(|row| row.verify_seconds))),
            or_none(most(|row| row.verify_memory_mb), |mb| grouped(mb, 0)),
            figure(most(|row| row.certificate_mb)),
        ]
    };
    let all = Repeats::all(rows);
    let cut = if all.len() > MOST_LISTED {
        format!(" The first {MOST_LISTED} of {} are shown; results.csv has all runs.", all.len())
    } else {
        String::new()
    };
    Table::new(
        format!(
            "The runs that were asked for a certificate. Times are medians over the seeds. The ratio is the \
             certifying time over the plain one, where both reached the target gap.{cut}"
        ),
        [
            "Case",
            "Formulation",
            "Solver",
            "Verified",
            "Best verified bound",
            "Worst verified gap",
            "Plain (s)",
            "Certifying (s)",
            "Ratio",
            "Verifying (s)",
            "Verifier's memory (MB)",
            "Size (MB)",
        ],
        all.iter().take(MOST_LISTED).map(line),
    )
}

/// A paragraph for each contender that certifies.
pub(super) fn conclusions(rows: &[&Row]) -> Vec<String> {
    let mut by_label: BTreeMap<String, Vec<Repeats<'_>>> = BTreeMap::new();
    for repeats in Repeats::all(rows) {
        by_label.entry(repeats.certifying[0].label()).or_default().push(repeats);
    }
    by_label.iter().map(|(label, cases)| conclusion(label, cases)).collect()
}

fn conclusion(label: &str, cases: &[Repeats<'_>]) -> String {
    let runs = || cases.iter().flat_map(|repeats| &repeats.certifying);
    let mut text = format!(
        "Of the {} runs of {label}, {} have a verified certificate, and {} of those reach the target gap or prove \
         infeasibility.",
        runs().count(),
        cases.iter().map(Repeats::verified).sum::<usize>(),
        runs().filter(|row| row.is_solved()).count()
    );
    let geometric_mean =
        |ratios: &[f64]| mean(ratios.iter().map(|ratio| ratio.ln())).map(|log| significant(log.exp(), 3));
    let ratios: Vec<f64> = cases.iter().filter_map(Repeats::time_ratio).collect();
    if let Some(ratio) = geometric_mean(&ratios) {
        text += &format!(
            " Certifying takes {ratio} times as long as the plain solve, as a geometric mean over the {} of {} cases \
             that both solve.",
            ratios.len(),
            cases.len()
        );
    }
    let ratios: Vec<f64> = cases.iter().filter_map(Repeats::verifying_ratio).collect();
    if let Some(ratio) = geometric_mean(&ratios) {
        text += &format!(
            " Verifying takes {ratio} times as long as certifying, as a geometric mean, and longer in {} of {} cases. \
             Only the verifier's time includes starting a process and reading the case.",
            ratios.iter().filter(|&&ratio| ratio > 1.0).count(),
            ratios.len()
        );
    }
    text
}
