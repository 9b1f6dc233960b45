//! The sizes of the candidates, and what they cost.

use crate::Violation;
use mguc_instances::{Candidate, CandidateIndex, Case, Size};
use mguc_schedule::{DeviceKind, Schedule};
use serde::{Deserialize, Serialize};

const HOURS_PER_YEAR: f64 = 8760.0;
/// A size may miss a limit or a multiple by this share of it, which covers the rounding of decimals.
const SIZE_TOLERANCE: f64 = 1e-9;
/// A size that is so near its limit, as a share, has reached it.
const NEAR_LIMIT: f64 = 1e-4;

/// What is built, and what that costs. Amounts are in the case's currency.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// Every candidate, built or not.
    pub devices: Vec<BuiltDevice>,
    pub capital: f64,
    /// The annuities of the capital, and the upkeep.
    pub cost_per_year: f64,
}

/// One candidate in a [`Design`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BuiltDevice {
    pub name: String,
    /// As in `schedule.csv`.
    pub kind: String,
    /// Its `max_kw`, or a battery's `discharge_max_kw`. It is 0 if the device is not built.
    pub kw: f64,
    /// A battery's `max_kwh`.
    pub kwh: Option<f64>,
    pub capital: f64,
    pub lifetime_years: f64,
    pub upkeep_per_year: f64,
    /// The annuity of the capital, and the upkeep.
    pub cost_per_year: f64,
    /// Whether the case allows no larger size in kW or in kWh. It is never set for a generator, which has one size.
    pub is_at_limit: bool,
}

impl Design {
    /// One for each device whose size has reached its upper limit.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<String> {
        let warning = |device: &BuiltDevice| {
            let energy = device.kwh.map_or(String::new(), |kwh| format!(" and {kwh:.1} kWh"));
            format!(
                "at {:.1} kW{energy}, `{}` has reached a limit on its size, so a larger one may cost less in all; \
                 write it larger to find out",
                device.kw, device.name
            )
        };
        self.devices.iter().filter(|device| device.is_at_limit).map(warning).collect()
    }

    /// The part of the yearly cost that falls on the case's steps.
    pub(crate) fn cost_in(&self, case: &Case) -> f64 {
        self.cost_per_year * case.steps as f64 * case.step_h / HOURS_PER_YEAR
    }
}

/// One of a candidate's two sizes.
struct Measure {
    built: f64,
    largest: f64,
    step: Option<f64>,
    unit: &'static str,
}

impl Measure {
    fn all(candidate: &Candidate, size: &Size) -> Vec<Self> {
        let (largest, invest) = (&candidate.largest, &candidate.invest);
        let is_generator = matches!(candidate.index, CandidateIndex::Generator(_));
        let step_kw = if is_generator { Some(largest.kw).filter(|&kw| kw > 0.0) } else { invest.step_kw };
        let power = Self { built: size.kw, largest: largest.kw, step: step_kw, unit: "kW" };
        let energy = size.kwh.zip(largest.kwh).map(|(built, largest)| Self {
            built,
            largest,
            step: invest.step_kwh,
            unit: "kWh",
        });
        [power].into_iter().chain(energy).collect()
    }

    fn is_at_limit(&self) -> bool {
        let next = self.built + self.step.unwrap_or(NEAR_LIMIT * self.largest);
        self.built > 0.0 && next > self.largest * (1.0 + SIZE_TOLERANCE)
    }

    /// How far the size lies outside its range, and how far from a multiple of its step.
    fn excesses(&self) -> [f64; 2] {
        let outside = if self.built > self.largest { self.built - self.largest } else { -self.built };
        [outside, self.step.map_or(0.0, |step| (self.built - step * (self.built / step).round()).abs())]
    }
}

/// Returns `None` for a case without candidates. The schedule must fit the case.
pub(super) fn check(case: &Case, schedule: &Schedule) -> Option<(Design, Vec<Violation>)> {
    let rate = case.finance.filter(|_| case.has_candidates())?.discount_rate;
    let (mut devices, mut violations) = (Vec::new(), Vec::new());
    for candidate in case.candidates() {
        let (name, invest) = (&candidate.largest.device, &candidate.invest);
        let size = schedule.sizes.iter().find(|size| size.device == *name)?;
        violations.extend(violations_of(case, &candidate, size));
        let capital = invest.per_kw * size.kw
            + invest.per_kwh * size.kwh.unwrap_or(0.0)
            + if size.is_built() { invest.cost } else { 0.0 };
        let device = schedule.device(name)?;
        let upkeep_per_year = invest.upkeep_share * capital;
        devices.push(BuiltDevice {
            name: name.clone(),
            kind: device.kind_name(),
            kw: size.kw,
            kwh: size.kwh,
            capital,
            lifetime_years: invest.lifetime_years,
            upkeep_per_year,
            cost_per_year: capital / present_value_of_one_a_year(rate, invest.lifetime_years)
                + upkeep_per_year,
            is_at_limit: device.kind != DeviceKind::Generator
                && Measure::all(&candidate, size).iter().any(Measure::is_at_limit),
        });
    }
    let capital = devices.iter().map(|device| device.capital).sum();
    let cost_per_year = devices.iter().map(|device| device.cost_per_year).sum();
    Some((Design { devices, capital, cost_per_year }, violations))
}

fn violations_of(case: &Case, candidate: &Candidate, size: &Size) -> Vec<Violation> {
    const RULES: [(&str, &str); 2] = [
        ("size_limit", "the size of {name} is {} outside its limits"),
        ("size_step", "the size of {name} is {} from one that can be built"),
    ];
    let mut found = Vec::new();
    let mut add =
        |rule, excess, text| found.push(Violation::new(case, 0, rule, Some(&size.device), excess, text));
    for measure in Measure::all(candidate, size) {
        for ((rule, text), excess) in RULES.into_iter().zip(measure.excesses()) {
            if excess > SIZE_TOLERANCE * measure.built.abs() || !measure.built.is_finite() {
                add(rule, (excess, measure.unit), text);
            }
        }
    }
    if let CandidateIndex::Generator(index) = candidate.index
        && !size.is_built()
        && case.outcomes().any(|(_, own)| own.generators[index].must_run.highest() > 0.0)
    {
        add("must_run", (candidate.largest.kw, "kW"), "{name} must run, but its {} are not built");
    }
    found
}

/// What a payment of 1 at the end of each of so many years is worth today.
fn present_value_of_one_a_year(rate: f64, years: f64) -> f64 {
    // `ln_1p` and `exp_m1` keep their digits at a rate near 0.
    if rate == 0.0 { years } else { -(-years * rate.ln_1p()).exp_m1() / rate }
}
