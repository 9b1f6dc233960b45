//! What a tariff charges beyond each step's prices: tiers, demand, netting, and fixed and minimum charges.
//!
//! The bill never falls with a peak, a rising tier's energy or a minimum charge, so epigraphs are exact for those.

use super::trade;
use crate::amount::{Amount, Formula, Incentive};
use crate::component::Component;
use crate::{Model, Path, Powers, Problem, Subject, TYPICAL_STEP_COST, names};
use good_lp::IntoAffineExpression;
use mguc_instances::BillSoFar;
use mguc_instances::tariff::{BillingMonth, DemandRate, EnergyTier, Outlook, Periodic, Tariff};
use std::collections::BTreeMap;

/// A column for a month's energy or money is near this where the base power is bought throughout.
const TYPICAL_SUM: f64 = 4.0;

pub(super) struct Tariffs;

impl Component for Tariffs {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        // A bill excludes no schedule, and a diagnosis may pass the limits that bound its sums.
        if model.builder.for_diagnosis {
            return;
        }
        let mut constant = 0.0;
        for path in problem.forecasts() {
            let Some((tariff, months)) = path.case.billing() else { return };
            let formula = Formula { b: &mut model.builder, definitions: &mut model.definitions, step: 0 };
            let bill = Bill { formula, problem, path, powers: &model.powers, tariff };
            let cost = bill.beyond_step_prices(&months).expression * (path.probability / problem.cost_unit);
            constant += cost.constant();
            model.builder.add_cost(cost);
        }
        if constant != 0.0 {
            let one = model.builder.continuous(Subject::Grid.at(0)(names::ONE), 1.0, 1.0);
            model.builder.add_cost(constant * one);
        }
    }
}

/// One forecast's bill.
struct Bill<'a> {
    formula: Formula<'a>,
    problem: &'a Problem<'a>,
    path: &'a Path<'a>,
    powers: &'a [Powers],
    tariff: &'a Tariff,
}

/// One month, with what was billed in it before the horizon.
struct Month<'a> {
    calendar: &'a BillingMonth,
    before: BillSoFar,
    outlook: Option<&'a Outlook>,
    unit_kwh: f64,
    unit_money: f64,
}

/// What one month hands on to the next.
#[derive(Default)]
struct Carried {
    /// By energy period.
    credits_kwh: Vec<Amount>,
    /// The latest last.
    peaks_kw: Vec<Amount>,
    /// What the yearly minimum asks for so far, less what the months count towards it.
    year_lack: Amount,
}

fn stated(amounts: &BTreeMap<String, f64>, name: &str) -> f64 {
    amounts.get(name).map_or(0.0, |&amount| amount)
}

