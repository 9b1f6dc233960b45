//! What tells a rate of the Utility Rate Database from plain keys.

/// Each of these marks a rate, and none is a plain key.
const MARKS: [&str; 6] = [
    "items",
    "energyratestructure",
    "flatdemandstructure",
    "demandratestructure",
    "fixedchargefirstmeter",
    "error",
];

pub(crate) fn is_rate<'a>(mut keys: impl Iterator<Item = &'a str>) -> bool {
    keys.any(|key| MARKS.contains(&key.to_lowercase().as_str()))
}
