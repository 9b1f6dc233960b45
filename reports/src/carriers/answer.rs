//! The carriers' part of what a schedule's page opens with.

use super::balance::Balance;
use super::totals::{NOTICEABLE_KWH, Totals};
use super::words::{MOST_FEATURED, has_demand, short_name};
use crate::chart::{BLACK_INDEX, shortened};
use crate::document::Tile;
use crate::sources::{Source, energy_kwh};
use mguc_instances::Case;
use mguc_models::{DeviceKind, Schedule};

const MOST_BARS: usize = 7;

/// A name, a colour and the expected kWh.
pub(crate) type Supply = (String, usize, f64);

pub(crate) fn tiles(case: &Case, schedule: &Schedule) -> Vec<Tile> {
    let mut tiles = Vec::new();
    for (index, own) in Totals::all(case, schedule).iter().enumerate() {
        let name = short_name(&case.carriers[index]);
        let vented = (own.vented_kwh > NOTICEABLE_KWH).then(|| own.amount(own.vented_kwh));
        if index < MOST_FEATURED && has_demand(case, index) {
            let note = vented.map_or(String::new(), |kwh| format!("and {kwh} vented"));
            tiles.push(Tile::new(format!("Served: {name}"), own.amount(own.served_kwh), note));
        } else if index < MOST_FEATURED {
            tiles.extend(vented.map(|kwh| Tile::new(format!("Vented: {name}"), kwh, "")));
        }
        if own.unserved_kwh > NOTICEABLE_KWH {
            tiles.push(Tile::new(format!("Not served: {name}"), own.amount(own.unserved_kwh), "").alarming());
        }
    }
    tiles
}

/// For the first carriers, a title and what makes them.
pub(crate) fn supplies(case: &Case, schedule: &Schedule, electric: &[Source]) -> Vec<(String, Vec<Supply>)> {
    let mut lists: Vec<(String, Vec<Supply>)> = Vec::new();
    for ((probability, case), schedule) in case.outcomes().zip(schedule.forecasts()) {
        for balance in Balance::all(case, schedule).take(MOST_FEATURED) {
            if lists.len() == balance.index {
                lists.push((format!("Where the {} comes from", short_name(balance.carrier)), Vec::new()));
            }
            let list = &mut lists[balance.index].1;
            let layers = balance.flows.iter().zip(balance.layers(electric));
            for (flow, (_, colour)) in
                layers.filter(|own| [DeviceKind::Generator, DeviceKind::Converter].contains(&own.0.kind))
            {
                let kwh = probability * energy_kwh(&flow.kw, 1.0, case.step_h);
                match list.iter_mut().find(|own| own.0 == flow.device) {
                    Some(own) => own.2 += kwh,
                    None => list.push((flow.device.clone(), colour, kwh)),
                }
            }
        }
    }
    for (_, list) in &mut lists {
        list.sort_by(|one, other| other.2.total_cmp(&one.2));
        list.iter_mut().for_each(|own| own.0 = shortened(&own.0, 36));
        if list.len() > MOST_BARS {
            let rest_kwh = list.drain(MOST_BARS - 1..).map(|own| own.2).sum();
            list.push(("all others".into(), BLACK_INDEX, rest_kwh));
        }
    }
    lists
}
