//! Names as people write them, in headers and keys.

/// A header without its letter case, spacing and punctuation: `P (kW)` matches `p_kw`.
pub(crate) fn header_key(header: &str) -> String {
    let key: String = header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    if key.is_empty() { header.trim().to_owned() } else { key }
}

/// The unit of `wanted`, if `given` is the same name in MW or W, as `p_mw` is of `p_kw`.
pub(crate) fn kilo_unit(given: &str, wanted: &str) -> Option<&'static str> {
    let given = header_key(given);
    let wanted = header_key(wanted);
    let is_other = |unit: &&str| {
        let lower = unit.to_lowercase();
        let Some(name) = wanted.strip_suffix(&lower) else { return false };
        ["m", ""].iter().any(|prefix| given == format!("{name}{prefix}{}", &lower[1..]))
    };
    ["kW", "kvar", "kVA", "kWh"].into_iter().find(is_other)
}
