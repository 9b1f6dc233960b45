//! Picks the steps: the window among the tables' times, divided evenly.

use super::cover::Cover;
use super::length;
use super::list::Steps;
use super::request::{End, Request, window_doubt};
use crate::error::{InputError, Result};
use crate::intervals::ZoneSource;
use crate::time::calendar::{DAY_S, HOUR_S, duration_label};
use crate::time::stamp::{Reach, Stamp};
use crate::time::zone::Zone;

pub(crate) fn pick(request: &Request<'_>) -> Result<Steps> {
    let leader = request.leader;
    let [from, to] = [("--from", &request.window.from), ("--to", &request.window.to)]
        .map(|(flag, text)| text.as_deref().map(|text| request.end(flag, text)).transpose());
    let (from, to) = (from?, to?);
    let times = || {
        [from, to]
            .into_iter()
            .flatten()
            .filter_map(|end| if let End::Time(time) = end { Some(time) } else { None })
    };
    let has_dates = request.axes().any(|axis| axis.marks.reach != Reach::Day)
        || times().any(|time| time.reach != Reach::Day);
    let clock = request.axes().find(|axis| !axis.marks.repeats()).unwrap_or(leader);
    let mut steps = Steps {
        bounds_s: Vec::new(),
        step_s: request.step_s.unwrap_or(leader.marks.step_s),
        zone: if has_dates { request.zone.unwrap_or(&clock.zone).clone() } else { Zone::floating(&[]) },
        shows_offsets: has_dates
            && (request.zone.is_some() || matches!(clock.zone_source, ZoneSource::Cells | ZoneSource::Key)),
        has_dates,
        all: 0,
        first: None,
        divided_rows: Vec::new(),
        depend_on_s: 0..0,
        warnings: Vec::new(),
    };
    let extent_s = request.extent_s(&steps, times().next())?;
    let mut picker = Picker { request, extent_s, from, to };
    let has_own_rows =
        request.leader_is_series && (!leader.marks.repeats() || !has_dates) && !leader.has_free_times();
    let (from_s, to_s) = if has_own_rows && request.step_s.is_none() {
        picker.rows(&mut steps)?
    } else {
        picker.grid(&mut steps)?
    };
    if from.is_none() && to.is_none() && !request.leader_is_series {
        steps.warnings.extend(request.cut_series(&steps, extent_s));
    }
    if times().any(|time| time.offset_s.is_none()) && request.zone.is_none() {
        steps.warnings.extend(window_doubt(leader));
    }
    // An end of the window that is not given depends on the outermost row. An end given as a step's
    // number depends on every row before it.
    let is_counted = [from, to].iter().any(|end| matches!(end, Some(End::Step(_))));
    let earliest_s = if is_counted { i64::MIN } else { from_s - i64::from(from.is_none()) };
    steps.depend_on_s = earliest_s..to_s + i64::from(to.is_none());
    // A gap is a better reason to refuse than the many steps that it would make.
    Cover::between(leader, &[from_s, to_s], &steps)?;
    picker.divide(&mut steps, from_s, to_s)?;
    Ok(steps)
}

struct Picker<'a> {
    request: &'a Request<'a>,
    extent_s: (i64, i64),
    from: Option<End>,
    to: Option<End>,
}

