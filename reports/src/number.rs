//! Numbers as readers see them.

use mguc_instances::output::decimal;

pub(crate) const NONE: &str = "–";

/// With commas between thousands.
pub(crate) fn grouped(value: f64, digits: usize) -> String {
    let mut text = decimal(value, digits);
    let first = usize::from(text.starts_with('-'));
    let mut at = text.find('.').unwrap_or(text.len());
    while at > first + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

/// Without the zeros that end its decimals.
pub(crate) fn trimmed(number: String) -> String {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.').into() } else { number }
}

fn money_digits(value: f64) -> usize {
    if (5e-5..1.0).contains(&value.abs()) { 4 } else { 2 }
}

/// Two decimals, or four for a small sum.
pub(crate) fn money(value: f64) -> String {
    grouped(value, money_digits(value))
}

/// The largest number with so many decimals that is at most `value`.
pub(crate) fn rounded_down(value: f64, digits: usize) -> f64 {
    let nearest: f64 = decimal(value, digits).parse().unwrap_or(value);
    if nearest > value { nearest - 0.1_f64.powi(digits as i32) } else { nearest }
}

/// Like [`money`], but rounded down, so that a proved lower bound stays one.
pub(crate) fn money_down(value: f64) -> String {
    let digits = money_digits(value);
    grouped(rounded_down(value, digits), digits)
}

/// Like [`percent`], but rounded up, so that a proved gap stays one.
pub(crate) fn percent_up(share: f64) -> String {
    if share <= 0.0 {
        return "0%".into();
    }
    let (value, figures) = (100.0 * share, if share < 0.01 { 2.0 } else { 3.0 });
    let digits = (figures - 1.0 - value.log10().floor()).clamp(0.0, 8.0) as usize;
    format!("{}%", grouped(-rounded_down(-value, digits), digits))
}

/// With `digits` significant digits, but every digit before the point.
pub(crate) fn significant(value: f64, digits: i32) -> String {
    if value.abs() < 1e-7 {
        return "0".into();
    }
    grouped(value, (digits - 1 - value.abs().log10().floor() as i32).max(0) as usize)
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, if share.abs() < 0.01 { 2 } else { 3 }))
}

pub(crate) fn or_none(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or(NONE.into(), show)
}

/// Such as `2–8, 11`, or `none`.
pub(crate) fn ranges(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    });
    if numbers.is_empty() { "none".into() } else { runs.collect::<Vec<_>>().join(", ") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!(money(-563_937.687), "-563,937.69");
        assert_eq!(money(999.999), "1,000.00");
        assert_eq!(percent(9.8e-5), "0.0098%");
        assert_eq!(percent(0.322), "32.2%");
        assert_eq!(ranges(&[2, 3, 4, 6, 8, 9]), "2–4, 6, 8–9");
    }

    #[test]
    fn a_proved_figure_is_never_rounded_in_its_favour() {
        let bounds = [999.999, 1000.0, 0.29, 0.123_49, -0.000_001, -5.001];
        assert_eq!(bounds.map(money_down), ["999.99", "1,000.00", "0.2900", "0.1234", "-0.01", "-5.01"]);
        assert_eq!([9.81e-5, 0.5, 1e-15, 0.0].map(percent_up), ["0.0099%", "50.0%", "0.00000001%", "0%"]);
    }
}
