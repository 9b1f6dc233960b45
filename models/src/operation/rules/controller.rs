//! Decides one step after another.

use super::batteries::Battery;
use super::combination::{MOST_NODES, cheapest, span};
use super::flexible::Flexible;
use super::generators::{Stopping, Unit};
use super::merit::Merit;
use super::needs::{Kind, Needs};
use super::offer::{Mode, Offer, Setting};
use super::rule::OperatingRule;
use super::site;
use crate::{DeviceKind, DeviceSchedule, Schedule};
use mguc_check::power_flow::Complex64;
use mguc_instances::Case;
use std::ops::Range;

/// Less power than this is rounding.
const ROUNDING_KW: f64 = 1e-6;
const MOST_NAMED_UNITS: usize = 5;

pub(super) struct Controller<'a> {
    pub case: &'a Case,
    /// The step that is decided next.
    pub step: usize,
    rule: OperatingRule,
    /// Without any steps. Offers and settings are in their order.
    devices: Vec<DeviceSchedule>,
    units: Vec<Unit<'a>>,
    batteries: Vec<Battery<'a>>,
    flexible_loads: Vec<Flexible<'a>>,
    stocks: Vec<f64>,
}

pub(super) struct Decision {
    pub settings: Vec<Setting>,
    /// By battery, what the generators are paid in an hour for charging it on purpose.
    charging_per_h: Vec<f64>,
    /// The spinning reserve beyond the need.
    spare_kw: f64,
    pub is_cut_short: bool,
}

impl<'a> Controller<'a> {
    pub fn new(case: &'a Case, rule: OperatingRule) -> Self {
        Self {
            case,
            step: 0,
            rule,
            devices: Schedule::idle_for(case, 0, false, false).devices,
            units: (0..case.generators.len()).map(|index| Unit::new(case, index)).collect(),
            batteries: case.storages.iter().map(|storage| Battery::new(case, storage)).collect(),
            flexible_loads: case.flexible_loads.iter().map(|load| Flexible::new(case, load)).collect(),
            stocks: case.fuels.iter().map(|fuel| fuel.stock).collect(),
        }
    }

    /// Where the devices of a kind lie in the offers and the settings.
    fn places(&self, kind: DeviceKind) -> Range<usize> {
        let first = self.devices.iter().position(|device| device.kind == kind).unwrap_or(0);
        first..first + self.devices[first..].iter().take_while(|device| device.kind == kind).count()
    }

    /// `fills` says whether the batteries that are on their way to the set point are kept from discharging.
    fn offers(&self, merit: &Merit<'_>, stopping: &[Stopping], fills: bool) -> Vec<Offer> {
        let case = self.case;
        let plants: Vec<Offer> = case.renewables.iter().map(|plant| site::renewable(merit, plant)).collect();
        let mut surplus_kw =
            plants.iter().map(|offer| offer[0].range_kw().1).sum::<f64>() - case.load_kw(self.step);
        let flexible: Vec<Offer> =
            self.flexible_loads.iter().map(|load| load.offer(merit, &mut surplus_kw)).collect();
        let mut offers: Vec<Offer> = case.grid.iter().map(|grid| site::grid(merit, grid)).collect();
        offers.extend(self.units.iter().zip(stopping).map(|(unit, &stopping)| unit.offer(merit, stopping)));
        offers.extend(plants);
        offers.extend(
            self.batteries.iter().map(|own| own.offer(merit, !(fills && own.is_filling), &mut surplus_kw)),
        );
        offers.extend(case.loads.iter().filter_map(|load| site::shedding(merit, load)));
        offers.extend(flexible);
        offers
    }