impl Bill<'_> {
    fn beyond_step_prices(mut self, months: &[BillingMonth]) -> Amount {
        let (tariff, problem) = (self.tariff, self.problem);
        let first = tariff.carried_into(&tariff.so_far, &months[0]);
        let lack = tariff.minimum.per_year * first.year_share - first.year_charges;
        let mut carried = Carried {
            credits_kwh: tariff
                .energy
                .iter()
                .map(|own| stated(&first.credits_kwh, &own.name).into())
                .collect(),
            peaks_kw: first.past_peaks_kw.iter().map(|&kw| kw.into()).collect(),
            year_lack: lack.into(),
        };
        let mut cost = Amount::from(if tariff.minimum.per_year > 0.0 { -lack.max(0.0) } else { 0.0 });
        let mut before = Some(first);
        for calendar in months {
            let (steps, is_last) =
                (calendar.steps.len() as f64 / TYPICAL_SUM, calendar.steps.end == problem.case.steps);
            let month = Month {
                calendar,
                before: before.take().unwrap_or_default(),
                outlook: tariff.outlook.as_ref().filter(|_| is_last),
                unit_kwh: problem.base_kw * problem.case.step_h * steps,
                unit_money: problem.cost_unit * TYPICAL_STEP_COST * steps,
            };
            self.formula.step = self.path.scheduled(calendar.steps.start);
            cost = cost + self.month(&month, &mut carried);
            let ends_year = calendar.of_year == tariff.true_up_month;
            if tariff.minimum.per_year > 0.0 && (ends_year || is_last) {
                cost = cost
                    + self.formula.excess(
                        std::mem::take(&mut carried.year_lack),
                        Incentive::Lower,
                        month.unit_money,
                    );
            }
            let left =
                std::mem::replace(&mut carried.credits_kwh, vec![Amount::default(); tariff.energy.len()]);
            if !ends_year {
                for (kwh, &heir) in left.into_iter().zip(&tariff.months[calendar.of_year].heirs) {
                    carried.credits_kwh[heir] = carried.credits_kwh[heir].clone() + kwh;
                }
            } else if let Some(rule) = tariff.net_metering.filter(|_| calendar.is_finished) {
                cost = cost - left.into_iter().sum::<Amount>() * rule.surplus_price;
            }
        }
        cost
    }

    /// The sum over some `times` of the kWh bought and sold, each times its factor.
    fn traded(&self, times: impl Iterator<Item = usize>, factors: impl Fn(usize) -> [f64; 2]) -> Amount {
        let of_time = |time: usize| {
            let [bought_kw, sold_kw] = self.traded_kw(time)?;
            let [buy, sell] = factors(time).map(|factor| factor * self.problem.case.step_h);
            Some(bought_kw * buy + sold_kw * sell)
        };
        times.filter_map(of_time).sum()
    }

    fn traded_kw(&self, time: usize) -> Option<[Amount; 2]> {
        trade::traded_kw(self.formula.b, self.problem, &self.powers[self.path.scheduled(time)])
    }

    fn peak_kw(&mut self, times: impl Iterator<Item = usize>, so_far_kw: f64) -> Amount {
        let import = |time| self.traded_kw(time).map(|[bought_kw, _]| (self.path.scheduled(time), bought_kw));
        let (imports, base_kw) = (times.filter_map(import), self.problem.base_kw);
        self.formula.highest(names::NEW_PEAK, so_far_kw, imports.collect(), base_kw)
    }

    /// What the month costs beyond its steps' prices.
    fn month(&mut self, month: &Month<'_>, carried: &mut Carried) -> Amount {
        let (tariff, calendar) = (self.tariff, month.calendar);
        let billing_kw = self.billing_kw(month, carried);
        let (energy_kwh, netting) = self.energy_kwh(month, carried);
        let Periodic { per_day, per_month, per_year, .. } = tariff.fixed;
        let fixed = calendar.share * (per_day * calendar.days + per_month + per_year / 12.0);
        let charges =
            self.tiers(month, &energy_kwh, &billing_kw) + self.demand(month, &billing_kw) + fixed.into();
        let (step_prices, energy_cost) = match netting {
            Some((step_prices, energy_cost)) => (step_prices, energy_cost),
            None if tariff.minimum == Periodic::default() => return charges,
            None => {
                let grid = self.path.case.grid.as_ref().expect("a tariff is the grid's");
                let cost = self.traded(calendar.steps.clone(), |time| {
                    [grid.buy_price.at(time), -grid.sell_price.at(time)]
                });
                let cost = self.formula.total(cost, month.unit_money);
                (cost.clone(), cost)
            }
        };
        let charges = charges + energy_cost;
        charges.clone() + self.top_up(month, charges, carried) - step_prices
    }

    /// The billing demand before the horizon's steps, and after them. Both are 0 where nothing needs them.
    fn billing_kw(&mut self, month: &Month<'_>, carried: &mut Carried) -> [Amount; 2] {
        let (tariff, calendar) = (self.tariff, month.calendar);
        let tiers = tariff.months.iter().flat_map(|own| &own.tier_groups).flat_map(|group| &group.tiers);
        if !tariff.demand.iter().any(|charge| charge.is_flat)
            && tiers.into_iter().all(|own| own.from_kwh_per_kw.is_none())
        {
            return Default::default();
        }
        let peak_kw = self.peak_kw(calendar.steps.clone(), month.before.peak_kw);
        let mut floors_kw = Vec::new();
        if let Some(ratchet) = &tariff.ratchet {
            let past = carried.peaks_kw.iter().rev().zip(1..=ratchet.lookback_months);
            let counted = past.filter(|(_, back)| ratchet.months[(calendar.of_year + 11 * back) % 12]);
            floors_kw
                .extend(counted.map(|(kw, _)| kw.clone() * ratchet.share).chain([ratchet.floor_kw.into()]));
        }
        carried.peaks_kw.push(peak_kw.clone());
        // Only the first month can be begun, and its floors are constants.
        let paid_kw = floors_kw
            .iter()
            .filter(|_| month.before.is_begun)
            .map(|kw| kw.least)
            .fold(month.before.peak_kw, f64::max);
        let all_kw = floors_kw.into_iter().chain([peak_kw]).map(|kw| (self.formula.step, kw)).collect();
        [paid_kw.into(), self.formula.highest(names::BILLING_DEMAND, 0.0, all_kw, self.problem.base_kw)]
    }

    /// By period, the month's billed energy to date. Under net metering, it also gives what the steps' prices charge,
    /// and what the energy truly costs in its first tier.
    fn energy_kwh(
        &mut self,
        month: &Month<'_>,
        carried: &mut Carried,
    ) -> (Vec<Amount>, Option<(Amount, Amount)>) {
        let (tariff, calendar) = (self.tariff, month.calendar);
        let rules = &tariff.months[calendar.of_year];
        let (mut all_kwh, mut step_prices, mut cost) = (Vec::new(), Amount::default(), Amount::default());
        for (index, (period, times)) in tariff.energy.iter().zip(&calendar.energy_steps).enumerate() {
            let before_kwh = Amount::from(stated(&month.before.energy_kwh, &period.name));
            if tariff.net_metering.is_none() {
                let counted = times.iter().copied().filter(|_| !rules.tier_groups.is_empty());
                all_kwh.push(before_kwh + self.traded(counted, |_| [1.0, 0.0]));
                continue;
            }
            let net_kwh = self.traded(times.iter().copied(), |_| [1.0, -1.0]);
            let net_kwh = self.formula.total(net_kwh, month.unit_kwh);
            let credits_kwh = &mut carried.credits_kwh[index];
            let balance_kwh = before_kwh.clone() + net_kwh.clone() - std::mem::take(credits_kwh);
            let (billed_kwh, left_kwh) = self.formula.split(balance_kwh, month.unit_kwh);
            let kept_kwh = if month.outlook.is_some() && !times.is_empty() {
                left_kwh.clone()
            } else {
                Amount::default()
            };
            *credits_kwh = left_kwh;
            step_prices = step_prices + net_kwh * rules.prices[index];
            cost = cost + (billed_kwh.clone() - before_kwh - kept_kwh) * rules.prices[index];
            all_kwh.push(billed_kwh);
        }
        (all_kwh, tariff.net_metering.map(|_| (step_prices, cost)))
    }

    fn tiers(
        &mut self,
        month: &Month<'_>,
        energy_kwh: &[Amount],
        [paid_kw, billing_kw]: &[Amount; 2],
    ) -> Amount {
        let (tariff, mut cost) = (self.tariff, Amount::default());
        for group in &tariff.months[month.calendar.of_year].tier_groups {
            let periods = || group.periods.iter().copied();
            let before_kwh: f64 =
                periods().map(|own| stated(&month.before.energy_kwh, &tariff.energy[own].name)).sum();
            let mut kwh: Amount = periods().map(|own| energy_kwh[own].clone()).sum();
            if group.counts_all && tariff.net_metering.is_none() {
                let times = month.calendar.steps.clone();
                let least_kwh =
                    trade::least_net_kwh(self.formula.b, self.problem, self.path, self.powers, times);
                kwh = kwh.narrowed(before_kwh + least_kwh, f64::INFINITY);
            }
            let kwh = self.formula.total(kwh, month.unit_kwh);
            for tier in group.tiers.iter().filter(|tier| tier.added_price != 0.0) {
                let added_kwh = self.above(month, tier, kwh.clone(), billing_kw)
                    - self.above(month, tier, before_kwh.into(), paid_kw);
                cost = cost + added_kwh * tier.added_price;
            }
        }
        cost
    }

    /// The part of `kwh` that lies in `tier` or a later one.
    fn above(&mut self, month: &Month<'_>, tier: &EnergyTier, kwh: Amount, billing_kw: &Amount) -> Amount {
        let scale = month.outlook.map_or(1.0, |own| own.tier_scale);
        let [fixed_kwh, hours] = [tier.from_kwh, tier.from_kwh_per_kw]
            .map(|limit| limit.map(|own| scale * own.in_month(month.calendar.days)));
        let incentive = incentive(tier.added_price);
        let from_kwh = match (fixed_kwh, hours.map(|hours| billing_kw.clone() * hours)) {
            (Some(fixed_kwh), Some(by_demand)) => {
                by_demand.clone()
                    - self.formula.excess(by_demand - fixed_kwh.into(), incentive, month.unit_kwh)
            }
            (fixed_kwh, by_demand) => by_demand.or(fixed_kwh.map(Amount::from)).expect("a tier has a limit"),
        };
        self.formula.excess(kwh - from_kwh, incentive, month.unit_kwh)
    }

    fn demand(&mut self, month: &Month<'_>, billing_kw: &[Amount; 2]) -> Amount {
        let (calendar, mut cost) = (month.calendar, Amount::default());
        for (index, (charge, times)) in self.tariff.demand.iter().zip(&calendar.demand_steps).enumerate() {
            if times.is_empty() {
                continue;
            }
            let so_far_kw = stated(&month.before.timed_peaks_kw, &charge.name);
            let [paid_kw, kw] = match charge.is_flat {
                true => billing_kw.clone(),
                false => [so_far_kw.into(), self.peak_kw(times.iter().copied(), so_far_kw)],
            };
            let days = if charge.is_daily { calendar.days } else { 1.0 };
            let factor = days * month.outlook.map_or(1.0, |own| own.demand_shares[index]);
            cost = cost + (self.demand_cost(charge, &kw) - self.demand_cost(charge, &paid_kw)) * factor;
        }
        cost
    }

    fn demand_cost(&mut self, charge: &DemandRate, kw: &Amount) -> Amount {
        let (mut cost, mut price_before) = (Amount::default(), 0.0);
        for &(from_kw, price) in &charge.tiers {
            let added_price = price - std::mem::replace(&mut price_before, price);
            if added_price != 0.0 {
                let above_kw = self.formula.excess(
                    kw.clone() - from_kw.into(),
                    incentive(added_price),
                    self.problem.base_kw,
                );
                cost = cost + above_kw * added_price;
            }
        }
        cost
    }

    /// What the monthly minimum adds to the `charges` of the horizon's steps.
    fn top_up(&mut self, month: &Month<'_>, charges: Amount, carried: &mut Carried) -> Amount {
        let (minimum, Month { calendar, before, .. }) = (self.tariff.minimum, month);
        if minimum == Periodic::default() {
            return Amount::default();
        }
        let of_month = minimum.per_day * calendar.days + minimum.per_month;
        let owed = self.formula.excess(charges + before.charges.into(), Incentive::Any, month.unit_money);
        let least = of_month * (before.share + calendar.share);
        let paid = self.formula.highest(
            names::BILL_EXCESS,
            least,
            vec![(self.formula.step, owed.clone())],
            month.unit_money,
        );
        let owed_before = before.charges.max(0.0);
        let added = paid - owed_before.max(of_month * before.share).into();
        let asked = Amount::from(minimum.per_year * calendar.share / 12.0);
        carried.year_lack = std::mem::take(&mut carried.year_lack) + asked - added.clone();
        added - (owed - owed_before.into())
    }
}

fn incentive(added_price: f64) -> Incentive {
    if added_price > 0.0 { Incentive::Lower } else { Incentive::Any }
}
