//! Numbers with decimal commas, thousands separators and percent signs.

use super::cells::Cells;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    NotANumber,
    Ambiguous,
}

pub(super) fn flag(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "yes" | "y" | "on" | "wahr" | "ja" | "vrai" | "oui" | "verdadero" => Some(true),
        "false" | "no" | "n" | "off" | "falsch" | "nein" | "faux" | "non" | "falso" => Some(false),
        _ => None,
    }
}

/// Whether a cell says that it has no value.
pub(super) fn is_blank(text: &str) -> bool {
    const WORDS: [&str; 9] = ["nan", "-nan", "na", "n/a", "#n/a", "null", "none", "unavailable", "unknown"];
    text.chars().all(|c| "-–—−".contains(c)) || WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub(super) fn is_number_or_blank(text: &str) -> bool {
    is_number(text) || is_blank(text)
}

/// The number that `text` is if its decimal mark is `mark`.
fn reading(text: &str, mark: DecimalMark) -> Option<f64> {
    let is_currency = |c: char| "$€£¥".contains(c) || c.is_whitespace();
    let (text, percent) = text.strip_suffix('%').map_or((text, false), |rest| (rest, true));
    let text = text.trim_matches(is_currency);
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, text) = match bracketed.or_else(|| text.strip_prefix(['-', '−', '–'])) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let text = text.trim_matches(is_currency);
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, i32::from(exponent.parse::<i16>().ok()?)),
        None => (text, 0),
    };
    let (point, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, decimals) = digits.split_once(point).unwrap_or((digits, ""));
    let groups: Vec<&str> =
        whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // India groups by two, except for the last three digits.
        let is_regular = [3, 2].iter().any(|&size| middle.iter().all(|group| group.len() == size));
        if !(1..=3).contains(&first.len()) || first.starts_with('0') || last.len() != 3 || !is_regular {
            return None;
        }
    }
    let whole = groups.concat();
    if !whole.bytes().chain(decimals.bytes()).all(|b| b.is_ascii_digit()) {
        return None;
    }
    // Shifting the exponent reads 34.13% as exactly 0.3413, which dividing would not.
    format!("{sign}{whole}.{decimals}e{}", exponent - if percent { 2 } else { 0 }).parse().ok()
}

pub(super) fn is_number(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) && parse(text, None) != Err(Fault::NotANumber)
}

pub(super) fn parse(text: &str, mark: Option<DecimalMark>) -> Result<f64, Fault> {
    // The usual number needs none of the work below.
    let is_plain = text.bytes().all(|b| b.is_ascii_digit() || b == b'.' || b == b'-');
    if let (true, Some(DecimalMark::Point), Ok(value)) = (is_plain, mark, text.parse()) {
        return Ok(value);
    }
    match (reading(text, DecimalMark::Point), reading(text, DecimalMark::Comma), mark) {
        (None, None, _) => Err(Fault::NotANumber),
        (Some(value), None, _) | (None, Some(value), _) => Ok(value),
        (Some(value), _, Some(DecimalMark::Point)) | (_, Some(value), Some(DecimalMark::Comma)) => Ok(value),
        (Some(point), Some(comma), None) if point == comma => Ok(point),
        _ => Err(Fault::Ambiguous),
    }
}

/// Which decimal marks some cells prove, and whether any cell could be read with a comma.
#[derive(Debug, Default, Clone, Copy)]
struct Evidence {
    point: bool,
    comma: bool,
    doubtful_comma: bool,
}

impl Evidence {
    fn add(&mut self, cell: &str) {
        let may_tell_more = cell.contains(',') && !self.comma || cell.contains('.') && !self.point;
        if may_tell_more && cell.len() < 40 {
            let point = reading(cell, DecimalMark::Point).is_some();
            let comma = reading(cell, DecimalMark::Comma).is_some();
            self.point |= point && !comma;
            self.comma |= comma && !point;
            self.doubtful_comma |= point && comma && cell.contains(',');
        }
    }

    /// `None` without evidence, and `Some(None)` if it conflicts.
    fn verdict(self) -> Option<Option<DecimalMark>> {
        match (self.point, self.comma) {
            (false, false) => None,
            (true, false) => Some(Some(DecimalMark::Point)),
            (false, true) => Some(Some(DecimalMark::Comma)),
            (true, true) => Some(None),
        }
    }
}

/// How many cells are searched for evidence. It keeps a refusal of a huge table quick.
const EVIDENCE_CELLS: usize = 400_000;

/// Each column's mark: the `stated` one, else what the column proves, else what the whole table
/// proves, else the `usual` one for its delimiter.
pub(super) fn column_marks(
    cells: &Cells,
    rows: &[u32],
    width: usize,
    stated: Option<DecimalMark>,
    usual: Option<DecimalMark>,
) -> Vec<Option<DecimalMark>> {
    let mut columns = vec![Evidence::default(); width];
    for &row in rows.iter().take(EVIDENCE_CELLS / width.max(1)) {
        columns.iter_mut().zip(cells.row(row as usize)).for_each(|(column, cell)| column.add(cell));
    }
    let table = Evidence {
        point: columns.iter().any(|column| column.point),
        comma: columns.iter().any(|column| column.comma),
        doubtful_comma: false,
    };
    let mark = |column: &Evidence| {
        column.verdict().or(table.verdict()).unwrap_or(usual.filter(|_| !column.doubtful_comma))
    };
    columns.iter().map(|column| stated.or_else(|| mark(column))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_spellings_that_have_one_meaning() {
        for (text, value) in [
            ("1,5", 1.5),
            ("0,123", 0.123),
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1 234", 1234.0),
            ("1'234.5", 1234.5),
            ("1,234,567", 1_234_567.0),
            ("34.13%", 0.3413),
            ("34,13 %", 0.3413),
            ("−2", -2.0),
            ("(2.5)", -2.5),
            ("$0.12", 0.12),
            ("1,5E-3", 0.0015),
            (".5", 0.5),
        ] {
            assert_eq!(parse(text, None), Ok(value), "{text}");
        }
    }

    #[test]
    fn refuses_the_rest() {
        assert_eq!(parse("1,234", None), Err(Fault::Ambiguous));
        assert_eq!(parse("1.234", Some(DecimalMark::Comma)), Ok(1234.0));
        for text in ["", ".", "NaN", "inf", "1,2,3", "12 kW", "--1", "1 2", "01.02.2025"] {
            assert_eq!(parse(text, None), Err(Fault::NotANumber), "{text}");
        }
    }
}
