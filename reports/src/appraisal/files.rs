//! What an appraisal writes and prints.

use super::study::Study;
use super::whole::{Appraisal, Sweep};
use super::words::{share, years};
use super::year::{YEAR_H, horizon_h};
use super::{answer, caveats, csv, page};
use serde::Serialize;

/// The files beside the folders `tables` and `runs`.
pub const FILE_NAMES: [&str; 2] = ["appraisal.json", "index.html"];

#[derive(Serialize)]
struct Stored<'a> {
    format: u32,
    mguc_version: &'static str,
    case: &'a str,
    currency: Option<&'a str>,
    horizon_h: f64,
    horizons_per_year: f64,
    headline: String,
    answer: Vec<String>,
    caveats: Vec<String>,
    #[serde(flatten)]
    study: &'a Study,
    sweeps: &'a [Sweep],
}

impl Appraisal {
    /// The text of `appraisal.json`.
    pub fn json(&self) -> String {
        let (study, case) = (&self.study, self.study.case());
        let stored = Stored {
            format: 1,
            mguc_version: env!("CARGO_PKG_VERSION"),
            case: &study.baseline().case.name,
            currency: case.currency.as_deref(),
            horizon_h: horizon_h(case),
            horizons_per_year: YEAR_H / horizon_h(case),
            headline: answer::headline(study),
            answer: answer::paragraphs(study),
            caveats: caveats::caveats(study),
            study,
            sweeps: &self.sweeps,
        };
        serde_json::to_string_pretty(&stored).expect("plain data serialises") + "\n"
    }

    /// As (relative path, contents), with the page last.
    pub fn files(&self) -> Vec<(String, String)> {
        let tables =
            csv::TABLE_NAMES.map(|name| format!("tables/{name}.csv")).into_iter().zip(csv::tables(self));
        tables.chain(FILE_NAMES.map(String::from).into_iter().zip([self.json(), page::page(self)])).collect()
    }

    /// For a terminal.
    pub fn summary(&self) -> String {
        let study = &self.study;
        let mut lines = vec![answer::headline(study), String::new()];
        for (option, text) in study.options.iter().zip(answer::paragraphs(study)) {
            lines.push(text);
            let Some(merit) = study.yardstick(option).1 else { continue };
            let figures = [
                merit.simple_payback_years.map(|own| format!("simple payback {}", years(own))),
                merit.discounted_payback_years.map(|own| format!("discounted payback {}", years(own))),
                merit.irr.map(|own| format!("internal rate of return {}", share(own))),
            ];
            let figures: Vec<String> = figures.into_iter().flatten().collect();
            lines.extend((!figures.is_empty()).then(|| format!("  As solved: {}.", figures.join(", "))));
        }
        lines.push(String::new());
        lines.extend(caveats::caveats(study).into_iter().map(|text| format!("- {text}")));
        lines.join("\n") + "\n"
    }

    /// The alternatives whose capital the user has yet to state.
    pub fn without_capital(&self) -> impl Iterator<Item = &str> {
        let options = self.study.options.iter();
        options.filter(|own| own.year.is_some() && own.capital.is_none()).map(|own| own.name.as_str())
    }
}
