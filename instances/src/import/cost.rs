//! A generator's cost per hour over its output in MW, and its nearest form in a case.

use super::feeder::{Keys, kilo, tidy};
use super::notes::{Notes, rounded};
use crate::limits;

pub(super) enum Cost {
    /// The coefficients, from the constant up.
    Polynomial(Vec<f64>),
    /// (MW, cost per hour), in order. The first and the last segment are extrapolated.
    Pieces(Vec<(f64, f64)>),
}

impl Cost {
    pub(super) fn at(&self, mw: f64) -> f64 {
        match self {
            Self::Polynomial(coefficients) => coefficients.iter().rev().fold(0.0, |sum, c| sum * mw + c),
            Self::Pieces(points) => {
                let pieces = || points.windows(2).filter(|piece| piece[0].0 < piece[1].0);
                match pieces().find(|piece| mw <= piece[1].0).or_else(|| pieces().next_back()) {
                    Some(&[(x0, y0), (x1, y1)]) => y0 + (y1 - y0) * (mw - x0) / (x1 - x0),
                    _ => points.first().map_or(0.0, |point| point.1),
                }
            }
        }
    }

    /// The mean marginal cost per kWh between two outputs.
    pub(super) fn per_kwh(&self, low_mw: f64, high_mw: f64) -> f64 {
        let high_mw = if high_mw > low_mw { high_mw } else { low_mw + 1e-3 };
        (self.at(high_mw) - self.at(low_mw)) / (high_mw - low_mw) / 1e3
    }

    /// The largest distance from the chord between two outputs, per hour.
    pub(super) fn distance_from_chord(&self, low_mw: f64, high_mw: f64) -> f64 {
        let per_mwh = 1e3 * self.per_kwh(low_mw, high_mw);
        let mut samples_mw: Vec<f64> =
            (0..=100).map(|n| low_mw + (high_mw - low_mw) * f64::from(n) / 100.0).collect();
        if let Self::Pieces(points) = self {
            samples_mw
                .extend(points.iter().take(1000).map(|p| p.0).filter(|mw| (low_mw..high_mw).contains(mw)));
        }
        let distance = |mw: f64| (self.at(mw) - self.at(low_mw) - per_mwh * (mw - low_mw)).abs();
        let largest = samples_mw.into_iter().map(distance).fold(0.0, f64::max);
        if largest > 1e-9 * self.at(high_mw).abs().max(self.at(low_mw).abs()) { largest } else { 0.0 }
    }
}

/// The value of `cost_curve` for a piecewise-linear cost, unless that is a straight line or has too many
/// points.
fn curve(cost: &Cost, low_mw: f64, high_mw: f64) -> Option<String> {
    let Cost::Pieces(points) = cost else { return None };
    let narrowest_mw = 2e-6 * high_mw;
    let mut outputs_mw = vec![low_mw];
    for &(mw, _) in points {
        if outputs_mw.last().is_some_and(|last| mw > last + narrowest_mw) && mw < high_mw - narrowest_mw {
            outputs_mw.push(mw);
        }
    }
    outputs_mw.push(high_mw);
    let is_usable = (3..=limits::CURVE_POINTS).contains(&outputs_mw.len())
        && cost.distance_from_chord(low_mw, high_mw) > 0.0;
    let points = outputs_mw.iter().map(|&mw| format!("[{}, {}]", kilo(mw), tidy(cost.at(mw))));
    is_usable.then(|| format!("[{}]", points.collect::<Vec<_>>().join(", ")))
}

/// The cost keys of a generator. A convex quadratic or piecewise-linear cost is kept. Any other is
/// replaced by its chord over `range_mw`.
pub(super) fn keys(cost: Option<&Cost>, range_mw: [f64; 2], name: &str, notes: &mut Notes) -> Keys {
    let [low_mw, high_mw] = range_mw.map(|mw| mw.min(1e6));
    if let Some(curve) = cost.and_then(|cost| curve(cost, low_mw, high_mw)) {
        notes
            .about("generator", &["cost_curve"])
            .add("Piecewise-linear costs are kept as `cost_curve`", name);
        return vec![("cost_curve", curve)];
    }
    let [per_h, per_mwh, per_mw2h] = match cost {
        None => {
            let finding = "Generators without a cost are given a cost of 0.3 per kWh";
            notes.about("generator", &["cost_per_kwh"]).summed(finding, name, high_mw * 1e3, "kW");
            [0.0, 300.0, 0.0]
        }
        Some(Cost::Polynomial(terms))
            if terms.iter().skip(3).all(|&c| c == 0.0) && terms.get(2).is_none_or(|&c| c >= 0.0) =>
        {
            [0, 1, 2].map(|degree| terms.get(degree).copied().unwrap_or(0.0))
        }
        Some(cost) => {
            let distance = cost.distance_from_chord(low_mw, high_mw);
            if distance > 0.0 {
                let size = format!("off by up to {} per hour", rounded(distance));
                let finding = "Cost curves that a case cannot state are replaced by a straight line from \
                    the minimum to the maximum output";
                notes.about("generator", &["cost_per_kwh"]).sized(finding, name, &size);
            }
            let per_mwh = 1e3 * cost.per_kwh(low_mw, high_mw);
            [cost.at(low_mw) - per_mwh * low_mw, per_mwh, 0.0]
        }
    };
    vec![
        ("cost_per_h", tidy(per_h)),
        ("cost_per_kwh", tidy(per_mwh / 1e3)),
        ("cost_per_kw2h", tidy(per_mw2h / 1e6)),
    ]
}
