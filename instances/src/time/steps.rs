//! The steps of a case: the window, picked from its tables' times.

use super::axis::{Axis, ZoneSource};
use super::calendar::{self, DAY_S, duration_label};
use super::cover::Cover;
use super::spelling::{self, Dialect};
use super::stamp::{DATE_ORDERS, DateOrder, Reach, Stamp};
use super::zone::Zone;
use crate::Window;
use crate::error::{InputError, Result, quoted};

#[derive(Debug, Clone)]
pub(crate) struct Steps {
    /// Where each step starts, and where the last one ends.
    pub(super) bounds_s: Vec<i64>,
    pub step_s: i64,
    /// The zone of the window and of the labels.
    pub zone: Zone,
    shows_offsets: bool,
    pub(super) has_dates: bool,
    /// How many steps there are without a window.
    pub all: usize,
    /// Where the window starts among them, if it keeps to them.
    pub first: Option<usize>,
    pub warnings: Vec<String>,
}

/// What the steps are made from.
pub(crate) struct Request<'a> {
    /// The table of `series`, or else the finest one.
    pub leader: &'a Axis,
    pub leader_is_series: bool,
    pub others: &'a [&'a Axis],
    pub zone: Option<&'a Zone>,
    /// From `step_minutes`.
    pub step_s: Option<i64>,
    pub window: &'a Window,
    pub most_steps: usize,
}

/// An end of the window.
#[derive(Clone, Copy)]
enum End {
    Step(usize),
    Time(Stamp),
}

impl Steps {
    pub(crate) fn pick(request: &Request<'_>) -> Result<Self> {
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
        let mut steps = Self {
            bounds_s: Vec::new(),
            step_s: request.step_s.unwrap_or(leader.marks.step_s),
            zone: if has_dates { request.zone.unwrap_or(&clock.zone).clone() } else { Zone::floating(&[]) },
            shows_offsets: has_dates
                && (request.zone.is_some()
                    || matches!(clock.zone_source, ZoneSource::Cells | ZoneSource::Key)),
            has_dates,
            all: 0,
            first: None,
            warnings: Vec::new(),
        };
        let extent_s = request.extent_s(&steps, times().next())?;
        let picker = Picker { request, extent_s, from, to };
        let has_own_rows = request.leader_is_series && (!leader.marks.repeats() || !has_dates);
        let (from_s, to_s) = if has_own_rows && request.step_s.is_none() {
            picker.rows(&mut steps)?
        } else {
            picker.grid(&mut steps)?
        };
        if from.is_none() && to.is_none() && !request.leader_is_series {
            steps.warnings.extend(request.cut_series(&steps, extent_s));
        }
        if times().any(|time| time.offset_s.is_none()) && request.zone.is_none() {
            steps.warnings.extend(leader.window_doubt());
        }
        // A gap is a better reason to refuse than the many steps that it would make.
        Cover::between(leader, &[from_s, to_s], &steps)?;
        picker.divide(&mut steps, from_s, to_s)?;
        Ok(steps)
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds_s.len() - 1
    }

    pub(super) fn label(&self, instant_s: i64) -> String {
        let offset_s = self.zone.offset_s(instant_s);
        calendar::label(instant_s + offset_s, self.has_dates, self.shows_offsets.then_some(offset_s))
    }

    /// Each step's start.
    pub(crate) fn labels(&self) -> Vec<String> {
        self.bounds_s[..self.len()].iter().map(|&start_s| self.label(start_s)).collect()
    }

    pub(crate) fn end_label(&self) -> String {
        self.label(self.bounds_s[self.len()])
    }

    /// Whether a table's times can be compared with these at all.
    pub(crate) fn can_match(&self, axis: &Axis) -> bool {
        self.has_dates || axis.marks.reach == Reach::Day
    }
}

impl Axis {
    /// A window without an offset may be meant on either of two clocks.
    fn window_doubt(&self) -> Option<String> {
        let twin = self.marks.twin.as_ref().filter(|_| self.zone.is_anchored())?;
        let mark = &self.marks.list[0];
        let ahead_s = mark.twin_ahead_s? + if twin.has_offsets { mark.offset_s.unwrap_or(0) } else { 0 };
        let own = self.table.column_name(self.marks.columns[0]);
        (ahead_s != 0 || twin.has_offsets && self.zone.name() == "UTC").then(|| {
            format!(
                "{}: --from and --to are read on the clock of {own}, not that of {}; set `time_zone`, or give them an offset",
                self.table.file(),
                twin.name
            )
        })
    }
}