    /// The settings of this step, or why there are none. `network_kva` is what the network itself takes, if
    /// it counts. The generators keep the states of `earlier` if those are adequate.
    pub fn decide(
        &self,
        network_kva: Option<Complex64>,
        earlier: Option<&Decision>,
    ) -> Result<Decision, String> {
        let merit = Merit::new(self.case, self.step);
        let needs = Needs::new((self.case, self.step), &self.devices, &self.stocks, network_kva);
        let (units, mut is_cut_short) = (self.places(DeviceKind::Generator), false);
        let mut attempt = |stopping: &[Stopping], fills: bool, kept: Option<&Decision>| {
            let mut offers = self.offers(&merit, stopping, fills);
            for (at, kept) in units.clone().filter_map(|at| Some((at, kept?))) {
                offers[at].retain(|mode| mode.is_on == kept.settings[at].is_on);
            }
            let found = cheapest(&offers, &needs, merit.highest());
            is_cut_short |= found.is_cut_short;
            found.settings.map(|settings| (offers, settings))
        };
        let barred = vec![Stopping::Barred; units.len()];
        let mut stopping = barred.clone();
        if self.units.iter().any(Unit::is_too_high_to_stop)
            && let Some((_, wanted)) = attempt(&vec![Stopping::Supposed; units.len()], true, None)
        {
            let leaving = self.units.iter().zip(&wanted[units.clone()]).zip(&mut stopping);
            for (_, own) in leaving.filter(|((unit, wanted), _)| unit.is_too_high_to_stop() && !wanted.is_on)
            {
                *own = Stopping::Prepared;
            }
        }
        // Neither the set point nor a coming stop is worth any load.
        let is_restrained = stopping != barred || self.batteries.iter().any(|battery| battery.is_filling);
        let shed_kw = |found: &Option<(Vec<Offer>, Vec<Setting>)>| match found {
            Some((_, settings)) => {
                settings[self.places(DeviceKind::Shed)].iter().map(|own| own.point.kw).sum()
            }
            None => f64::INFINITY,
        };
        let mut found = attempt(&stopping, true, earlier);
        if is_restrained && shed_kw(&found) > ROUNDING_KW {
            let freely = attempt(&barred, false, earlier);
            if shed_kw(&freely) < shed_kw(&found) - ROUNDING_KW {
                found = freely;
            }
        }
        let (offers, mut settings) = match found {
            Some(found) => found,
            None if earlier.is_some() => return self.decide(network_kva, None),
            None if is_cut_short => {
                return Err(format!(
                    "its search found no adequate combination of generators in {MOST_NODES} nodes"
                ));
            }
            None => return Err(self.why_not(&self.offers(&merit, &barred, false), &needs, &merit)),
        };
        let mut charging_per_h = vec![0.0; self.batteries.len()];
        if self.rule.set_point().is_some() && settings[units].iter().any(|setting| setting.is_on) {
            charging_per_h = self.charge(&offers, &mut settings, &needs, &merit);
        }
        let offered_kw: f64 = settings.iter().map(|setting| setting.point.spinning_kw).sum();
        let spinning = needs.list.iter().find(|need| need.kind == Kind::Spinning);
        let spare_kw = spinning.map_or(f64::INFINITY, |need| (offered_kw - need.limits.0).max(0.0));
        Ok(Decision { settings, charging_per_h, spare_kw, is_cut_short })
    }

    /// Raises the running generators by as much as the batteries can take. Returns what each one's charge costs.
    fn charge(
        &self,
        offers: &[Offer],
        settings: &mut Vec<Setting>,
        needs: &Needs<'_>,
        merit: &Merit<'_>,
    ) -> Vec<f64> {
        let (units, batteries) = (self.places(DeviceKind::Generator), self.places(DeviceKind::Storage));
        let narrowed = |(at, (offer, setting)): (usize, (&Offer, &Setting))| -> Offer {
            let kw = setting.point.kw;
            let is_raised = units.contains(&at) && setting.is_on;
            if !is_raised && !batteries.contains(&at) {
                return vec![Mode { points: vec![setting.point], ..offer[setting.mode] }];
            }
            let part = |mode: &Mode| {
                let (low_kw, high_kw) = mode.range_kw();
                let range_kw = if is_raised { (low_kw.max(kw), high_kw) } else { (low_kw, high_kw.min(kw)) };
                let mut part = (mode.is_on && range_kw.0 <= range_kw.1).then(|| mode.cut(range_kw))?;
                for point in part.points.iter_mut().filter(|_| !is_raised) {
                    point.cost_per_h += merit.highest() * point.kw;
                }
                Some(part)
            };
            offer.iter().filter_map(part).collect()
        };
        let narrow: Vec<Offer> = offers.iter().zip(&*settings).enumerate().map(narrowed).collect();
        let Some(raised) = cheapest(&narrow, needs, merit.highest()).settings else {
            return vec![0.0; batteries.len()];
        };
        let before = std::mem::replace(settings, raised);
        let (more_kw, more_cost) = units.fold((0.0, 0.0), |(kw, cost), at| {
            let (old, new) = (before[at].point, settings[at].point);
            (kw + new.kw - old.kw, cost + new.cost_per_h - old.cost_per_h)
        });
        let price = if more_kw > ROUNDING_KW { (more_cost / more_kw).max(0.0) } else { 0.0 };
        batteries.map(|at| price * (before[at].point.kw.min(0.0) - settings[at].point.kw).max(0.0)).collect()
    }

