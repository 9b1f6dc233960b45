//! Prices the grid's power under a tariff. A month's item is its bill to date after the steps, less that before them.

use crate::bill::BillItemKind::{Demand, Energy, Export, Fixed, Minimum};
use crate::bill::{Bill, BillItem, BillItemKind, BillMonth};
use crate::findings::Findings;
use mguc_instances::BillSoFar;
use mguc_instances::tariff::{BillingMonth, DemandRate, Tariff};
use mguc_schedule::{DeviceKind, Schedule};
use std::collections::BTreeMap;

/// What a meter and a price list say of each step.
pub struct Metered<'a> {
    pub step_h: f64,
    /// Negative for an export.
    pub import_kw: &'a [f64],
    pub buy_price: &'a [f64],
    pub sell_price: &'a [f64],
}

/// The bill takes the place of what the grid's own check has added up.
pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> Option<Bill> {
    let case = findings.case;
    let ((tariff, months), grid) = (case.billing()?, case.grid.as_ref()?);
    let [buy_price, sell_price] = &[&grid.buy_price, &grid.sell_price]
        .map(|price| Vec::from_iter((0..case.steps).map(|step| price.at(step))));
    let import_kw = &schedule.of_kind(DeviceKind::Grid).next()?.p_kw;
    let (bill, _) = bill(tariff, &months, &Metered { step_h: case.step_h, import_kw, buy_price, sell_price });
    let cost = &mut findings.cost;
    (cost.purchases, cost.sales) = (bill.amount(Energy), bill.amount(Export));
    cost.demand_charges += bill.amount(Demand);
    cost.fixed_charges += bill.amount(Fixed) + bill.amount(Minimum);
    Some(bill)
}

/// The bill of these `months`, and how far it has come after them.
pub fn bill(tariff: &Tariff, months: &[BillingMonth], metered: &Metered<'_>) -> (Bill, BillSoFar) {
    let (mut so_far, mut billed, mut credits_left_kwh) = (tariff.so_far.clone(), Vec::new(), 0.0);
    let mut year_top_up_before = None;
    for (index, month) in months.iter().enumerate() {
        let (before, is_last) = (tariff.carried_into(&so_far, month), index + 1 == months.len());
        let mut own =
            Billing { tariff, month, metered, is_last, after: before.clone(), before, items: Vec::new() };
        own.read_meter();
        own.energy();
        own.tiers();
        own.demand();
        own.exports();
        own.fixed();
        own.monthly_minimum();
        let year_top_up =
            |at: &BillSoFar| (tariff.minimum.per_year * at.year_share - at.year_charges).max(0.0);
        let (paid, ends_year) = (
            *year_top_up_before.get_or_insert(year_top_up(&own.before)),
            month.of_year == tariff.true_up_month,
        );
        if tariff.minimum.per_year > 0.0 && (is_last || ends_year) {
            own.add(Minimum, "yearly minimum", None, year_top_up(&own.after) - paid);
            year_top_up_before = None;
        }
        credits_left_kwh = own.after.credits_kwh.values().fold(0.0, |sum, kwh| sum + kwh);
        if let Some(rule) = tariff.net_metering.filter(|_| ends_year && month.is_finished) {
            own.add(
                Export,
                "credits left at the true-up",
                Some(credits_left_kwh),
                -rule.surplus_price * credits_left_kwh,
            );
            credits_left_kwh = 0.0;
        }
        let steps = || month.steps.clone();
        billed.push(BillMonth {
            month: month.name.clone(),
            share: month.share,
            bought_kwh: metered.bought(steps(), |_| 1.0),
            sold_kwh: metered.sold(steps(), |_| 1.0),
            peak_kw: metered.peak_kw(steps()),
            total: own.items.iter().map(|item| item.amount).sum(),
            items: own.items,
        });
        so_far = own.after;
    }
    let bill = Bill {
        tariff: tariff.name.clone(),
        total: billed.iter().map(|month| month.total).sum(),
        months: billed,
        credits_left_kwh,
        not_modelled: tariff.not_modelled.clone(),
    };
    (bill, so_far)
}

