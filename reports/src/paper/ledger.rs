//! A claim, and the rules that judge one.

use crate::number::{NONE, ranges};

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Verdict {
    Reproduced,
    Differs,
    #[strum(serialize = "cannot be tested")]
    Untestable,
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
    pub rule: String,
    pub verdict: Verdict,
    pub basis: Basis,
    /// For a number: ours less the published one.
    pub miss: Option<f64>,
    pub is_used_by_fit: bool,
}

/// Collects claims that rest on `basis`.
pub(super) struct Ledger {
    pub basis: Basis,
    pub claims: Vec<Claim>,
}

impl Ledger {
    pub fn new(basis: Basis) -> Self {
        Self { basis, claims: Vec::new() }
    }

    /// `ours` is our value and whether the rule holds, if it could be computed.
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
            ours,
            rule: rule.into(),
            verdict,
            basis: self.basis,
            miss: None,
            is_used_by_fit: false,
        });
    }

    pub fn last(&mut self) -> &mut Claim {
        self.claims.last_mut().expect("a claim has been judged")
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
        let show = |value| mguc_instances::internal::decimal(value, digits);
        self.judge(
            text,
            show(published),
            tolerance.1,
            ours.map(|ours| (show(ours), (ours - published).abs() <= tolerance.0)),
        );
        self.last().miss = ours.map(|ours| ours - published);
    }

    pub fn hours(&mut self, text: &str, published: &[usize], ours: Option<Vec<usize>>, rule: &str) {
        self.judge(text, ranges(published), rule, ours.map(|ours| (ranges(&ours), ours == published)));
    }
}

/// The hours, from 1, whose values meet `holds`.
pub(super) fn hours_where<T: Copy>(values: &[T], holds: impl Fn(T) -> bool) -> Vec<usize> {
    (1..).zip(values).filter(|(_, value)| holds(**value)).map(|(hour, _)| hour).collect()
}

/// Such as `9 are reproduced, 2 differ and 0 cannot be tested`.
pub(super) fn tally<'a>(claims: impl Iterator<Item = &'a Claim> + Clone) -> String {
    let count = |verdict| claims.clone().filter(|claim| claim.verdict == verdict).count();
    format!(
        "{} are reproduced, {} differ and {} cannot be tested",
        count(Verdict::Reproduced),
        count(Verdict::Differs),
        count(Verdict::Untestable)
    )
}
