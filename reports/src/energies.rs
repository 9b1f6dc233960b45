//! The electric energies of a schedule, as its page and an appraisal both define them.

use crate::sources::energy_kwh;
use mguc_instances::{Case, Converter, Medium};
use mguc_models::{DeviceKind, DeviceSchedule, Schedule};

/// The kinds of device that bring energy in. A battery only returns what it took.
pub(crate) const SUPPLIES: [DeviceKind; 6] = [
    DeviceKind::Solar,
    DeviceKind::Wind,
    DeviceKind::Generator,
    DeviceKind::Grid,
    DeviceKind::Other,
    DeviceKind::Converter,
];

/// The converters whose input may come from a fuel or a generator's by-product. Any other is like a battery, as
/// a fuel cell is that an electrolyser feeds, but for what it takes from a store for good.
fn fired_converters(case: &Case) -> Vec<&Converter> {
    let mut is_fired = vec![false; case.carriers.len()];
    case.generators.iter().filter_map(|unit| unit.by_product).for_each(|own| is_fired[own.carrier] = true);
    let takes_fired = |own: &Converter, is_fired: &[bool]| match own.from {
        Medium::Carrier(index) => is_fired[index],
        from => from != Medium::Electricity,
    };
    // A chain of converters passes each carrier once.
    for _ in &case.carriers {
        for own in &case.converters {
            if let Medium::Carrier(to) = own.to {
                is_fired[to] |= takes_fired(own, &is_fired);
            }
        }
    }
    case.converters.iter().filter(|own| takes_fired(own, &is_fired)).collect()
}

/// For each carrier, the share of its supply that its stores, or those of another carrier, held at the start and
/// did not get back.
fn drawn_shares(case: &Case, schedule: &Schedule) -> Vec<f64> {
    let total = |kw: &[f64]| kw.iter().sum::<f64>();
    let mut drawn = vec![0.0; case.carriers.len()];
    for (store, device) in case.carrier_stores.iter().zip(schedule.of_kind(DeviceKind::CarrierStore)) {
        store.carrier.into_iter().for_each(|index| drawn[index] += total(&device.carrier_kw));
    }
    let outputs = Vec::from_iter(schedule.of_kind(DeviceKind::Converter).map(|own| total(&own.carrier_kw)));
    let mut shares = vec![0.0; drawn.len()];
    // A chain of converters passes each carrier once.
    for _ in &case.carriers {
        let mut sums = Vec::from_iter(drawn.iter().map(|own| [own.max(0.0); 2]));
        for (own, output) in case.converters.iter().zip(&outputs) {
            if let Medium::Carrier(to) = own.to {
                sums[to][0] += output * share_of(own.from, &shares);
                sums[to][1] += output;
            }
        }
        shares = sums.iter().map(|&[part, all]| if all > 0.0 { part / all } else { 0.0 }).collect();
    }
    shares
}

fn share_of(medium: Medium, shares: &[f64]) -> f64 {
    if let Medium::Carrier(index) = medium { shares[index] } else { 0.0 }
}

/// What the converters bring in: all that the fired ones give, and what the others make from emptying stores.
fn converted_kwh(case: &Case, schedule: &Schedule) -> f64 {
    let (fired, shares) = (fired_converters(case), drawn_shares(case, schedule));
    let kwh = |(own, device): (&Converter, &DeviceSchedule)| {
        let is_fired = fired.iter().any(|other| other.name == own.name);
        energy_kwh(&device.p_kw, 1.0, case.step_h) * if is_fired { 1.0 } else { share_of(own.from, &shares) }
    };
    case.converters.iter().zip(schedule.of_kind(DeviceKind::Converter)).map(kwh).sum()
}

/// Sums over the horizon. With forecasts, they are expected values, as the cost is.
pub(crate) struct Energies<'a> {
    pub case: &'a Case,
    pub schedule: &'a Schedule,
}

impl Energies<'_> {
    pub fn expected(&self, value: impl Fn(&Case, &Schedule) -> f64) -> f64 {
        let outcomes = self.case.outcomes().zip(self.schedule.forecasts());
        outcomes.map(|((probability, case), schedule)| probability * value(case, schedule)).sum()
    }

    pub fn kwh(&self, sign: f64, counts: impl Fn(&DeviceSchedule) -> bool) -> f64 {
        self.expected(|case, schedule| {
            let devices = schedule.devices.iter().filter(|device| counts(device));
            devices.map(|device| energy_kwh(&device.p_kw, sign, case.step_h)).sum()
        })
    }

    pub fn given_kwh(&self, kinds: &[DeviceKind]) -> f64 {
        self.kwh(1.0, |device| kinds.contains(&device.kind))
    }

    /// What devices of these kinds bring in, and do not just return.
    pub fn supplied_kwh(&self, kinds: &[DeviceKind]) -> f64 {
        let converted_kwh =
            if kinds.contains(&DeviceKind::Converter) { self.expected(converted_kwh) } else { 0.0 };
        converted_kwh
            + self.kwh(1.0, |device| kinds.contains(&device.kind) && device.kind != DeviceKind::Converter)
    }

    pub fn sold_kwh(&self) -> f64 {
        self.kwh(-1.0, |device| device.kind == DeviceKind::Grid)
    }

    /// A dump load serves nobody, so it does not count.
    pub fn served_kwh(&self) -> f64 {
        let wanted = || self.case.flexible_loads.iter().filter(|load| load.energy_kwh.is_some());
        let load_kwh =
            self.expected(|case, _| (0..case.steps).map(|step| case.step_h * case.load_kw(step)).sum());
        load_kwh + self.kwh(-1.0, |device| wanted().any(|load| load.name == device.name))
            - self.given_kwh(&[DeviceKind::Shed])
    }

    /// Exports count as renewable first, so that they cannot raise the share.
    pub fn renewable_share(&self) -> Option<f64> {
        let kept_kwh = self.supplied_kwh(&SUPPLIES) - self.sold_kwh();
        let renewable_kwh = self.given_kwh(&[DeviceKind::Solar, DeviceKind::Wind]) - self.sold_kwh();
        (kept_kwh > 1e-6).then(|| renewable_kwh.max(0.0) / kept_kwh)
    }
}
