//! How long the steps are, where the case does not say.

use crate::intervals::Span;
use crate::time::calendar::{DAY_S, HOUR_S, duration_label};

/// The step lengths to choose from for irregular rows.
const ROUND_LENGTHS_S: [i64; 6] = [300, 600, 900, 1800, HOUR_S, DAY_S];

/// The longest step that divides every row. It is 0 without rows.
pub(super) fn common_s<'a>(rows: impl Iterator<Item = &'a Span>) -> i64 {
    rows.fold(0, |step_s, row| common_divisor(step_s, row.length_s()))
}

fn common_divisor(one: i64, other: i64) -> i64 {
    if other == 0 { one } else { common_divisor(other, one % other) }
}

/// A round length near `usual_s`, if the common divisor `common_s` of irregular rows is too short to be
/// the intended step.
pub(super) fn round_s(common_s: i64, usual_s: i64) -> Option<i64> {
    let distance = |length_s: &i64| (*length_s as f64 / usual_s as f64).ln().abs();
    let nearest_s =
        ROUND_LENGTHS_S.into_iter().min_by(|one, other| distance(one).total_cmp(&distance(other)));
    nearest_s.filter(|_| common_s < ROUND_LENGTHS_S[0] && common_s != usual_s)
}

pub(super) fn unequal_rows_warning(file: &str, step_s: i64) -> String {
    let step = duration_label(step_s);
    format!(
        "{file}: its rows differ in length, so the steps are {step} long; `step_minutes` sets another length"
    )
}
