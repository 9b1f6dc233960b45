//! Sparse linear forms.

/// Variables with their coefficients, or constraints with their multipliers. A positive multiplier takes a
/// constraint's upper side.
pub type Pairs = Vec<(usize, f64)>;

/// Each variable once and in order, without those that cancel.
pub fn merged(mut terms: Pairs) -> Pairs {
    terms.sort_unstable_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 += next.1;
        }
        is_same
    });
    terms.retain(|term| term.1 != 0.0);
    terms
}

pub fn negated(terms: &[(usize, f64)]) -> Pairs {
    terms.iter().map(|&(variable, coefficient)| (variable, -coefficient)).collect()
}
