//! A generator's cost or fuel over its output.

use crate::document::{Range, Section};
use crate::error::Result;
use crate::{Curve, limits};

/// The curve under `key`, which must span `range_kw`, with amounts in `amounts`.
pub(super) fn read(
    section: &Section<'_>,
    key: &str,
    range_kw: [f64; 2],
    amounts: Range,
) -> Result<Option<Curve>> {
    const FORM: &str = "a list of points `[kW, amount per hour]`, as in `[[20, 7.5], [80, 22]]`";
    let Some(node) = section.get(key) else { return Ok(None) };
    let points = node.list(key, FORM)?;
    if !(1..=limits::CURVE_POINTS).contains(&points.len()) {
        let fix = format!("give from 1 to the limit of {} points", limits::CURVE_POINTS);
        return Err(section.error(key, format!("`{key}` has {} points", points.len()), fix));
    }
    let mut curve = Curve::new();
    for (point, number) in points.iter().zip(1..) {
        let error = |cause: String, fix: String| point.error(format!("{}: {cause}", section.title), fix);
        let Ok([kw, amount]) = point.list(key, FORM) else {
            return Err(error(format!("point {number} of `{key}` is not a pair"), format!("make it {FORM}")));
        };
        let kw = kw.number(key, Range::NonNegative)?;
        // A piece narrower than this has a slope that no solver can take.
        if let Some(before) = curve.last().filter(|before| kw - before.0 <= 1e-6 * range_kw[1]) {
            let cause =
                format!("point {number} of `{key}` is at {kw} kW, and the one before at {} kW", before.0);
            return Err(error(
                cause,
                "list the points by rising kW, a millionth of `max_kw` or more apart".into(),
            ));
        }
        curve.push((kw, amount.number(key, amounts)?));
    }
    let ends = [(0, "starts", "min_kw"), (curve.len() - 1, "ends", "max_kw")];
    for ((index, verb, limit), limit_kw) in ends.into_iter().zip(range_kw) {
        let kw = curve[index].0;
        if (kw - limit_kw).abs() > 1e-9 * range_kw[1] {
            let cause = format!("`{key}` {verb} at {kw} kW, but `{limit}` is {limit_kw}");
            return Err(section.error(
                key,
                cause,
                "let its points run from `min_kw` to `max_kw`, each as `[kW, amount per hour]`",
            ));
        }
        curve[index].0 = limit_kw;
    }
    Ok(Some(curve))
}
