//! Axes with round ticks.

use super::canvas::shortened;
use crate::number::grouped;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    pub label: String,
    pub is_log: bool,
    /// Values that the axis must show, besides the data.
    pub includes: Vec<f64>,
    /// If ticks are given here, the axis spans exactly the values in `includes`.
    pub ticks: Option<Vec<(f64, String)>>,
}

impl Axis {
    pub fn new(label: &str) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn from_zero(label: &str) -> Self {
        Self { includes: vec![0.0], ..Self::new(label) }
    }

    pub fn log(label: &str) -> Self {
        Self { is_log: true, ..Self::new(label) }
    }

    /// Item `i` lies at `i + 1`. At most `most` of them are named.
    pub fn of_items(label: &str, names: &[String], most: usize) -> Self {
        let ticks = (1..)
            .zip(names)
            .step_by(names.len().div_ceil(most).max(1))
            .map(|(at, name)| (f64::from(at), shortened(name, 14)));
        Self {
            includes: vec![0.5, names.len().max(1) as f64 + 0.5],
            ticks: Some(ticks.collect()),
            ..Self::new(label)
        }
    }

    pub(super) fn scale(&self, data: impl Iterator<Item = f64>) -> Scale {
        let values = data.filter(|_| self.ticks.is_none()).chain(self.includes.iter().copied());
        let shown = values.filter(|value| value.is_finite() && (!self.is_log || *value > 0.0));
        let (low, high) =
            shown.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (1.0, 1.0) } else { (low, high) };
        match &self.ticks {
            Some(ticks) => Scale { low, high, is_log: self.is_log, ticks: ticks.clone() },
            None if self.is_log => log_scale(low, high),
            None => linear_scale(low, high),
        }
    }
}

fn linear_scale(low: f64, high: f64) -> Scale {
    let size = low.abs().max(high.abs());
    let (low, high) = match high - low {
        _ if size < 1e-4 => (0.0, 1.0),
        span if span < 1e-4 * size => (low - 0.05 * size, high + 0.05 * size),
        _ => (low, high),
    };
    let power = 10_f64.powf(((high - low) / 6.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|step| (high - low) / step <= 6.0)
        .unwrap_or(10.0 * power);
    let (first, last) = ((low / step + 1e-3).floor(), (high / step - 1e-3).ceil());
    let digits = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let ticks =
        (first as i64..=last as i64).map(|index| (index as f64 * step, grouped(index as f64 * step, digits)));
    // The margin keeps a line at the limit off the frame.
    Scale { low: (first - 0.08) * step, high: (last + 0.08) * step, is_log: false, ticks: ticks.collect() }
}

fn log_scale(low: f64, high: f64) -> Scale {
    let factors: &[f64] = if high / low <= 100.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = low.log10().floor() as i32..=high.log10().ceil() as i32 + 1;
    let tick = |power: i32, factor: f64| {
        (factor * 10_f64.powi(power), grouped(factor * 10_f64.powi(power), (-power).max(0) as usize))
    };
    let all: Vec<(f64, String)> =
        powers.flat_map(|power| factors.iter().map(move |&factor| tick(power, factor))).collect();
    let first = all.iter().rposition(|tick| tick.0 <= low * 1.0001).unwrap_or(0);
    let last = all.iter().position(|tick| tick.0 >= high * 0.9999).unwrap_or(all.len() - 1).max(first + 1);
    let margin = (all[last].0 / all[first].0).powf(0.015);
    Scale {
        low: all[first].0 / margin,
        high: all[last].0 * margin,
        is_log: true,
        ticks: all[first..=last].to_vec(),
    }
}

#[derive(Debug, Clone)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    is_log: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let [low, high, value] = [self.low, self.high, value.clamp(self.low, self.high)]
            .map(|v| if self.is_log { v.ln() } else { v });
        start + (f64::from(end - start) * (value - low) / (high - low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map_or(String::new(), |tick| tick.1.clone())
    }
}
