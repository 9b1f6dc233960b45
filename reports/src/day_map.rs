//! A value for each step as a heat map, with a column for each day and a row for each hour of the site's clock.

use crate::chart::{Shades, pixel_image, shortened};
use crate::clock::{self, DAY_S, HOUR_S, MOST_MONTHS_OF_A_YEAR};
use crate::document::{DayMap, Document, base64};
use crate::number::{significant, trimmed};
use mguc_instances::Case;

/// Up to a week, a chart over time shows the days as well.
const MOST_DAYS_WITHOUT: f64 = 7.0;
/// Longer steps leave too little of a day's shape.
const LONGEST_STEP_H: f64 = 6.0;

pub(crate) struct DayMaps<'a> {
    case: &'a Case,
    wall_s: Vec<f64>,
    days: usize,
    maps: Vec<DayMap>,
}

impl<'a> DayMaps<'a> {
    /// `None` if the case has too few days, or steps that are too long.
    pub fn new(case: &'a Case) -> Option<Self> {
        (clock::days(case) > MOST_DAYS_WITHOUT && case.step_h <= LONGEST_STEP_H).then(|| Self::of_any(case))
    }

    fn of_any(case: &'a Case) -> Self {
        let wall_s = clock::wall_s(case);
        let end_s = wall_s.iter().copied().fold(0.0, f64::max) + case.step_h * HOUR_S;
        Self { case, days: (end_s / DAY_S - 1e-9).ceil() as usize, wall_s, maps: Vec::new() }
    }

