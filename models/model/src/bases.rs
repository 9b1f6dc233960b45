//! The base powers: one for electricity and one for each carrier, so that each balance has terms near 1.

use crate::units::Rating;
use mguc_instances::{Case, Converter, Medium};

/// The largest typical power among the `ratings` of one `carrier`, or of electricity.
fn largest_kw(ratings: &[Rating], carrier: Option<usize>) -> f64 {
    let own = ratings.iter().filter(|rating| rating.carrier == carrier);
    own.map(|rating| rating.typical_kw).fold(0.0, f64::max)
}

/// A device written as "practically unlimited" must not push the demand below the tolerances.
fn near_peak(largest_kw: f64, peak_kw: f64) -> Option<f64> {
    (peak_kw > 0.0).then(|| largest_kw.clamp(peak_kw, 10.0 * peak_kw))
}

/// For one forecast's `case`. What a converter takes to meet a demand counts like a load.
pub(crate) fn electric_kw(case: &Case, ratings: &[Rating]) -> f64 {
    let intake_kw = |own: &Converter| match (own.from, own.to) {
        (Medium::Electricity, Medium::Carrier(to)) => {
            own.max_kw.min(case.carriers[to].demand_kw.highest()) / own.efficiency.highest()
        }
        _ => 0.0,
    };
    let peak_kw = case.converters.iter().map(intake_kw).fold(case.peak_load_kw(), f64::max);
    let largest_kw = largest_kw(ratings, None);
    near_peak(largest_kw, peak_kw).unwrap_or(largest_kw.max(1.0))
}

/// By carrier. One without any demand is sized by its devices, up to the size of the site.
pub(crate) fn carriers_kw(case: &Case, ratings: &[Rating], electric_kw: f64) -> Vec<f64> {
    let peak_kw = |index: usize| {
        case.outcomes().map(|(_, own)| own.carriers[index].demand_kw.highest()).fold(0.0, f64::max)
    };
    let peaks_kw: Vec<f64> = (0..case.carriers.len()).map(peak_kw).collect();
    let site_kw = peaks_kw.iter().copied().fold(electric_kw, f64::max);
    let base_kw = |(index, peak_kw)| {
        let largest_kw = largest_kw(ratings, Some(index));
        near_peak(largest_kw, peak_kw).unwrap_or(if largest_kw > 0.0 {
            largest_kw.min(site_kw)
        } else {
            electric_kw
        })
    };
    peaks_kw.into_iter().enumerate().map(base_kw).collect()
}

/// By converter, the output that 1 in its columns stands for. One that takes electricity has that power as its column.
pub(crate) fn converters_kw(case: &Case, electric_kw: f64, carriers_kw: &[f64]) -> Vec<f64> {
    let base_kw = |own: &Converter| match (own.from, own.to) {
        (Medium::Electricity, _) => electric_kw * own.efficiency.highest(),
        (_, Medium::Carrier(to)) => carriers_kw[to],
        _ => electric_kw,
    };
    case.converters.iter().map(base_kw).collect()
}
