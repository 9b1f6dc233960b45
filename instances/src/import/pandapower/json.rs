//! The JSON that Python writes, which has words for the numbers that are not finite.

use crate::error::{InputError, Result};
use crate::import::fixes::{IMPORT_A_PART, SAVE_AGAIN};
use crate::limits;
use serde_json::Value;

const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

pub(super) fn parse(text: &str, file: &str) -> Result<Value> {
    let mut plain = String::with_capacity(text.len());
    // The tables are strings within the JSON, and each is counted when it is read.
    let (mut values, mut copied, mut in_string, mut is_escaped) = (0, 0, false, false);
    for (at, byte) in text.bytes().enumerate() {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if in_string || at < copied {
            continue;
        }
        values += usize::from(byte == b',');
        if let Some(word) = NOT_FINITE.iter().find(|word| text.as_bytes()[at..].starts_with(word.as_bytes()))
        {
            plain.extend([&text[copied..at], "null"]);
            copied = at + word.len();
        }
    }
    plain += &text[copied..];
    if values > limits::JSON_VALUES {
        let cause = format!("outside its tables the file passes the limit of {} values", limits::JSON_VALUES);
        return Err(InputError::new(file, cause, IMPORT_A_PART));
    }
    serde_json::from_str(&plain).map_err(|error| {
        InputError::new(file, format!("not valid JSON: {error}"), SAVE_AGAIN).at(error.line())
    })
}
