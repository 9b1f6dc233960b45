//! The one error type for bad input.

use std::fmt;

/// Bad input: the file, the place in it, the cause and the fix.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputError {
    /// For a case in memory, the path of the key, such as `generator[0].max_kw`.
    pub file: String,
    /// The line of a text file or the row of a table, counted from 1.
    pub line: Option<usize>,
    pub cause: String,
    pub fix: String,
    kind: ErrorKind,
}

/// What callers may act on, so that none of them reads a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// A table starts after the steps do, or ends before them.
    NotCovered,
    /// A table holds several series, which a column tells apart.
    SeveralSeries,
    Other,
}

pub(crate) type Result<T> = std::result::Result<T, InputError>;

impl InputError {
    #[doc(hidden)]
    pub fn new(file: impl fmt::Display, cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            file: file.to_string(),
            line: None,
            cause: cause.into(),
            fix: fix.into(),
            kind: ErrorKind::Other,
        }
    }

    #[doc(hidden)]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn at(mut self, line: usize) -> Self {
        // What comes from memory has the line 0.
        self.line = Some(line).filter(|&line| line > 0);
        self
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file)?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}\n  fix: {}", self.cause, self.fix)
    }
}

impl std::error::Error for InputError {}

/// Users' text for a message: quoted, shortened, and without control characters.
pub(crate) fn quoted(text: &str) -> String {
    let visible = |c: char| if c.is_control() { '\u{fffd}' } else { c };
    let shown: String = text.chars().take(60).map(visible).collect();
    let more = if text.chars().nth(60).is_some() { "…" } else { "" };
    format!("`{shown}{more}`")
}

/// The fix for a name that is not among `known`: the nearest one, or else the list.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let name = name.chars().take(60).collect::<String>().to_lowercase();
    let known: Vec<&str> = known.into_iter().filter(|k| (1..400).contains(&k.len())).take(1000).collect();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        strsim::jaro_winkler(&name, &candidate) + strsim::normalized_damerau_levenshtein(&name, &candidate)
    };
    let nearest = known.iter().map(|k| (likeness(k), k)).max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((score, nearest)) if score > 1.2 => format!("did you mean {}?", quoted(nearest)),
        Some(_) => format!("use one of {}", list(&known)),
        None => "there are none to choose from: remove it, or define it".into(),
    }
}

/// Names for a message, cut off after thirty.
pub(crate) fn list(names: &[impl AsRef<str>]) -> String {
    let mut shown: Vec<String> = names.iter().take(30).map(|n| quoted(n.as_ref())).collect();
    if names.len() > shown.len() {
        shown.push(format!("and {} more", names.len() - shown.len()));
    }
    shown.join(", ")
}
