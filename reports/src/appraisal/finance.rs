//! Annuities, cash flows, and the rate of return and payback that follow from them.

use serde::Serialize;
use std::ops::RangeInclusive;

/// The lifetimes, and the project lives, that an appraisal takes.
pub const LIFETIME_YEARS: RangeInclusive<f64> = 1.0..=100.0;
/// The rates among which an internal rate of return is sought.
const RETURNS: RangeInclusive<f64> = -0.9..=10.0;

/// Something that is bought at the start, and again whenever its life ends.
#[derive(Debug, Clone, Serialize)]
pub struct Purchase {
    /// `None` for capital that the user states.
    pub(super) device: Option<String>,
    pub(super) kw: Option<f64>,
    pub(super) kwh: Option<f64>,
    /// What those measure, if it is not electricity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) carrier: Option<String>,
    pub(super) capital: f64,
    pub(super) lifetime_years: f64,
    pub(super) upkeep_per_year: f64,
    /// Whether the case allows no larger size.
    pub(super) is_at_limit: bool,
}

/// What 1 at the end of each of so many years is worth today.
pub(super) fn annuity_factor(rate: f64, years: f64) -> f64 {
    if rate == 0.0 { years } else { -(-years * rate.ln_1p()).exp_m1() / rate }
}

fn discount(rate: f64, years: f64) -> f64 {
    (1.0 + rate).powf(-years)
}

impl Purchase {
    /// Capital for equipment that the case does not price.
    pub fn stated(capital: f64, lifetime_years: f64, upkeep_share: f64) -> Self {
        let upkeep_per_year = upkeep_share * capital;
        Self {
            device: None,
            kw: None,
            kwh: None,
            carrier: None,
            capital,
            lifetime_years,
            upkeep_per_year,
            is_at_limit: false,
        }
    }

    /// Whether anything is bought. A candidate that costs nothing may still be built.
    pub(super) fn is_made(&self) -> bool {
        self.capital > 0.0 || self.kw.into_iter().chain(self.kwh).any(|size| size > 0.0)
    }

    /// The equal yearly payment that is worth its capital.
    pub(super) fn annuity(&self, rate: f64) -> f64 {
        self.capital / annuity_factor(rate, self.lifetime_years)
    }

    /// How often it is bought in a project, the first time included.
    fn times_bought(&self, project_years: u32) -> u32 {
        (f64::from(project_years) / self.lifetime_years - 1e-9).ceil().max(1.0) as u32
    }

    /// What the annuities of its unused years are worth when the project ends. No other salvage value gives the
    /// cash flows the same present value as the annuities that the optimiser minimises.
    fn salvage(&self, rate: f64, project_years: u32) -> f64 {
        let end = f64::from(self.times_bought(project_years)) * self.lifetime_years;
        self.annuity(rate) * annuity_factor(rate, (end - f64::from(project_years)).max(0.0))
    }
}

/// One year against the baseline. Money that comes in is positive.
#[derive(Debug, Clone, Default, Serialize)]
pub(super) struct CashFlow {
    /// 0 is the day of the first purchase.
    pub year: u32,
    pub capital: f64,
    pub operating_saving: f64,
    pub upkeep: f64,
    pub salvage: f64,
    pub net: f64,
    pub present_value: f64,
    pub cumulative_present_value: f64,
}

/// The payments of a project, each at its own time.
pub(super) struct Project<'a> {
    pub purchases: &'a [Purchase],
    pub operating_saving: f64,
    pub rate: f64,
    pub years: u32,
}