    /// The mean over each hour of the clock, from the first day's midnight. An hour that no step covers is NaN.
    fn hourly(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); 24 * self.days];
        for (start_s, value) in self.wall_s.iter().zip(values).filter(|step| step.1.is_finite()) {
            let (start_h, end_h) = (start_s / HOUR_S, start_s / HOUR_S + self.case.step_h);
            for (hour, sum) in sums.iter_mut().enumerate().take(end_h.ceil() as usize).skip(start_h as usize)
            {
                let hours = end_h.min(hour as f64 + 1.0) - start_h.max(hour as f64);
                *sum = (sum.0 + hours * value, sum.1 + hours);
            }
        }
        sums.into_iter().map(|(sum, hours)| if hours > 1e-6 { sum / hours } else { f64::NAN }).collect()
    }

    /// A value that never changes gets no map.
    pub fn add(&mut self, title: &str, values: &[f64]) {
        self.add_within(title, values, 0.0);
    }

    /// For values whose rare spikes would leave all others in one shade.
    pub fn add_without_spikes(&mut self, title: &str, values: &[f64]) {
        self.add_within(title, values, 0.02);
    }

    /// The scale leaves out the share `cut` of the hours at either end.
    fn add_within(&mut self, title: &str, values: &[f64], cut: f64) {
        // A solver's noise must not make a scale of its own.
        let cells: Vec<f64> = self.hourly(values).iter().map(|mean| (mean * 1e5).round() / 1e5).collect();
        let mut sorted: Vec<f64> = cells.iter().copied().filter(|cell| !cell.is_nan()).collect();
        sorted.sort_by(f64::total_cmp);
        let (Some(&least), Some(&most)) = (sorted.first(), sorted.last()) else { return };
        let is_spread = |(low, high): &(f64, f64)| high - low > 1e-3 * high.abs().max(low.abs()).max(1e-2);
        let skipped = (cut * sorted.len() as f64) as usize;
        let spans = [(sorted[skipped], sorted[sorted.len() - 1 - skipped]), (least, most)];
        let Some((low, high)) = spans.into_iter().find(is_spread) else { return };
        let shades = Shades::between(low, high);
        let share = |cell: f64| (cell.clamp(low, high) - low) / (high - low);
        let png = pixel_image((self.days, 24), |day, hour| {
            Some(cells[24 * day + hour]).filter(|cell| !cell.is_nan()).map(|cell| shades.at(share(cell)))
        });
        let end = |value: f64, beyond: f64, words: &str| {
            trimmed(significant(value, 3))
                + if is_spread(&(value.min(beyond), value.max(beyond))) { words } else { "" }
        };
        self.maps.push(DayMap {
            title: shortened(title, 80),
            png: base64(&png),
            ends: [end(low, least, " or less"), end(high, most, " or more")],
            shades: shades.css(),
            ticks: self.ticks(),
        });
    }

    /// Each as its percentage of the width, and its text.
    fn ticks(&self) -> Vec<(f64, String)> {
        let (case, day) = (self.case, |step: usize| (self.wall_s[step] / DAY_S) as usize);
        let months = clock::runs(case.steps, |step| case.month(step));
        let is_by_month = months.len() > 3;
        let is_one_year = is_by_month && months.len() <= MOST_MONTHS_OF_A_YEAR;
        // The longer the names, the fewer of them fit.
        let (periods, most) = match (is_one_year, is_by_month) {
            (true, _) => (months, MOST_MONTHS_OF_A_YEAR),
            (false, true) => (months, 4),
            (false, false) => (clock::runs(case.steps, day), 6),
        };
        let name = |step: usize| match clock::month_name(case, step).zip(clock::date(case, step)) {
            None => format!("day {}", day(step) + 1),
            Some((month, _)) if is_one_year => month.into(),
            Some((month, date)) if is_by_month => format!("{month} {}", &date[..date.len() - 6]),
            Some((month, date)) => format!("{} {month}", date[date.len() - 2..].trim_start_matches('0')),
        };
        let every = periods.len().div_ceil(most);
        // A name needs room before the next one, and before the map's edge.
        let has_room = |group: &&[std::ops::Range<usize>]| {
            3 * most * (group[group.len() - 1].end - group[0].start) >= 2 * case.steps
        };
        let tick = |step: usize| ((1e4 * day(step) as f64 / self.days as f64).round() / 100.0, name(step));
        periods.chunks(every).filter(has_room).map(|group| tick(group[0].start)).collect()
    }

    pub fn add_to(self, page: &mut Document) {
        if self.maps.is_empty() {
            return;
        }
        page.heading("By day and hour");
        let clock = match (clock::date(self.case, 0), &self.case.times) {
            (Some(_), _) => "An hour that the clock repeats shows the mean of both.",
            (None, Some(_)) => "The steps have no dates, so the days are numbered.",
            (None, None) => "The steps have no times, so the days and hours count from the first step.",
        };
        page.text(format!(
            "Each column is a day, from midnight at the top. Each cell is the mean over one hour, or grey if it has no step. {clock}"
        ));
        page.day_maps(self.maps);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::tests::{case_at, case_with};

    fn hourly(case: &Case, values: &[f64], hours: usize) -> String {
        format!("{:?}", &DayMaps::of_any(case).hourly(values)[..hours])
    }

    #[test]
    fn a_skipped_hour_is_empty_and_a_repeated_one_is_a_mean() {
        let spring = case_at(&["2025-03-30T00:00Z", "2025-03-30T01:00Z"]);
        assert_eq!(hourly(&spring, &[1.0, 2.0], 5), "[NaN, 1.0, NaN, 2.0, NaN]");
        let autumn = case_at(&["2025-10-26T00:00Z", "2025-10-26T01:00Z", "2025-10-26T02:00Z"]);
        assert_eq!(hourly(&autumn, &[1.0, 2.0, 4.0], 5), "[NaN, NaN, 1.5, 4.0, NaN]");
    }

    #[test]
    fn a_step_counts_in_each_hour_for_as_long_as_it_lasts_there() {
        assert_eq!(
            hourly(&case_with("steps = 2\nstep_minutes = 90"), &[2.0, 4.0], 4),
            "[2.0, 3.0, 4.0, NaN]"
        );
        let over_midnight =
            hourly(&case_with("steps = 5\nstep_minutes = 300"), &[0.0, 0.0, 0.0, 0.0, 7.0], 26);
        assert!(over_midnight.ends_with("0.0, 7.0, 7.0, 7.0, 7.0, 7.0, NaN]"), "{over_midnight}");
    }

    #[test]
    fn maps_take_more_than_a_week_of_short_steps() {
        let has_maps = |top: &str| DayMaps::new(&case_with(top)).is_some();
        assert_eq!(["steps = 168", "steps = 169"].map(has_maps), [false, true]);
        assert_eq!(
            ["steps = 99\nstep_minutes = 360", "steps = 99\nstep_minutes = 361"].map(has_maps),
            [true, false]
        );
    }

    #[test]
    fn a_scale_says_if_it_leaves_spikes_out() {
        let case = case_with("steps = 200");
        let mut maps = DayMaps::of_any(&case);
        let values: Vec<f64> =
            (0..200).map(|step| if step == 9 { 50.0 } else { f64::from(step % 2) }).collect();
        maps.add("whole", &values);
        maps.add_without_spikes("cut", &values);
        maps.add("constant", &[3.0; 200]);
        assert_eq!(
            maps.maps.iter().map(|map| map.ends.join(" to ")).collect::<Vec<_>>(),
            ["0 to 50", "0 to 1 or more"]
        );
    }
}
