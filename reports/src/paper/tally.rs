//! Counts of claims, in words.

use super::ledger::{Claim, Verdict};
use super::sensitivity::Sensitivity;

/// Such as `9 are reproduced, 1 differs and 1 is untested`.
pub(super) fn verdicts<'a>(claims: impl Iterator<Item = &'a Claim>) -> String {
    let words = [
        (Verdict::Reproduced, "is reproduced", "are reproduced"),
        (Verdict::Differs, "differs", "differ"),
        (Verdict::Untested, "is untested", "are untested"),
        (Verdict::Untestable, "cannot be tested", "cannot be tested"),
    ];
    counted(&claims.map(|claim| claim.verdict).collect::<Vec<_>>(), &words)
}

/// Such as `1 holds throughout and 8 cannot be decided`.
pub(super) fn sensitivities(sensitivities: impl Iterator<Item = Sensitivity>) -> String {
    let words = [
        (Sensitivity::Holds, "holds throughout", "hold throughout"),
        (Sensitivity::Differs, "differs throughout", "differ throughout"),
        (Sensitivity::Undecided, "cannot be decided", "cannot be decided"),
    ];
    counted(&sensitivities.collect::<Vec<_>>(), &words)
}

/// `words` has each value with its singular and its plural. A value that never occurs is left out.
fn counted<T: PartialEq>(values: &[T], words: &[(T, &str, &str)]) -> String {
    let clause = |(value, one, many): &(T, &str, &str)| {
        let count = values.iter().filter(|own| *own == value).count();
        (count > 0).then(|| format!("{count} {}", if count == 1 { one } else { many }))
    };
    match &words.iter().filter_map(clause).collect::<Vec<_>>()[..] {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        alone => alone.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::Sensitivity::{Differs, Holds, Undecided};

    #[test]
    fn counts_agree_with_their_verbs() {
        assert_eq!(super::sensitivities([Holds].into_iter()), "1 holds throughout");
        assert_eq!(
            super::sensitivities([Undecided, Holds, Differs, Holds].into_iter()),
            "2 hold throughout, 1 differs throughout and 1 cannot be decided"
        );
    }
}
