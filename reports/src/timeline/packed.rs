//! A chart's values as `zoom.js` reads them: JSON, compressed and in Base64, so that no name can become markup.

use crate::chart::{css_colour, shortened};
use crate::clock;
use crate::document::base64;
use crate::schedule_figures::is_islanded;
use crate::strip::{Strip, Track};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use mguc_instances::Case;
use serde::Serialize;

/// Each value is the sum of the differences so far, shifted by the decimals. Such small whole numbers compress
/// well. A difference of `None` leaves its step out.
#[derive(Debug, PartialEq, Serialize)]
struct Numbers {
    decimals: i32,
    differences: Vec<Option<i64>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedChart<'a> {
    first_date: Option<&'a str>,
    step_s: f64,
    periods: &'a [(f64, &'a str)],
    wall_s: Numbers,
    islanded: Numbers,
    strips: Vec<PackedStrip<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedStrip<'a> {
    label: &'a str,
    height: i32,
    is_from_zero: bool,
    has_ranges: bool,
    tracks: Vec<PackedTrack>,
}

#[derive(Serialize)]
struct PackedTrack {
    name: String,
    style: crate::strip::Style,
    colour: String,
    values: Numbers,
    floor: Numbers,
}

impl Numbers {
    fn new(values: &[f64], decimals: i32) -> Self {
        let mut before = 0_i64;
        let difference = |value: &f64| {
            let whole = value.is_finite().then(|| (value * 10_f64.powi(decimals)).round() as i64)?;
            Some(whole.saturating_sub(std::mem::replace(&mut before, whole)))
        };
        Self { decimals, differences: values.iter().map(difference).collect() }
    }
}

/// Three digits of a typical value, or four of a small one such as a price or a voltage. The median is typical
/// even of a price with spikes.
fn decimals(values: &[f64]) -> i32 {
    let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    // The rest is a solver's noise.
    sizes.retain(|&size| size > 1e-6_f64.max(1e-5 * largest));
    if sizes.is_empty() {
        return 0;
    }
    let middle = sizes.len() / 2;
    let median = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    (if median < 10.0 { 3 } else { 2 } - median.log10().floor() as i32).max(0)
}

fn track(track: &Track) -> PackedTrack {
    let decimals = decimals(&track.values);
    PackedTrack {
        name: shortened(&track.name, 36),
        style: track.style,
        colour: css_colour(track.colour),
        values: Numbers::new(&track.values, decimals),
        floor: Numbers::new(&track.floor, decimals),
    }
}

fn strip(strip: &Strip) -> PackedStrip<'_> {
    PackedStrip {
        label: &strip.y.label,
        height: strip.height / 2,
        is_from_zero: strip.y.includes.contains(&0.0),
        has_ranges: !strip.shaded().is_empty(),
        tracks: strip.tracks.iter().map(track).collect(),
    }
}

pub(super) fn chart(case: &Case, wall_s: &[f64], periods: &[(f64, &str)], strips: &[Strip]) -> String {
    let islanded: Vec<f64> = (0..case.steps).map(|step| f64::from(is_islanded(case, step))).collect();
    let chart = PackedChart {
        first_date: clock::date(case, 0),
        step_s: (case.step_h * clock::HOUR_S * 1e3).round() / 1e3,
        periods,
        wall_s: Numbers::new(wall_s, 1),
        islanded: Numbers::new(&islanded, 0),
        strips: strips.iter().map(strip).collect(),
    };
    let json = serde_json::to_vec(&chart).expect("plain data serialises");
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    let compressed = std::io::Write::write_all(&mut encoder, &json).and_then(|()| encoder.finish());
    base64(&compressed.expect("writing to memory succeeds"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_errors_do_not_add_up_and_a_gap_stays_one() {
        let numbers = Numbers::new(&[0.14, 0.28, f64::NAN, 0.42, -1.0], 1);
        assert_eq!(numbers.differences, [Some(1), Some(2), None, Some(1), Some(-14)]);
    }

    #[test]
    fn a_spike_or_noise_does_not_set_the_precision() {
        assert_eq!(decimals(&[0.122, 0.131, 41.0]), 4);
        assert_eq!(decimals(&[1e-9, 1e-9, 1e-9, 1453.0]), 0);
        assert_eq!([decimals(&[9.9]), decimals(&[10.0]), decimals(&[0.0, f64::NAN])], [3, 1, 0]);
    }
}
