//! Charts over a case's steps. A long case's chart holds its values, for `zoom.js` to draw any part of it.

mod packed;

use crate::chart::Chart;
use crate::clock::{self, DAY_S, HOUR_S};
use crate::document::{Document, Figure};
use crate::schedule_figures::{is_islanded, over_steps, spans, step_axis};
use crate::strip::{Strip, Style};
use mguc_instances::Case;
use std::ops::Range;

/// More steps or periods than these would run together in a drawing.
const MOST_DRAWN: usize = 750;
/// Anything between an hour and a day would alternate between day and night, and fill the chart with ink.
const PERIODS: [(f64, &str); 8] = [
    (60.0, "minute"),
    (300.0, "5 minutes"),
    (900.0, "15 minutes"),
    (HOUR_S, "hour"),
    (DAY_S, "day"),
    (7.0 * DAY_S, "week"),
    (28.0 * DAY_S, "4 weeks"),
    (364.0 * DAY_S, "52 weeks"),
];

/// Adds the `strips`, one above the other, with the islanded steps shaded.
pub(crate) fn add(page: &mut Document, case: &Case, name: &str, caption: &str, strips: &[Strip]) {
    if !clock::is_long(case) {
        return page.figure(Figure::new(name, caption, by_step(case, strips)));
    }
    let wall_s = clock::wall_s(case);
    let (svg, note) = match periods(case, &wall_s) {
        None => (by_step(case, strips), String::new()),
        Some((periods, length)) => (by_period(case, strips, &periods), note(case, strips, length)),
    };
    page.zoomable(Figure::new(name, caption, svg), note, packed::chart(case, &wall_s, &PERIODS, strips));
}

fn by_step(case: &Case, strips: &[Strip]) -> String {
    over_steps(case, strips.iter().map(Strip::by_step).collect())
}

/// The shortest periods of which few enough cover the case, and their name. `None` if its steps are that few.
fn periods(case: &Case, wall_s: &[f64]) -> Option<(Vec<Range<usize>>, &'static str)> {
    if case.steps <= MOST_DRAWN {
        return None;
    }
    let fitting = PERIODS.iter().find(|period| clock::days(case) * DAY_S / period.0 <= MOST_DRAWN as f64);
    let (length_s, name) = *fitting.unwrap_or(&PERIODS[PERIODS.len() - 1]);
    Some((clock::runs(case.steps, |step| (wall_s[step] / length_s).floor()), name))
}

fn by_period(case: &Case, strips: &[Strip], periods: &[Range<usize>]) -> String {
    let mut is_shaded = vec![false; case.steps];
    for steps in periods {
        is_shaded[steps.clone()].fill(steps.clone().any(|step| is_islanded(case, step)));
    }
    let panels = strips.iter().map(|strip| strip.by_period(periods)).collect();
    Chart { x: step_axis(case), panels, islanded: spans(case.steps, |step| is_shaded[step]) }.svg()
}

/// What a drawing by periods shows in place of the steps.
fn note(case: &Case, strips: &[Strip], period: &str) -> String {
    let mut note = if strips.iter().any(|strip| strip.of_style(Style::Row).next().is_some()) {
        format!("A bar's height is the share of each {period} in which it is on.")
    } else if strips.iter().any(|strip| !strip.shaded().is_empty()) {
        format!("Each {period} is drawn as its mean, with its range shaded.")
    } else {
        format!("Each {period} is drawn as its mean.")
    };
    if (0..case.steps).any(|step| is_islanded(case, step)) {
        note += " It is marked as islanded if any of its steps is.";
    }
    note
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::tests::case_with;

    #[test]
    fn many_steps_are_drawn_by_the_shortest_period_that_fits() {
        let drawn = |steps: usize, minutes: usize| {
            let case = case_with(&format!("steps = {steps}\nstep_minutes = {minutes}"));
            periods(&case, &clock::wall_s(&case)).map(|(periods, name)| (periods.len(), name))
        };
        assert_eq!([drawn(750, 60), drawn(751, 60)], [None, Some((32, "day"))]);
        assert_eq!([drawn(3000, 15), drawn(3001, 15)], [Some((750, "hour")), Some((32, "day"))]);
        assert_eq!([drawn(1440, 1), drawn(1000, 420)], [Some((288, "5 minutes")), Some((292, "day"))]);
        assert_eq!(drawn(751, 1440), Some((108, "week")));
    }
}
