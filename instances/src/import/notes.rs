//! What an import leaves out or assumes, and how large it is.

use super::feeder::to_digits;
use crate::error::quoted;
use std::collections::BTreeMap;

const MOST_LISTED: usize = 12;

/// Findings, each with the elements that it concerns.
#[derive(Debug, Default)]
pub(super) struct Notes(BTreeMap<&'static str, Finding>);

#[derive(Debug, Default)]
struct Finding {
    /// Each as it is shown, with the amount by which the largest come first.
    elements: Vec<(String, f64)>,
    /// The unit of the amounts, if they add up.
    unit: Option<&'static str>,
}

/// A number to four significant digits.
pub(super) fn rounded(value: f64) -> f64 {
    to_digits(value, 4)
}

impl Notes {
    /// For what changes neither a cost nor a voltage.
    pub(super) fn add(&mut self, finding: &'static str, element: &str) {
        self.0.entry(finding).or_default().elements.push((quoted(element), 0.0));
    }

    /// With the element's size in words.
    pub(super) fn sized(&mut self, finding: &'static str, element: &str, size: &str) {
        self.0.entry(finding).or_default().elements.push((format!("{} ({size})", quoted(element)), 0.0));
    }

    /// With an amount that adds up over the finding's elements.
    pub(super) fn summed(&mut self, finding: &'static str, element: &str, amount: f64, unit: &'static str) {
        let finding = self.0.entry(finding).or_default();
        finding.unit = Some(unit);
        finding.elements.push((format!("{} ({} {unit})", quoted(element), rounded(amount)), amount));
    }

    pub(super) fn lines(self) -> Vec<String> {
        self.0.into_iter().map(|(title, finding)| finding.line(title)).collect()
    }
}

impl Finding {
    fn line(mut self, title: &str) -> String {
        self.elements.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let count = self.elements.len();
        let total = self.unit.filter(|_| count > 1).map_or(String::new(), |unit| {
            format!(", {} {unit} in all", rounded(self.elements.iter().map(|element| element.1).sum()))
        });
        let mut shown: Vec<String> = self.elements.into_iter().take(MOST_LISTED).map(|e| e.0).collect();
        if count > MOST_LISTED {
            shown.push(format!("and {} more", count - MOST_LISTED));
        }
        format!("{title} ({count}{total}): {}", shown.join(", "))
    }
}
