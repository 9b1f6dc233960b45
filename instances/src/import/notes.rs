//! What an import leaves out or assumes, how large it is, and which keys the user can set to resolve it.

use super::feeder::to_digits;
use crate::error::quoted;
use std::collections::BTreeMap;

const MOST_LISTED: usize = 12;

/// Findings, each with the elements that it concerns.
#[derive(Debug, Default, Clone)]
pub(super) struct Notes(BTreeMap<&'static str, Finding>);

#[derive(Debug, Default, Clone)]
struct Finding {
    elements: Vec<Element>,
    /// The unit of the amounts, if they add up.
    unit: Option<&'static str>,
}

#[derive(Debug, Clone)]
struct Element {
    name: String,
    size: Option<String>,
    /// The largest come first.
    amount: f64,
    subject: Option<Subject>,
}

/// The keys of a case that a note is about. In a section of devices, they are the keys of the device that
/// the note names.
#[derive(Debug, Clone)]
pub(super) struct Subject {
    pub section: &'static str,
    pub keys: Vec<&'static str>,
}

/// A note that is about to be added.
pub(super) struct Entry<'a> {
    notes: &'a mut Notes,
    subject: Option<Subject>,
}

/// A number to four significant digits.
pub(super) fn rounded(value: f64) -> f64 {
    to_digits(value, 4)
}

impl Notes {
    /// Starts a note that no longer applies once the user replaces all of `keys`, or removes their device
    /// or section.
    pub(super) fn about(&mut self, section: &'static str, keys: &[&'static str]) -> Entry<'_> {
        Entry { notes: self, subject: Some(Subject { section, keys: keys.to_vec() }) }
    }

    fn lasting(&mut self) -> Entry<'_> {
        Entry { notes: self, subject: None }
    }

    pub(super) fn add(&mut self, finding: &'static str, element: &str) {
        self.lasting().add(finding, element);
    }

    pub(super) fn sized(&mut self, finding: &'static str, element: &str, size: &str) {
        self.lasting().sized(finding, element, size);
    }

    pub(super) fn summed(&mut self, finding: &'static str, element: &str, amount: f64, unit: &'static str) {
        self.lasting().summed(finding, element, amount, unit);
    }

    /// A line for each finding. It leaves out the elements for which `is_settled` holds, given their
    /// subject and their name.
    pub(super) fn lines(&self, is_settled: impl Fn(&Subject, &str) -> bool) -> Vec<String> {
        let is_open = |own: &&Element| own.subject.as_ref().is_none_or(|keys| !is_settled(keys, &own.name));
        let line = |(title, finding): (&&str, &Finding)| {
            let open: Vec<&Element> = finding.elements.iter().filter(is_open).collect();
            (!open.is_empty()).then(|| line(title, open, finding.unit))
        };
        self.0.iter().filter_map(line).collect()
    }
}

impl Entry<'_> {
    /// Adds an element without a size, for a finding that changes neither a cost nor a voltage.
    pub(super) fn add(self, finding: &'static str, element: &str) {
        self.push(finding, element, None, 0.0);
    }

    /// Adds an element with its size in words.
    pub(super) fn sized(self, finding: &'static str, element: &str, size: &str) {
        self.push(finding, element, Some(size.to_owned()), 0.0);
    }

    /// Adds an element with an amount, which is summed over the finding's elements.
    pub(super) fn summed(self, finding: &'static str, element: &str, amount: f64, unit: &'static str) {
        self.notes.0.entry(finding).or_default().unit = Some(unit);
        self.push(finding, element, Some(format!("{} {unit}", rounded(amount))), amount);
    }

    fn push(self, finding: &'static str, name: &str, size: Option<String>, amount: f64) {
        let element = Element { name: name.to_owned(), size, amount, subject: self.subject };
        self.notes.0.entry(finding).or_default().elements.push(element);
    }
}

fn line(title: &str, mut elements: Vec<&Element>, unit: Option<&str>) -> String {
    elements.sort_by(|a, b| b.amount.abs().total_cmp(&a.amount.abs()));
    let count = elements.len();
    let total = unit.map_or(String::new(), |unit| {
        format!(", {} {unit} in all", rounded(elements.iter().map(|element| element.amount).sum()))
    });
    let tally = if count > 1 { format!(" ({count} elements{total})") } else { String::new() };
    let in_words = |element: &&Element| match &element.size {
        Some(size) => format!("{} ({size})", quoted(&element.name)),
        None => quoted(&element.name),
    };
    let mut shown: Vec<String> = elements.iter().take(MOST_LISTED).map(in_words).collect();
    if count > MOST_LISTED {
        shown.push(format!("and {} more", count - MOST_LISTED));
    }
    format!("{title}{tally}: {}", shown.join(", "))
}

/// A value in MW or Mvar, written in kW or kvar.
pub(super) fn in_kilo(mega: f64, unit: &str) -> String {
    format!("{} {unit}", rounded(mega * 1e3))
}
