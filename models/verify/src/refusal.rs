//! Why a certificate is not accepted.

/// The first thing that is wrong with a certificate.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", if *line == 0 { String::new() } else { format!("line {line}: ") })]
#[non_exhaustive]
pub struct Refusal {
    /// Counted from 1. It is 0 if the cause lies in no one line.
    pub line: usize,
    pub cause: String,
}

impl Refusal {
    pub fn new(line: usize, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }
}
