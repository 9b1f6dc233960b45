//! The devices that may be built, and the case in which they have their sizes.

use super::{Beginning, Case, CaseData, Generator, Invest, Renewable, Size, Storage};
use crate::error::quoted;
use crate::{InputError, Series};
use std::sync::Arc;

/// Where a candidate stands in its case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum CandidateIndex {
    Generator(usize),
    Renewable(usize),
    /// Among all stores.
    Storage(usize),
    Converter(usize),
}

/// A device with `invest`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Candidate {
    /// The largest size that may be built.
    pub largest: Size,
    pub invest: Invest,
    #[doc(hidden)]
    pub index: CandidateIndex,
}

impl Candidate {
    /// Its size if nothing is built.
    pub fn unbuilt(&self) -> Size {
        Size::new(&self.largest.device, 0.0, self.largest.kwh.map(|_| 0.0))
    }
}

impl CaseData {
    /// The generators, the renewables, the stores and then the converters that may be built.
    pub fn candidates(&self) -> Vec<Candidate> {
        let candidate = |invest: Option<Invest>, index, name: &str, kw, kwh| {
            invest.map(|invest| Candidate { largest: Size::new(name, kw, kwh), invest, index })
        };
        let mut all = Vec::new();
        for (index, own) in self.generators.iter().enumerate() {
            all.extend(candidate(own.invest, CandidateIndex::Generator(index), &own.name, own.max_kw, None));
        }
        for (index, own) in self.renewables.iter().enumerate() {
            all.extend(candidate(own.invest, CandidateIndex::Renewable(index), &own.name, own.max_kw, None));
        }
        for (index, own) in self.stores().enumerate() {
            let (kw, kwh) = (own.discharge_max_kw, Some(own.max_kwh));
            all.extend(candidate(own.invest, CandidateIndex::Storage(index), &own.name, kw, kwh));
        }
        for (index, own) in self.converters.iter().enumerate() {
            all.extend(candidate(own.invest, CandidateIndex::Converter(index), &own.name, own.max_kw, None));
        }
        all
    }

    /// Refuses a case with candidates. `what` is the flag or the command that needs devices of known sizes.
    #[doc(hidden)]
    pub fn require_fixed_sizes(&self, what: &str) -> Result<(), InputError> {
        let Some(first) = self.candidates().into_iter().next() else { return Ok(()) };
        let cause = format!(
            "{what} needs devices of known sizes, but {} has `invest`",
            quoted(&first.largest.device)
        );
        let fix = "choose the sizes with `mguc solve --out DIR`, and use the case DIR/built.toml; or set \
                   `invest = false` to take the device as it is written";
        Err(InputError::new(&self.name, cause, fix))
    }

    /// Whether any device has `invest`.
    pub fn has_candidates(&self) -> bool {
        self.generators.iter().any(|own| own.invest.is_some())
            || self.renewables.iter().any(|own| own.invest.is_some())
            || self.stores().any(|own| own.invest.is_some())
            || self.converters.iter().any(|own| own.invest.is_some())
    }
}

impl Case {
    /// The case with its candidates as ordinary devices of these `sizes`, whose capital it no longer counts.
    ///
    /// A candidate that has no size among them is not built. It stays in the case, without any power.
    #[must_use]
    pub fn built(&self, sizes: &[Size]) -> Self {
        if !self.has_candidates() {
            return self.clone();
        }
        let mut data = (**self).clone();
        for candidate in self.candidates() {
            let unbuilt = candidate.unbuilt();
            let size = sizes.iter().find(|size| size.device == unbuilt.device).unwrap_or(&unbuilt);
            match candidate.index {
                CandidateIndex::Generator(index) => build_generator(&mut data.generators[index], size),
                CandidateIndex::Renewable(index) => build_renewable(&mut data.renewables[index], size),
                CandidateIndex::Storage(index) => {
                    data.stores_mut().nth(index).into_iter().for_each(|store| build_storage(store, size));
                }
                CandidateIndex::Converter(index) => {
                    let converter = &mut data.converters[index];
                    (converter.invest, converter.max_kw) = (None, size.kw);
                }
            }
        }
        for forecast in &mut data.forecasts {
            forecast.case = forecast.case.built(sizes);
        }
        Self(Arc::new(data))
    }

    /// The site as it stands, before any candidate is built.
    #[must_use]
    pub fn with_nothing_built(&self) -> Self {
        self.built(&[])
    }
}

/// What a `value` of the `largest` device becomes at this `size`. The quotient comes first, so that a value which
/// equals the largest size becomes exactly the size.
pub(crate) fn resized(value: f64, largest: f64, size: f64) -> f64 {
    if largest > 0.0 { value / largest * size } else { 0.0 }
}

fn build_generator(unit: &mut Generator, size: &Size) {
    unit.invest = None;
    if !size.is_built() {
        (unit.available, unit.must_run) = (Series::constant(0.0), Series::constant(0.0));
    }
}

fn build_renewable(plant: &mut Renewable, size: &Size) {
    for kvar in [&mut plant.reactive.min_kvar, &mut plant.reactive.max_kvar] {
        if kvar.is_finite() {
            *kvar = resized(*kvar, plant.max_kw, size.kw);
        }
    }
    (plant.invest, plant.max_kw) = (None, size.kw);
}

fn build_storage(storage: &mut Storage, size: &Size) {
    let (kwh, began_low) = (size.kwh.unwrap_or(0.0), storage.began_low());
    let (largest_kw, largest_kwh) = (storage.discharge_max_kw, storage.max_kwh);
    let to_kw = |value: &mut f64| *value = resized(*value, largest_kw, size.kw);
    let to_kwh = |value: f64| resized(value, largest_kwh, kwh);
    [&mut storage.charge_max_kw, &mut storage.discharge_max_kw].into_iter().for_each(to_kw);
    storage.rating_kva.iter_mut().for_each(to_kw);
    let levels =
        [&mut storage.min_kwh, &mut storage.max_kwh, &mut storage.initial_kwh, &mut storage.final_kwh];
    for level in levels.into_iter().chain(storage.free_final_level.iter_mut().map(|free| &mut free.min_kwh)) {
        *level = to_kwh(*level);
    }
    let floors = storage.varying_min_kwh.take();
    storage.varying_min_kwh = floors.and_then(|floors| {
        Series::varying(floors.values().iter().copied().map(to_kwh).collect()).if_varying()
    });
    storage.beginning.iter_mut().for_each(|beginning| beginning.ceiling_kwh = to_kwh(beginning.ceiling_kwh));
    // Without any capacity the level is no longer below its limit, but the battery still offers no reserve.
    if began_low && !storage.began_low() {
        storage.beginning = Some(Beginning { is_low: true, ceiling_kwh: storage.max_kwh });
    }
    storage.invest = None;
}