    /// Why no combination of these `offers` is adequate.
    fn why_not(&self, offers: &[Offer], needs: &Needs<'_>, merit: &Merit<'_>) -> String {
        if let Some((device, _)) = self.devices.iter().zip(offers).find(|(_, offer)| offer.is_empty()) {
            let what = match device.kind {
                DeviceKind::Generator => {
                    "can neither run nor be off, by its calendar, ramps and minimum times"
                }
                DeviceKind::Storage => "cannot reach its `min_kwh`",
                DeviceKind::Flexible => "cannot take the rest of its `energy_kwh`",
                _ => "has no power within its limits",
            };
            return format!("`{}` {what}", device.name);
        }
        let ranges_kw = offers.iter().map(|offer| span(offer.iter().map(Mode::range_kw)));
        let (least_kw, most_kw) = ranges_kw.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        let is_met = |fewer: Needs<'_>| cheapest(offers, &fewer, merit.highest()).settings.is_some();
        let supply_kw = needs.supply_kw();
        let cause = match (1..needs.list.len()).rfind(|&row| is_met(needs.only(0..row))) {
            Some(row) => {
                let others = if is_met(needs.only([0, row])) { " within the other limits" } else { "" };
                format!(
                    "no combination that serves the load{others} also meets {}",
                    needs.name(needs.list[row].kind)
                )
            }
            None if most_kw < supply_kw => format!("the supply is {:.3} kW short", supply_kw - most_kw),
            None if least_kw > supply_kw => {
                format!("nothing can take a surplus of {:.3} kW", least_kw - supply_kw)
            }
            None => format!("no combination of the devices' least and most powers gives {supply_kw:.3} kW"),
        };
        let hindrance = |unit: &Unit<'_>| {
            let by_time =
                [true, false].into_iter().find_map(|is_on| unit.hindrance(is_on, self.case, self.step));
            let why = by_time.or(unit.is_too_high_to_stop().then_some("is above its shutdown ramp"))?;
            Some(format!("; `{}` {why}", unit.data.name))
        };
        self.units.iter().filter_map(hindrance).take(MOST_NAMED_UNITS).fold(cause, |text, more| text + &more)
    }

    /// Writes the active powers of `decision` into `schedule`, and moves on to the next step.
    pub fn advance(&mut self, mut decision: Decision, schedule: &mut Schedule) {
        let (step, step_h, settings) = (self.step, self.case.step_h, &decision.settings);
        for (device, setting) in schedule.devices.iter_mut().zip(settings) {
            device.p_kw[step] = setting.point.kw;
        }
        let [units, batteries, flexible_loads] =
            [DeviceKind::Generator, DeviceKind::Storage, DeviceKind::Flexible].map(|kind| self.places(kind));
        let is_running = settings[units.clone()].iter().any(|setting| setting.is_on);
        for (unit, at) in self.units.iter_mut().zip(units) {
            schedule.devices[at].on[step] = settings[at].is_on;
            unit.advance(&settings[at], step_h, &mut decision.spare_kw);
            if let Some(burner) = &unit.data.burner {
                self.stocks[burner.fuel] = (self.stocks[burner.fuel] - settings[at].point.burnt).max(0.0);
            }
        }
        for ((battery, at), cost_per_h) in
            self.batteries.iter_mut().zip(batteries).zip(decision.charging_per_h)
        {
            let kw = settings[at].point.kw;
            let level_kwh = battery.advance(kw, step_h, cost_per_h * step_h);
            let is_low = |share: f64| level_kwh < share * battery.data.max_kwh - ROUNDING_KW;
            battery.is_filling = is_running && kw < -ROUNDING_KW && self.rule.set_point().is_some_and(is_low);
            schedule.devices[at].energy_kwh[step] = level_kwh;
        }
        for (load, at) in self.flexible_loads.iter_mut().zip(flexible_loads) {
            load.advance(&settings[at], step, step_h);
        }
        self.step += 1;
    }
}
