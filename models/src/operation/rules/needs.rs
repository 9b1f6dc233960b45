//! What the devices must meet together in one step.

use super::offer::{Mode, Point};
use crate::DeviceSchedule;
use mguc_check::power_flow::Complex64;
use mguc_instances::{Case, Period, Term, TermQuantity};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Balance,
    Spinning,
    /// The sum of those two, which tells early in a search that too few units run.
    Headroom,
    Capacity,
    GivenKvar,
    AbsorbedKvar,
    /// By the index of the fuel, or of the user's constraint.
    Stock(usize),
    Constraint(usize),
}

/// Limits on a sum over the devices.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub kind: Kind,
    /// In multiples of `unit`.
    pub limits: (f64, f64),
    /// About what one kW adds to the sum, so that one tolerance suits all needs.
    unit: f64,
}

impl Need {
    /// `sizes` are what one kW adds in each term.
    fn new(kind: Kind, (least, most): (f64, f64), sizes: impl IntoIterator<Item = f64>) -> Self {
        let unit =
            sizes.into_iter().map(f64::abs).filter(|size| size.is_normal()).reduce(f64::min).unwrap_or(1.0);
        Self { kind, limits: (least / unit, most / unit), unit }
    }
}

/// The needs of one step, of which the first is the power balance.
pub(super) struct Needs<'a> {
    case: &'a Case,
    step: usize,
    /// In the order of the offers.
    devices: &'a [DeviceSchedule],
    pub list: Vec<Need>,
}

impl<'a> Needs<'a> {
    /// `stocks` is what is left of each fuel. `network_kva` is what the network itself takes, if it counts.
    pub fn new(
        (case, step): (&'a Case, usize),
        devices: &'a [DeviceSchedule],
        stocks: &[f64],
        network_kva: Option<Complex64>,
    ) -> Self {
        let at_least = |kind, least| Need::new(kind, (least, f64::INFINITY), []);
        let load_kw = case.load_kw(step);
        let supply_kw = load_kw + network_kva.map_or(0.0, |kva| kva.re);
        let mut list = vec![Need::new(Kind::Balance, (supply_kw, supply_kw), [])];
        let spinning_kw =
            case.spinning_reserve.as_ref().map(|own| own.kw.at(step) + own.share_of_load * load_kw);
        list.extend(spinning_kw.map(|kw| at_least(Kind::Spinning, kw)));
        list.extend(spinning_kw.map(|kw| at_least(Kind::Headroom, supply_kw + kw)));
        list.extend(
            case.reserve.iter().map(|own| at_least(Kind::Capacity, (1.0 + own.share_of_load) * load_kw)),
        );
        if let Some(network_kva) = network_kva {
            let kvar = load_kvar(case, step) + network_kva.im;
            list.extend([
                at_least(Kind::GivenKvar, kvar),
                Need::new(Kind::AbsorbedKvar, (f64::NEG_INFINITY, kvar), []),
            ]);
        }
        for (fuel, &stock) in stocks.iter().enumerate().filter(|(_, stock)| stock.is_finite()) {
            let burners = case.generators.iter().flat_map(|unit| &unit.burner).filter(|own| own.fuel == fuel);
            let sizes = burners.flat_map(|own| own.curve.last()).map(|(kw, per_h)| case.step_h * per_h / kw);
            list.push(Need::new(Kind::Stock(fuel), (f64::NEG_INFINITY, stock), sizes));
        }
        for (index, own) in case.constraints.iter().enumerate().filter(|(_, own)| own.over == Period::Step) {
            let sizes = own.sum.iter().map(|term| term.factor(step, case.step_h));
            list.push(Need::new(Kind::Constraint(index), own.limits_at(step), sizes));
        }
        Self { case, step, devices, list }
    }

    pub fn supply_kw(&self) -> f64 {
        self.list[0].limits.0
    }

    /// What a device adds to each sum at one of the points of a `mode`.
    pub fn shares(&self, device: usize, mode: &Mode, point: &Point) -> impl Iterator<Item = f64> {
        let share = move |kind| match kind {
            Kind::Balance => point.kw,
            Kind::Spinning => point.spinning_kw,
            Kind::Headroom => point.kw + point.spinning_kw,
            Kind::Capacity => point.capacity_kw,
            Kind::GivenKvar => point.most_kvar,
            Kind::AbsorbedKvar => point.least_kvar,
            Kind::Stock(fuel) => f64::from(self.burns(device, fuel)) * (point.burnt + mode.owed),
            Kind::Constraint(index) => {
                let value = |term: &Term| {
                    term.factor(self.step, self.case.step_h) * self.quantity(term, device, mode, point)
                };
                self.case.constraints[index].sum.iter().map(value).sum()
            }
        };
        self.list.iter().map(move |need| share(need.kind) / need.unit)
    }

    fn burns(&self, device: usize, fuel: usize) -> bool {
        let index = device.checked_sub(usize::from(self.case.grid.is_some()));
        let burner = index.and_then(|index| self.case.generators.get(index)?.burner.as_ref());
        burner.is_some_and(|burner| burner.fuel == fuel)
    }

    fn quantity(&self, term: &Term, device: usize, mode: &Mode, point: &Point) -> f64 {
        match term.quantity {
            TermQuantity::Burnt => f64::from(self.burns(device, term.index)) * point.burnt,
            _ if term.owner != self.devices[device].name => 0.0,
            TermQuantity::On => f64::from(mode.is_on),
            TermQuantity::Starts => f64::from(mode.starts),
            TermQuantity::LevelKwh => point.level_kwh,
            TermQuantity::FlexibleKw | TermQuantity::ChargeKw | TermQuantity::SellKw => (-point.kw).max(0.0),
            _ => point.kw.max(0.0),
        }
    }

    /// Only the needs with these indices.
    pub fn only(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        Self { list: rows.into_iter().map(|row| self.list[row]).collect(), ..*self }
    }

    /// A need as the object of "meet".
    pub fn name(&self, kind: Kind) -> String {
        match kind {
            Kind::Balance => "the load".into(),
            Kind::Spinning | Kind::Headroom => "`[spinning_reserve]`".into(),
            Kind::Capacity => "`[reserve]`".into(),
            Kind::GivenKvar | Kind::AbsorbedKvar => "the demand for reactive power".into(),
            Kind::Stock(fuel) => format!("what is left of the `stock` of `{}`", self.case.fuels[fuel].name),
            Kind::Constraint(index) => format!("the constraint `{}`", self.case.constraints[index].name),
        }
    }
}

pub(super) fn load_kvar(case: &Case, step: usize) -> f64 {
    case.loads.iter().map(|load| case.demand(load, step).1).sum()
}
