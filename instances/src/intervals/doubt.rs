//! A warning about a table's times.

#[derive(Debug, Clone)]
pub(crate) struct Doubt {
    finding: String,
    /// Two fixes: the key that resolves it, and what to write in the header where no key can be set.
    fixes: Option<(String, &'static str)>,
}

impl Doubt {
    pub(super) fn of_stamps(finding: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            finding: finding.into(),
            fixes: Some((fix.into(), "put `start` or `end` in the times' header")),
        }
    }

    pub(super) fn of_zone(finding: String) -> Self {
        let fix = "give this file its own `time_zone`".to_owned();
        Self { finding, fixes: Some((fix, "name its zone in the times' header")) }
    }

    /// A table that the case does not name, such as a commitment, has no keys.
    pub(crate) fn text(&self, file: &str, has_keys: bool) -> String {
        match &self.fixes {
            Some((key, header)) => {
                format!("{file}: {}; {}", self.finding, if has_keys { &key[..] } else { header })
            }
            None => format!("{file}: {}", self.finding),
        }
    }
}

impl From<String> for Doubt {
    fn from(finding: String) -> Self {
        Self { finding, fixes: None }
    }
}