impl Picker<'_> {
    fn instant_s(&self, flag: &str, time: Stamp, steps: &Steps) -> Result<i64> {
        let wall_s = time.wall_s();
        match time.offset_s {
            _ if !steps.has_dates => {
                // A time of day before the first row means the next day, if the rows reach it.
                let (start_s, end_s) = self.extent_s;
                let is_next_day =
                    (wall_s < start_s || wall_s == start_s && flag == "--to") && wall_s + DAY_S <= end_s;
                Ok(if is_next_day { wall_s + DAY_S } else { wall_s.clamp(start_s, end_s) })
            }
            None => Ok(steps.zone.instant_s(wall_s)),
            Some(offset_s) if steps.zone.is_anchored() => Ok(wall_s - offset_s),
            Some(_) => {
                let cause = format!("{flag} {} has an offset, but this file's times have none", time.label());
                Err(self
                    .request
                    .error(cause, "set `time_zone` at the top of the case file, or leave the offset out"))
            }
        }
    }

    /// The window's ends as instants. `of_step` gives the start of a step, or its end.
    fn ends_s(&self, steps: &Steps, of_step: impl Fn(usize, bool) -> i64) -> Result<(i64, i64)> {
        let end_s = |flag: &str, end: Option<End>, default_s: i64| match end {
            None => Ok(default_s),
            Some(End::Time(time)) => self.instant_s(flag, time, steps),
            Some(End::Step(step)) if (1..=steps.all).contains(&step) => Ok(of_step(step - 1, flag == "--to")),
            Some(End::Step(step)) => {
                let fix = format!("give a step from 1 to {}, or a time", steps.all);
                Err(self.request.error(format!("{flag} {step} picks no row"), fix))
            }
        };
        let (from_s, to_s) =
            (end_s("--from", self.from, self.extent_s.0)?, end_s("--to", self.to, self.extent_s.1)?);
        match (self.from, self.to) {
            _ if from_s < to_s => Ok((from_s, to_s)),
            (Some(_), Some(_)) => Err(self.no_step()),
            _ => {
                let [first, last] = [self.extent_s.0, self.extent_s.1].map(|time_s| steps.label(time_s));
                Err(self.request.error(
                    "the window lies outside the series".into(),
                    format!("pick a time from {first} to {last}"),
                ))
            }
        }
    }

    fn no_step(&self) -> InputError {
        let fix = "put --to after --from; a time given as --to is the end of the last step";
        self.request.error("--from and --to leave no step".into(), fix)
    }

    /// The window, when each row of the leading table is a step. An end that falls inside a row moves to
    /// the start of the next.
    fn rows(&self, steps: &mut Steps) -> Result<(i64, i64)> {
        let spans = &self.request.leader.spans;
        steps.all = spans.len();
        let wanted_s =
            self.ends_s(steps, |step, is_end| if is_end { spans[step].end_s } else { spans[step].start_s })?;
        let [first, end] =
            [wanted_s.0, wanted_s.1].map(|time_s| spans.partition_point(|span| span.start_s < time_s));
        let rows = &spans[first..end];
        let (Some(first_row), Some(last_row)) = (rows.first(), rows.last()) else {
            Cover::between(self.request.leader, &[wanted_s.0, wanted_s.1], steps)?;
            return Err(self.no_step());
        };
        let is_inside_row = first > 0 && spans[first - 1].end_s == first_row.start_s;
        let is_near = first_row.start_s - wanted_s.0 < steps.step_s;
        let from_s = if is_inside_row || is_near { first_row.start_s } else { wanted_s.0 };
        let to_s = last_row.end_s.max(wanted_s.1);
        if (from_s, to_s) != wanted_s {
            let [from, to] = [from_s, to_s].map(|time_s| steps.label(time_s));
            steps.warnings.push(format!(
                "the window is moved to whole rows, from {from} to {to}; set \
                `step_minutes` to keep it as given"
            ));
        }
        let usual_s = std::mem::replace(&mut steps.step_s, length::common_s(rows.iter()));
        let is_row_by_row = (to_s - from_s + steps.step_s / 2) / steps.step_s == rows.len() as i64;
        steps.first = is_row_by_row.then_some(first);
        let count = (to_s - from_s) / steps.step_s;
        if !is_row_by_row && usual_s >= DAY_S && count <= self.request.most_steps as i64 {
            steps.warnings.push(length::unequal_rows_warning(self.request.leader.table.file(), steps.step_s));
            for (index, row) in (first..).zip(rows) {
                let parts = (row.length_s() / steps.step_s).min(count) as usize;
                steps.divided_rows.extend(std::iter::repeat_n((index, row.length_s()), parts));
            }
        }
        Ok((from_s, to_s))
    }

    /// The window, when the steps have one length that need not match the rows.
    fn grid(&mut self, steps: &mut Steps) -> Result<(i64, i64)> {
        let leader = self.request.leader;
        let keeps_to_rows = self.request.step_s.is_none() && self.choose_length(steps);
        let step_s = steps.step_s;
        if leader.has_free_times() && !keeps_to_rows && DAY_S % step_s.min(DAY_S) == 0 {
            // The first row comes at any time, but the steps start at a round one.
            let left_s = (-steps.zone.wall_s(self.extent_s.0)).rem_euclid(step_s.min(DAY_S));
            self.extent_s.0 += left_s;
            if left_s > 0 && self.from.is_none() {
                let left = duration_label(left_s);
                steps
                    .warnings
                    .push(format!("the first {left} are left out, so that the steps start at a round time"));
            }
        }
        let (start_s, end_s) = self.extent_s;
        let clock = self.clock(steps).clone();
        let after_s = |count: i64| bound_s(&clock, start_s, count * step_s, step_s);
        let count_to = |time_s: i64| {
            let near = (time_s - start_s + HOUR_S.min(step_s - 1)).div_euclid(step_s);
            near - i64::from(after_s(near) > time_s)
        };
        steps.all = count_to(end_s).max(0) as usize;
        let (from_s, to_s) = self.ends_s(steps, |step, is_end| after_s(step as i64 + i64::from(is_end)))?;
        let is_among_all = from_s >= start_s && to_s <= end_s && after_s(count_to(from_s)) == from_s;
        steps.first = is_among_all.then(|| count_to(from_s) as usize);
        Ok((from_s, to_s))
    }

    /// Sets the steps' length from the leader's rows. Returns whether it divides each of them.
    fn choose_length(&self, steps: &mut Steps) -> bool {
        let leader = self.request.leader;
        let is_long = steps.step_s >= DAY_S;
        // Days and months that differ outside the window leave its steps as they are.
        let given_s = |end: Option<End>, flag: &str| match end {
            Some(End::Time(time)) if is_long => self.instant_s(flag, time, steps).ok(),
            _ => None,
        };
        let start_s = given_s(self.from, "--from").unwrap_or(self.extent_s.0);
        let end_s = given_s(self.to, "--to").unwrap_or(self.extent_s.1);
        let rows = leader
            .spans
            .iter()
            .filter(|span| leader.marks.repeats() || span.end_s > start_s && span.start_s < end_s);
        let common_s = length::common_s(rows);
        let round_s = length::round_s(common_s, steps.step_s).filter(|_| leader.has_free_times());
        let step_s = round_s.or(Some(common_s)).filter(|&step_s| step_s > 0).unwrap_or(steps.step_s);
        if step_s != steps.step_s && is_long || leader.has_free_times() && common_s != steps.step_s {
            steps.warnings.push(length::unequal_rows_warning(leader.table.file(), step_s));
        }
        steps.step_s = step_s;
        round_s.is_none()
    }

    /// The time zone whose calendar days are the steps, if the steps are whole days.
    fn clock<'s>(&'s self, steps: &'s Steps) -> &'s Zone {
        let leader = self.request.leader;
        if leader.marks.step_s % DAY_S == 0 && !leader.marks.repeats() { &leader.zone } else { &steps.zone }
    }

    fn divide(&self, steps: &mut Steps, from_s: i64, to_s: i64) -> Result<()> {
        let (step_s, most_steps) = (steps.step_s, self.request.most_steps);
        let count = (to_s - from_s) / step_s;
        if count > most_steps as i64 {
            let cause = format!("{count} steps are more than the limit of {most_steps}");
            return Err(self
                .request
                .error(cause, "pick a window with --from and --to, or longer steps with `step_minutes`"));
        }
        let clock = self.clock(steps);
        let bounds_s = (0..=count + 1).map(|step| bound_s(clock, from_s, step * step_s, step_s));
        steps.bounds_s = bounds_s.take_while(|&bound_s| bound_s <= to_s).collect();
        steps.bounds_s.dedup();
        let step = duration_label(step_s);
        if steps.bounds_s.len() < 2 {
            let cause = format!(
                "the window from {} to {} is shorter than a step of {step}",
                steps.label(from_s),
                steps.label(to_s)
            );
            return Err(self.request.error(cause, "pick a longer window, or a smaller `step_minutes`"));
        }
        if let Some(odd) = steps.bounds_s.windows(2).find(|pair| pair[1] - pair[0] != step_s) {
            steps.warnings.push(format!(
                "the step from {} lasts {}, but is modelled as {step}. Loads and plants that come from a \
                    table still have the right energy in that step; set `step_minutes = 60` to make \
                    everything else exact too",
                steps.label(odd[0]),
                duration_label(odd[1] - odd[0])
            ));
        }
        let left_s = to_s - steps.bounds_s[steps.len()];
        if left_s > 0 {
            steps.warnings.push(format!(
                "the last {} do not fill a whole step of {step}, and are left out",
                duration_label(left_s)
            ));
        }
        Ok(())
    }
}

/// The instant `later_s` after `start_s`. Steps of whole days keep to the clock, even where it changes.
fn bound_s(clock: &Zone, start_s: i64, later_s: i64, step_s: i64) -> i64 {
    if step_s % DAY_S == 0 && later_s != 0 {
        clock.instant_s(clock.wall_s(start_s) + later_s)
    } else {
        start_s + later_s
    }
}