impl Request<'_> {
    fn axes(&self) -> impl Iterator<Item = &Axis> {
        [self.leader].into_iter().chain(self.others.iter().copied())
    }

    fn error(&self, cause: String, fix: impl Into<String>) -> InputError {
        self.leader.table.header_error(cause, fix)
    }

    /// Files often cover more than is scheduled. Series in memory that do are more likely a slip.
    fn cut_series(&self, steps: &Steps, (start_s, end_s): (i64, i64)) -> Option<String> {
        let mut in_memory = self.axes().filter(|axis| axis.table.is_in_memory() && !axis.marks.repeats());
        let cut = in_memory.find(|axis| axis.start_s() < start_s || axis.end_s() > end_s)?;
        let [own_start, own_end, start, end] =
            [cut.start_s(), cut.end_s(), start_s, end_s].map(|time_s| steps.label(time_s));
        Some(format!(
            "{}: it runs from {own_start} to {own_end}, but the steps cover only what all series share, \
             from {start} to {end}; a window confirms that",
            cut.table.file()
        ))
    }

    fn end(&self, flag: &str, text: &str) -> Result<End> {
        if let Some(step) = text.parse().ok().filter(|&step: &usize| step < 10_000_000) {
            return Ok(End::Step(step));
        }
        let read = |order: DateOrder| {
            spelling::read(text.trim(), Dialect { order, has_numbers: true, has_dashed_intervals: false })
                .map(|time| time.start)
        };
        let [day_first, month_first] = DATE_ORDERS.map(read);
        let is_clear = day_first.zip(month_first).is_none_or(|(one, other)| one == other);
        let has_dates = self.axes().any(|axis| axis.marks.reach != Reach::Day);
        let fits = |time: &Stamp| time.reach == Reach::Full || time.reach == Reach::Day && !has_dates;
        day_first.or(month_first).filter(|time| is_clear && fits(time)).map(End::Time).ok_or_else(|| {
            let example = if has_dates { "2025-03-30 or 2025-03-30T14:00" } else { "14:00" };
            self.error(
                format!("{flag} {} is not a clear time", quoted(text)),
                format!("write it as {example}"),
            )
        })
    }

    /// The time that there are values for. `wanted` gives times that repeat their year or their date.
    fn extent_s(&self, steps: &Steps, wanted: Option<Stamp>) -> Result<(i64, i64)> {
        let leader = self.leader;
        if self.leader_is_series && !leader.marks.repeats() {
            return Ok((leader.start_s(), leader.end_s()));
        }
        let dated = || self.axes().filter(|axis| !axis.marks.repeats());
        if let Some((late, early)) =
            dated().max_by_key(|axis| axis.start_s()).zip(dated().min_by_key(|axis| axis.end_s()))
        {
            if late.start_s() >= early.end_s() {
                let cause = format!(
                    "it ends at {}, and {} starts at {}, so they share no time",
                    steps.label(early.end_s()),
                    late.table.file(),
                    steps.label(late.start_s())
                );
                let fix = "use files of the same days, or set `typical_year = true` on the one whose year is to be ignored";
                return Err(early.table.header_error(cause, fix));
            }
            // Steps start where the leader's rows do.
            let starts_s = leader.spans.iter().map(|span| span.start_s).filter(|_| !leader.marks.repeats());
            let start_s = starts_s.into_iter().find(|&s| s >= late.start_s()).filter(|&s| s < early.end_s());
            return Ok((start_s.unwrap_or(late.start_s()), early.end_s()));
        }
        let widest = self.axes().find(|axis| axis.marks.reach == Reach::Year).unwrap_or(leader);
        let (start_s, end_s) = widest.own_extent_s(wanted.map(|time| calendar::year(time.wall_s())));
        let day_s = wanted.filter(|_| widest.marks.reach == Reach::Day).map_or(0, |time| time.day_s);
        let zone = if widest.zone.is_anchored() && steps.has_dates { &widest.zone } else { &steps.zone };
        Ok((zone.instant_s(start_s + day_s), zone.instant_s(end_s + day_s)))
    }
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

    /// The window among the leader's rows. An end inside a row moves on to the next.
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
            steps.warnings.push(format!("the window is moved to whole rows, from {from} to {to}; with `step_minutes` it stays as given"));
        }
        if steps.step_s < DAY_S {
            steps.step_s = rows.iter().fold(0, |step_s, row| common_divisor(step_s, row.end_s - row.start_s));
        }
        let is_row_by_row = (to_s - from_s + steps.step_s / 2) / steps.step_s == rows.len() as i64;
        steps.first = is_row_by_row.then_some(first);
        Ok((from_s, to_s))
    }

    /// The window among steps of one length.
    fn grid(&self, steps: &mut Steps) -> Result<(i64, i64)> {
        let (start_s, end_s) = self.extent_s;
        if self.request.step_s.is_none() && steps.step_s < DAY_S {
            let in_extent = self.request.leader.spans.iter().filter(|span| {
                self.request.leader.marks.repeats() || span.end_s > start_s && span.start_s < end_s
            });
            let finest_s = in_extent.fold(0, |step_s, row| common_divisor(step_s, row.end_s - row.start_s));
            steps.step_s = if finest_s > 0 { finest_s } else { steps.step_s };
        }
        let step_s = steps.step_s;
        steps.all = ((end_s - start_s) / step_s) as usize;
        let (from_s, to_s) =
            self.ends_s(steps, |step, is_end| start_s + (step as i64 + i64::from(is_end)) * step_s)?;
        let is_among_all = from_s >= start_s && to_s <= end_s && (from_s - start_s) % step_s == 0;
        steps.first = is_among_all.then_some(((from_s - start_s) / step_s) as usize);
        Ok((from_s, to_s))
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
        // Whole days run from a time on the clock to the same time, even where it changes.
        let leader = self.request.leader;
        let clock = if leader.marks.step_s % DAY_S == 0 && !leader.marks.repeats() {
            &leader.zone
        } else {
            &steps.zone
        };
        let bound_s = |step: i64| match step_s % DAY_S {
            0 if step > 0 => clock.instant_s(clock.wall_s(from_s) + step * step_s),
            _ => from_s + step * step_s,
        };
        let bounds_s: Vec<i64> =
            (0..=count + 1).map(bound_s).take_while(|&bound_s| bound_s <= to_s).collect();
        steps.bounds_s = bounds_s;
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
        let left_s = to_s - steps.bounds_s[steps.len()];
        if left_s > 0 {
            steps.warnings.push(format!(
                "the last {} make no whole step of {step}, and are left out",
                duration_label(left_s)
            ));
        }
        Ok(())
    }
}

fn common_divisor(one: i64, other: i64) -> i64 {
    if other == 0 { one } else { common_divisor(other, one % other) }
}