impl Project<'_> {
    fn capital(&self) -> f64 {
        self.purchases.iter().map(|own| own.capital).sum()
    }

    fn upkeep(&self) -> f64 {
        self.purchases.iter().map(|own| own.upkeep_per_year).sum()
    }

    fn salvage(&self) -> f64 {
        self.purchases.iter().map(|own| own.salvage(self.rate, self.years)).sum()
    }

    /// Each purchase and replacement, as (time in years, capital).
    fn outlays(&self) -> impl Iterator<Item = (f64, f64)> {
        self.purchases.iter().flat_map(|own| {
            (0..own.times_bought(self.years))
                .map(|count| (f64::from(count) * own.lifetime_years, own.capital))
        })
    }

    /// Discounts the same payments at any rate.
    fn present_value_at(&self, rate: f64) -> f64 {
        let years = f64::from(self.years);
        (self.operating_saving - self.upkeep()) * annuity_factor(rate, years)
            + self.salvage() * discount(rate, years)
            - self.outlays().map(|(time, capital)| capital * discount(rate, time)).sum::<f64>()
    }

    pub fn cash_flows(&self) -> Vec<CashFlow> {
        let mut flows: Vec<_> =
            (0..=self.years).map(|year| CashFlow { year, ..CashFlow::default() }).collect();
        for (time, capital) in self.outlays() {
            let flow = &mut flows[(time - 1e-9).ceil() as usize];
            flow.capital -= capital;
            flow.present_value -= capital * discount(self.rate, time);
        }
        flows[self.years as usize].salvage += self.salvage();
        let mut so_far = 0.0;
        for flow in &mut flows {
            if flow.year > 0 {
                flow.operating_saving = self.operating_saving;
                flow.upkeep -= self.upkeep();
            }
            let at_year_end = flow.operating_saving + flow.upkeep + flow.salvage;
            flow.net = flow.capital + at_year_end;
            flow.present_value += at_year_end * discount(self.rate, f64::from(flow.year));
            so_far += flow.present_value;
            flow.cumulative_present_value = so_far;
        }
        flows
    }

    pub fn simple_payback_years(&self) -> Option<f64> {
        let income = self.operating_saving - self.upkeep();
        (self.capital() > 0.0 && income > 0.0).then(|| self.capital() / income)
    }

    fn salvage_today(&self) -> f64 {
        self.salvage() * discount(self.rate, f64::from(self.years))
    }

    pub fn present_value_without_salvage(&self) -> f64 {
        self.present_value_at(self.rate) - self.salvage_today()
    }

    /// The time from which the cumulative present value stays above 0, so a replacement can put it off. The salvage
    /// value is no income, and does not count.
    pub fn discounted_payback_years(&self) -> Option<f64> {
        let mut sums: Vec<f64> = self.cash_flows().iter().map(|own| own.cumulative_present_value).collect();
        *sums.last_mut()? -= self.salvage_today();
        let last_short = sums.iter().rposition(|&sum| sum < 0.0)?;
        let (short, next) = (-sums[last_short], sums.get(last_short + 1).filter(|_| self.capital() > 0.0)?);
        Some(last_short as f64 + short / (short + next))
    }

    /// The rate at which the present value falls through 0, if it changes its sign just once. Replacements can
    /// give it several roots, none of which is a rate of return.
    pub fn internal_rate_of_return(&self) -> Option<f64> {
        const SAMPLES: u32 = 4000;
        let (first, last) = (RETURNS.start().ln_1p(), RETURNS.end().ln_1p());
        let rate = |sample| (first + (last - first) * f64::from(sample) / f64::from(SAMPLES)).exp_m1();
        let pays = |rate: f64| self.present_value_at(rate) > 0.0;
        let paying = (0..=SAMPLES).take_while(|&sample| pays(rate(sample))).count() as u32;
        if paying == 0 || paying > SAMPLES || (paying..=SAMPLES).any(|sample| pays(rate(sample))) {
            return None;
        }
        let (mut low, mut high) = (rate(paying - 1), rate(paying));
        for _ in 0..60 {
            let middle = low.midpoint(high);
            (low, high) = if pays(middle) { (middle, high) } else { (low, middle) };
        }
        Some(low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solar_and_battery() -> [Purchase; 2] {
        [Purchase::stated(100_000.0, 25.0, 0.01), Purchase::stated(60_000.0, 10.0, 0.02)]
    }

    #[track_caller]
    fn assert_near(found: f64, wanted: f64) {
        assert!((found - wanted).abs() <= 1e-9 * wanted.abs().max(1.0), "{found} is not {wanted}");
    }

    /// The values are those of `pv`, `pmt`, `npv` and `irr` in numpy-financial 1.0.0.
    #[test]
    fn the_figures_are_those_of_numpy_financial() {
        let purchases = solar_and_battery();
        let project = Project { purchases: &purchases, operating_saving: 25_000.0, rate: 0.08, years: 25 };
        let flows = project.cash_flows();
        let bought_in: Vec<u32> = flows.iter().filter(|own| own.capital < 0.0).map(|own| own.year).collect();
        assert_eq!(bought_in, [0, 10, 20]);
        assert_near(flows[25].salvage, 35_701.892120);
        assert_near(flows[25].cumulative_present_value, 47_933.510859);
        assert_near(project.internal_rate_of_return().unwrap(), 0.11552835723);
        assert_near(project.simple_payback_years().unwrap(), 160_000.0 / 22_800.0);
        assert_near(project.discounted_payback_years().unwrap(), 13.97719888455);
    }

    #[test]
    fn the_cash_flows_are_worth_as_much_as_the_annuities() {
        for (rate, years) in [0.0, 1e-12, 0.03, 0.5].into_iter().flat_map(|r| [1, 7, 20, 100].map(|n| (r, n)))
        {
            let purchases = [1.0, 2.5, 10.0, 12.3, 40.0].map(|life| Purchase::stated(900.0, life, 0.02));
            let project = Project { purchases: &purchases, operating_saving: 3000.0, rate, years };
            let yearly: f64 = purchases.iter().map(|own| own.annuity(rate) + own.upkeep_per_year).sum();
            let wanted = (3000.0 - yearly) * annuity_factor(rate, f64::from(years));
            assert_near(project.cash_flows()[years as usize].cumulative_present_value, wanted);
        }
    }

    #[test]
    fn without_discounting_the_salvage_value_is_linear() {
        assert_near(Purchase::stated(1000.0, 10.0, 0.0).salvage(0.0, 24), 600.0);
        assert_near(Purchase::stated(1000.0, 10.0, 0.0).salvage(0.0, 20), 0.0);
    }

    #[test]
    fn a_replacement_can_put_the_payback_off() {
        // 40 a year have paid for 180 after 4.5 years, but not for the 80 that are due again in year 5.
        let purchases = [Purchase::stated(100.0, 10.0, 0.0), Purchase::stated(80.0, 5.0, 0.0)];
        let project = Project { purchases: &purchases, operating_saving: 40.0, rate: 0.0, years: 10 };
        assert_eq!(project.simple_payback_years(), Some(4.5));
        assert_near(project.discounted_payback_years().unwrap(), 6.5);
        let losing = Project { operating_saving: 25.0, ..project };
        assert_eq!(losing.discounted_payback_years(), None);
        assert!(losing.internal_rate_of_return().unwrap() < 0.0);
    }

    #[test]
    fn there_is_no_return_without_capital_or_without_income() {
        let free = Project { purchases: &[], operating_saving: 10.0, rate: 0.05, years: 10 };
        let purchases = [Purchase::stated(100.0, 10.0, 0.1)];
        let idle = Project { purchases: &purchases, operating_saving: 5.0, ..free };
        for project in [free, idle] {
            assert_eq!(project.internal_rate_of_return(), None);
            assert_eq!([project.simple_payback_years(), project.discounted_payback_years()], [None, None]);
        }
    }
}
