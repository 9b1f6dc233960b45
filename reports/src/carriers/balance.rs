//! One carrier's balance in one forecast: what each device gives and takes.

use super::colours;
use super::totals::NOTICEABLE_KWH;
use crate::chart::BLACK_INDEX;
use crate::device_totals::when;
use crate::number::{NONE, grouped};
use crate::schedule_figures::per_step;
use crate::sources::{IDLE_KW, Source, digits_for, energy_kwh, is_at_work};
use mguc_instances::{Carrier, Case, Medium};
use mguc_models::{CarrierFlow, DeviceKind, DeviceSchedule, Schedule};

pub(crate) struct Balance<'a> {
    pub case: &'a Case,
    pub schedule: &'a Schedule,
    pub index: usize,
    pub carrier: &'a Carrier,
    pub flows: Vec<CarrierFlow>,
}

/// What a client calls all of a carrier's flows of one kind.
fn kind_in_words(kind: DeviceKind) -> &'static str {
    match kind {
        DeviceKind::Generator => "generators",
        DeviceKind::CarrierStore => "stores",
        DeviceKind::Unserved => "unserved",
        DeviceKind::Vented => "vented",
        _ => "converters",
    }
}

fn label(flow: &CarrierFlow) -> &str {
    match flow.kind {
        DeviceKind::Unserved | DeviceKind::Vented => kind_in_words(flow.kind),
        _ => &flow.device,
    }
}

/// The stores of the carrier with this index.
pub(crate) fn stores<'a>(
    case: &'a Case,
    schedule: &'a Schedule,
    index: usize,
) -> impl Iterator<Item = &'a DeviceSchedule> {
    let all = case.carrier_stores.iter().zip(schedule.of_kind(DeviceKind::CarrierStore));
    all.filter(move |(store, _)| store.carrier == Some(index)).map(|(_, device)| device)
}

/// What they hold at the end of `step`.
pub(crate) fn stored_kwh(case: &Case, schedule: &Schedule, index: usize, step: usize) -> f64 {
    stores(case, schedule, index).map(|store| store.energy_kwh[step]).sum()
}

impl<'a> Balance<'a> {
    /// One for each carrier. `case` has the values of the schedule's own forecast.
    pub fn all(case: &'a Case, schedule: &'a Schedule) -> impl Iterator<Item = Self> {
        case.carriers.iter().enumerate().map(move |(index, carrier)| Self {
            case,
            schedule,
            index,
            carrier,
            flows: schedule.carrier_flows(case, index),
        })
    }

    pub fn demand_kw(&self) -> Vec<f64> {
        per_step(self.case, |step| self.carrier.demand_kw.at(step))
    }

    /// Its marginal price in each step, if all are known.
    pub fn prices(&self) -> Option<Vec<f64>> {
        (0..self.case.steps)
            .map(|step| self.schedule.carrier_prices.get(step)?.get(self.index).copied())
            .collect()
    }

    /// Where each flow belongs in a chart: its name and its colour. Flows of a kind are merged if the colours run
    /// out. A device keeps the colour that it has among the `electric` sources, or under another carrier.
    pub fn layers(&self, electric: &[Source]) -> Vec<(String, usize)> {
        let is_merged = self.flows.iter().filter(|own| is_at_work(&own.kw)).count() > BLACK_INDEX;
        let name = |own: &CarrierFlow| {
            match is_merged {
                // They must not cancel those that give it in the same step.
                true if self.is_taken_by(own) => "converters that use it",
                true => kind_in_words(own.kind),
                false => label(own),
            }
            .to_owned()
        };
        let shared = colours::of_shared(self.case, electric);
        let known = |own: &CarrierFlow| match own.kind {
            DeviceKind::Unserved => Some(4),
            _ if is_merged => None,
            _ => electric
                .iter()
                .find(|source| source.name == own.device)
                .map(|source| source.colour)
                .or_else(|| shared.iter().find(|entry| entry.0 == own.device).map(|entry| entry.1)),
        };
        let mut layers: Vec<(String, DeviceKind, usize)> = Vec::new();
        // Those with a colour of their own choose first, and those that only an outage may use choose last.
        let mut choosers = Vec::from_iter(&self.flows);
        choosers.sort_by_cached_key(|own| (!is_at_work(&own.kw), known(own).is_none()));
        for flow in choosers {
            let mut wanted = known(flow).into_iter().chain(colours::PREFERRED);
            let free =
                wanted.find(|&colour| colour != BLACK_INDEX && layers.iter().all(|own| own.2 != colour));
            if layers.iter().all(|own| (&own.0, own.1) != (&name(flow), flow.kind)) {
                layers.push((name(flow), flow.kind, free.unwrap_or(BLACK_INDEX)));
            }
        }
        let layer = |flow: &CarrierFlow| {
            let found = layers.iter().find(|own| (&own.0, own.1) == (&name(flow), flow.kind));
            (name(flow), found.map_or(BLACK_INDEX, |own| own.2))
        };
        self.flows.iter().map(layer).collect()
    }

    /// The layers that are ever at work, each with its power.
    pub fn sources(&self, electric: &[Source]) -> Vec<Source> {
        let mut sources: Vec<Source> = Vec::new();
        for (flow, (name, colour)) in self.flows.iter().zip(self.layers(electric)) {
            let kind = flow.kind;
            match sources.iter_mut().find(|own| own.name == name && own.kind == kind) {
                Some(own) => own.p_kw.iter_mut().zip(&flow.kw).for_each(|(total, kw)| *total += kw),
                None => sources.push(Source { name, kind, colour, p_kw: flow.kw.clone() }),
            }
        }
        sources.retain(|own| is_at_work(&own.p_kw));
        sources
    }

    fn is_taken_by(&self, flow: &CarrierFlow) -> bool {
        self.case
            .converters
            .iter()
            .any(|own| own.name == flow.device && own.from == Medium::Carrier(self.index))
    }

    /// Each device's name, the energy that it gives and takes, and a remark. The demand comes last.
    pub fn rows(&self) -> Vec<[String; 4]> {
        let (case, flows_kw) = (self.case, self.flows.iter().flat_map(|own| &own.kw));
        let digits = digits_for(case, flows_kw.fold(0.0, |peak: f64, kw| peak.max(kw.abs())));
        let row = |flow: &CarrierFlow| {
            let [gives, takes] = [1.0, -1.0].map(|sign| energy_kwh(&flow.kw, sign, case.step_h));
            let steps = |state| when(case, (state, "period"), false, |step| flow.kw[step].abs() > IDLE_KW);
            let (can_give, can_take, remark) = match flow.kind {
                DeviceKind::Unserved | DeviceKind::Vented if gives + takes <= NOTICEABLE_KWH => return None,
                DeviceKind::Unserved => (true, false, steps("shed")),
                DeviceKind::Vented => (false, true, steps("vented")),
                DeviceKind::Generator => (true, false, "its by-product".into()),
                DeviceKind::CarrierStore => (true, true, "a store".into()),
                _ => (!self.is_taken_by(flow), self.is_taken_by(flow), steps("runs")),
            };
            let cell = |applies, kwh| if applies { grouped(kwh, digits) } else { NONE.into() };
            Some([label(flow).to_owned(), cell(can_give, gives), cell(can_take, takes), remark])
        };
        let demand_kwh = energy_kwh(&self.demand_kw(), 1.0, case.step_h);
        let demand = ["demand".into(), NONE.into(), grouped(demand_kwh, digits), String::new()];
        self.flows.iter().filter_map(row).chain((demand_kwh > 0.0).then_some(demand)).collect()
    }
}