impl Metered<'_> {
    /// The sum of each step's imported kWh times its `factor`.
    fn bought(&self, steps: impl Iterator<Item = usize>, factor: impl Fn(usize) -> f64) -> f64 {
        steps.fold(0.0, |sum, step| sum + self.step_h * self.import_kw[step].max(0.0) * factor(step))
    }

    fn sold(&self, steps: impl Iterator<Item = usize>, factor: impl Fn(usize) -> f64) -> f64 {
        steps.fold(0.0, |sum, step| sum - self.step_h * self.import_kw[step].min(0.0) * factor(step))
    }

    fn peak_kw(&self, steps: impl Iterator<Item = usize>) -> f64 {
        steps.map(|step| self.import_kw[step]).fold(0.0, f64::max)
    }
}

fn or_zero(amounts: &BTreeMap<String, f64>, name: &str) -> f64 {
    amounts.get(name).copied().unwrap_or(0.0)
}

/// One month's bill in the making.
struct Billing<'a> {
    tariff: &'a Tariff,
    month: &'a BillingMonth,
    metered: &'a Metered<'a>,
    is_last: bool,
    before: BillSoFar,
    after: BillSoFar,
    items: Vec<BillItem>,
}

impl Billing<'_> {
    fn add(&mut self, kind: BillItemKind, name: impl Into<String>, quantity: Option<f64>, amount: f64) {
        // Adding 0 turns a negative zero into a plain one.
        self.items.push(BillItem { kind, name: name.into(), quantity, amount: amount + 0.0 });
    }

    fn read_meter(&mut self) {
        let (Self { tariff, month, metered, after, .. }, one) = (self, |_| 1.0);
        after.is_begun = true;
        after.share += month.share;
        after.year_share += month.share / 12.0;
        after.peak_kw = after.peak_kw.max(metered.peak_kw(month.steps.clone()));
        for (charge, steps) in tariff.demand.iter().zip(&month.demand_steps).filter(|own| !own.0.is_flat) {
            let peak_kw = after.timed_peaks_kw.entry(charge.name.clone()).or_default();
            *peak_kw = peak_kw.max(metered.peak_kw(steps.iter().copied()));
        }
        for (period, steps) in tariff.energy.iter().zip(&month.energy_steps) {
            let energy_kwh = after.energy_kwh.entry(period.name.clone()).or_default();
            *energy_kwh += metered.bought(steps.iter().copied(), one);
            if tariff.net_metering.is_some() {
                let credits_kwh = after.credits_kwh.entry(period.name.clone()).or_default();
                let net_kwh = *energy_kwh - *credits_kwh - metered.sold(steps.iter().copied(), one);
                (*energy_kwh, *credits_kwh) = (net_kwh.max(0.0), (-net_kwh).max(0.0));
            }
        }
    }

    fn energy(&mut self) {
        let Self { tariff, month, metered, .. } = *self;
        for (period, steps) in tariff.energy.iter().zip(&month.energy_steps).filter(|own| !own.1.is_empty()) {
            let kwh = metered.bought(steps.iter().copied(), |_| 1.0);
            self.add(
                Energy,
                &period.name,
                Some(kwh),
                metered.bought(steps.iter().copied(), |step| metered.buy_price[step]),
            );
        }
    }

    /// The month's peak, or the ratchet's floor if that is higher.
    fn billing_kw(&self, at: &BillSoFar) -> f64 {
        let Some(ratchet) = self.tariff.ratchet.as_ref().filter(|_| at.is_begun) else { return at.peak_kw };
        let mut kw = at.peak_kw.max(ratchet.floor_kw);
        let mut of_year = self.month.of_year;
        for past_kw in at.past_peaks_kw.iter().rev().take(ratchet.lookback_months) {
            of_year = (of_year + 11) % 12;
            if ratchet.months[of_year] {
                kw = kw.max(ratchet.share * past_kw);
            }
        }
        kw
    }

    fn tiers(&mut self) {
        let Self { tariff, month, .. } = *self;
        let scale = tariff.outlook.as_ref().filter(|_| self.is_last).map_or(1.0, |own| own.tier_scale);
        for group in &tariff.months[month.of_year].tier_groups {
            let names = || group.periods.iter().map(|&period| &tariff.energy[period].name);
            for (tier, number) in group.tiers.iter().zip(1..) {
                let above_kwh = |at: &BillSoFar| {
                    let limits = [(tier.from_kwh, 1.0), (tier.from_kwh_per_kw, self.billing_kw(at))];
                    let limits_kwh =
                        limits.into_iter().filter_map(|(own, times)| Some(own?.in_month(month.days) * times));
                    let energy_kwh: f64 = names().map(|name| or_zero(&at.energy_kwh, name)).sum();
                    (energy_kwh - scale * limits_kwh.fold(f64::INFINITY, f64::min)).max(0.0)
                };
                let kwh = above_kwh(&self.after) - above_kwh(&self.before);
                let of = names()
                    .next()
                    .filter(|_| !group.counts_all)
                    .map_or(String::new(), |name| format!(" of {name}"));
                self.add(Energy, format!("above tier {number}{of}"), Some(kwh), tier.added_price * kwh);
            }
        }
    }

    fn demand(&mut self) {
        let Self { tariff, month, .. } = *self;
        for (index, charge) in
            tariff.demand.iter().enumerate().filter(|own| !month.demand_steps[own.0].is_empty())
        {
            let [before_kw, after_kw] = [&self.before, &self.after].map(|at| {
                if charge.is_flat { self.billing_kw(at) } else { or_zero(&at.timed_peaks_kw, &charge.name) }
            });
            let share =
                tariff.outlook.as_ref().filter(|_| self.is_last).map_or(1.0, |own| own.demand_shares[index]);
            let days = if charge.is_daily { month.days } else { 1.0 };
            let amount = share * days * (tiered(charge, after_kw) - tiered(charge, before_kw));
            self.add(Demand, &charge.name, Some(after_kw - before_kw), amount);
        }
    }

    fn exports(&mut self) {
        let Self { tariff, month, metered, .. } = *self;
        if tariff.net_metering.is_none() {
            let earned = metered.sold(month.steps.clone(), |step| metered.sell_price[step]);
            return self.add(Export, "exports", Some(metered.sold(month.steps.clone(), |_| 1.0)), -earned);
        }
        let keeps_worth = self.is_last && tariff.outlook.is_some();
        for (index, (period, steps)) in tariff.energy.iter().zip(&month.energy_steps).enumerate() {
            // Without steps, a period's energy and its credits stay as they are.
            if !steps.is_empty() {
                let [had_kwh, left_kwh] =
                    [&self.before, &self.after].map(|at| or_zero(&at.credits_kwh, &period.name));
                let kwh = had_kwh + metered.sold(steps.iter().copied(), |_| 1.0)
                    - if keeps_worth { 0.0 } else { left_kwh };
                let price = tariff.months[month.of_year].prices[index];
                self.add(Export, format!("netted against {}", period.name), Some(kwh), -price * kwh);
            }
        }
    }

    fn fixed(&mut self) {
        let (fixed, month) = (self.tariff.fixed, self.month);
        let of_month = fixed.per_day * month.days + fixed.per_month + fixed.per_year / 12.0;
        if of_month != 0.0 {
            self.add(Fixed, "fixed charge", None, of_month * month.share);
        }
    }

    /// A month whose credits exceed its charges keeps the difference, and pays the whole minimum.
    fn monthly_minimum(&mut self) {
        self.after.charges += self.items.iter().map(|item| item.amount).sum::<f64>();
        let of_month = self.tariff.minimum.per_day * self.month.days + self.tariff.minimum.per_month;
        let owed = |at: &BillSoFar| at.charges.max(0.0);
        let top_up = |at: &BillSoFar| (of_month * at.share - owed(at)).max(0.0);
        let added = top_up(&self.after) - top_up(&self.before);
        self.after.year_charges += owed(&self.after) - owed(&self.before) + added;
        if of_month > 0.0 {
            self.add(Minimum, "monthly minimum", None, added);
        }
    }
}

/// What a demand of `kw` costs.
fn tiered(charge: &DemandRate, kw: f64) -> f64 {
    let ends_kw = charge.tiers.iter().skip(1).map(|tier| tier.0).chain([f64::INFINITY]);
    charge
        .tiers
        .iter()
        .zip(ends_kw)
        .map(|(&(from_kw, price), to_kw)| price * (kw.min(to_kw) - from_kw).max(0.0))
        .sum()
}
