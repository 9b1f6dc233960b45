//! A claim, and the rules that judge one.

use crate::number::{NONE, grouped, percent, ranges};
use mguc_instances::output::decimal;
use std::collections::BTreeSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Verdict {
    Reproduced,
    Differs,
    /// It could be tested, but the run does not.
    Untested,
    #[strum(serialize = "cannot be tested")]
    Untestable,
}

/// Each kind has a table and counts of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Kind {
    /// A cost, a commitment, a claim for the method, or what the paper concludes of generators and storage.
    Main,
    Detail,
    /// A check of the paper's internal consistency.
    Arithmetic,
}

/// The least certain kind of input that a claim rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Basis {
    Printed,
    Inferred,
    Assumed,
}

#[derive(Debug, Clone)]
pub(super) struct Claim {
    pub text: String,
    pub published: String,
    pub ours: String,
    /// How far ours lies from the published value, in words.
    pub difference: String,
    pub rule: String,
    pub verdict: Verdict,
    pub basis: Basis,
    pub kind: Kind,
    /// For a number: our value minus the published one.
    pub deviation: Option<f64>,
    pub is_used_by_fit: bool,
}

/// One quantity by hour, and the test that picks the hours which a claim lists.
pub(super) struct Hourly<'a> {
    pub ours: &'a [f64],
    /// The paper's value in an hour, counted from 1, if it gives one.
    pub published: &'a dyn Fn(usize) -> Option<f64>,
    pub unit: &'a str,
    pub holds: &'a dyn Fn(f64) -> bool,
}

/// Collects claims of `kind` that rest on `basis`.
pub(super) struct Ledger {
    pub basis: Basis,
    pub kind: Kind,
    pub claims: Vec<Claim>,
}

impl Ledger {
    pub fn new(basis: Basis, kind: Kind) -> Self {
        Self { basis, kind, claims: Vec::new() }
    }

    /// `ours` is our value and whether the rule holds, if it could be computed. Where it does not
    /// hold, our value also stands for the difference, unless [`Self::differs_by`] follows.
    pub fn judge(
        &mut self,
        text: &str,
        published: impl Into<String>,
        rule: &str,
        ours: Option<(String, bool)>,
    ) {
        let verdict = match ours {
            Some((_, true)) => Verdict::Reproduced,
            Some((_, false)) => Verdict::Differs,
            None => Verdict::Untestable,
        };
        let ours = ours.map_or(NONE.into(), |ours| ours.0);
        self.claims.push(Claim {
            text: text.into(),
            published: published.into(),
            difference: if verdict == Verdict::Differs { ours.clone() } else { NONE.into() },
            ours,
            rule: rule.into(),
            verdict,
            basis: self.basis,
            kind: self.kind,
            deviation: None,
            is_used_by_fit: false,
        });
    }

    pub fn last(&mut self) -> &mut Claim {
        self.claims.last_mut().expect("a claim has been judged")
    }

    /// Says by how much the last claim differs, if it does.
    pub fn differs_by(&mut self, amount: Option<String>) {
        let claim = self.last();
        if let Some(amount) = amount.filter(|_| claim.verdict == Verdict::Differs) {
            claim.difference = amount;
        }
    }

    /// `tolerance` is the largest difference, with its wording.
    pub fn number(
        &mut self,
        text: &str,
        published: f64,
        ours: Option<f64>,
        digits: usize,
        tolerance: (f64, &str),
    ) {
        let show = |value| decimal(value, digits);
        self.judge(
            text,
            show(published),
            tolerance.1,
            ours.map(|ours| (show(ours), (ours - published).abs() <= tolerance.0)),
        );
        let claim = self.last();
        claim.deviation = ours.map(|ours| ours - published);
        claim.difference = ours.map_or(NONE.into(), |ours| relative_difference(published, ours, digits));
    }

    /// The last number is in percent, so its difference is in points.
    pub fn in_points(&mut self, digits: usize) {
        let claim = self.last();
        claim.difference = claim.deviation.map_or(NONE.into(), |deviation| points(deviation, digits));
    }

