//! The labelled lines that begin a summary or a page.

/// Each fact as (label, text).
pub(crate) type Facts = Vec<(&'static str, String)>;

/// The facts as plain text. A label that repeats is written only once.
pub(crate) fn lines(facts: &Facts) -> String {
    let mut before = "";
    facts
        .iter()
        .map(|(name, text)| {
            format!("{:<10}{text}\n", if std::mem::replace(&mut before, name) == *name { "" } else { name })
        })
        .collect()
}
