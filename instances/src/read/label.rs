//! The keys that only say what reports write beside a number.

use crate::document::{Section, Value, is_valid_name};
use crate::error::Result;

/// A label stands beside every amount, and in the headers of tables.
const MOST_CHARACTERS: usize = 16;

pub(super) fn read(section: &Section<'_>, key: &str, example: &str) -> Result<Option<String>> {
    let Some(node) = section.get(key) else { return Ok(None) };
    let text = if let Value::Text(text) = &node.value { text.trim() } else { "" };
    if is_valid_name(text) && text.chars().count() <= MOST_CHARACTERS {
        return Ok(Some(text.to_owned()));
    }
    let wanted = format!("a text of 1 to {MOST_CHARACTERS} characters on one line, such as \"{example}\"");
    Err(node.wrong_type(key, &wanted))
}