    pub fn hours(&mut self, text: &str, published: &[usize], ours: Option<Vec<usize>>, rule: &str) {
        let found = ours.as_ref().map(|ours| (ranges(ours), ours == published));
        self.judge(text, ranges(published), rule, found);
        self.differs_by(ours.map(|ours| match &unshared(published, &ours)[..] {
            [hour] => format!("hour {hour}"),
            hours => format!("hours {}", ranges(hours)),
        }));
    }

    /// Like [`Self::hours`], but the difference also gives both values in the hour that deviates most.
    pub fn hours_of(&mut self, text: &str, published: &[usize], hourly: Option<Hourly<'_>>, rule: &str) {
        let Some(Hourly { ours, published: theirs, unit, holds }) = hourly else {
            return self.hours(text, published, None, rule);
        };
        let our_hours = hours_where(ours, holds);
        let differing = unshared(published, &our_hours);
        self.hours(text, published, Some(our_hours), rule);
        let values = |&hour: &usize| Some((hour, *ours.get(hour.checked_sub(1)?)?, theirs(hour)?));
        let worst = differing
            .iter()
            .filter_map(values)
            .max_by(|a, b| (a.1 - a.2).abs().total_cmp(&(b.1 - b.2).abs()));
        if let Some((hour, ours, theirs)) = worst {
            let which = if differing.len() > 1 { format!("; in hour {hour},") } else { ":".into() };
            self.last().difference +=
                &format!("{which} {} against {} {unit}", grouped(ours, 2), grouped(theirs, 0));
        }
    }
}

/// The hours that only one of the two lists has, in order.
fn unshared(first: &[usize], second: &[usize]) -> Vec<usize> {
    let [first, second] = [first, second].map(BTreeSet::from_iter);
    first.symmetric_difference(&second).map(|hour| **hour).collect()
}

/// `size` with the direction of `deviation`, unless that rounds to nothing.
fn directed(size: &str, deviation: f64, digits: usize) -> String {
    if decimal(deviation, digits) == decimal(0.0, digits) {
        return "the same".into();
    }
    format!("{size} {}", if deviation < 0.0 { "lower" } else { "higher" })
}

/// Such as `7.48% lower`. Against a published 0 it is the amount itself.
pub(super) fn relative_difference(published: f64, ours: f64, digits: usize) -> String {
    let deviation = ours - published;
    let size = if published == 0.0 {
        grouped(deviation.abs(), digits)
    } else {
        percent((deviation / published).abs())
    };
    directed(&size, deviation, digits)
}

/// Such as `3.8 points lower`.
pub(super) fn points(deviation: f64, digits: usize) -> String {
    directed(&format!("{} points", decimal(deviation.abs(), digits)), deviation, digits)
}

/// The hours, from 1, whose values meet `holds`.
pub(super) fn hours_where<T: Copy>(values: &[T], holds: impl Fn(T) -> bool) -> Vec<usize> {
    (1..).zip(values).filter(|(_, value)| holds(**value)).map(|(hour, _)| hour).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_says_by_how_much_it_differs() {
        let mut ledger = Ledger::new(Basis::Assumed, Kind::Detail);
        for (published, ours) in
            [(200.0, Some(185.0)), (0.0, Some(12.0)), (200.0, Some(200.1)), (200.0, None)]
        {
            ledger.number("", published, ours, 0, (1.0, ""));
        }
        ledger.number("", 32.2, Some(28.4), 1, (1.0, ""));
        ledger.in_points(1);
        ledger.hours("", &[2, 3, 4], Some(vec![4, 7]), "");
        for ours in [[1000.0, 997.55, 0.0], [600.0, 997.55, 0.0], [1000.0, 1000.0, 0.0]] {
            let hourly =
                Hourly { ours: &ours, published: &|_| Some(1000.0), unit: "kW", holds: &|kw| kw > 999.0 };
            ledger.hours_of("", &[1, 2], Some(hourly), "");
        }
        assert_eq!(
            ledger.claims.iter().map(|claim| &claim.difference[..]).collect::<Vec<_>>(),
            [
                "7.50% lower",
                "12 higher",
                "the same",
                NONE,
                "3.8 points lower",
                "hours 2–3, 7",
                "hour 2: 997.55 against 1,000 kW",
                "hours 1–2; in hour 1, 600.00 against 1,000 kW",
                NONE,
            ]
        );
    }
}
