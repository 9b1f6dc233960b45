//! One option against another, with the range that their gaps leave open.

use super::finance::{CashFlow, Project, Purchase, annuity_factor};
use serde::Serialize;

/// The share of a cost below which a difference may be the solvers' tolerances.
const NOISE: f64 = 1e-6;

/// What an option costs in a year.
#[derive(Debug, Clone)]
pub(super) struct Costing {
    pub operating: f64,
    /// With the annuities and the upkeep of the capital that is known.
    pub total: f64,
    /// How much less the best schedule and design may cost. `None` if no bound was proved.
    pub gap: Option<f64>,
    /// The most that the energy which its batteries gain, and no cost counts, may be worth.
    pub unpriced_energy: f64,
    /// The same for the stores of each carrier that any option has.
    pub unpriced_carriers: Vec<f64>,
}

/// A figure as solved, and the limits between which the exact optima would put it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Estimate {
    pub value: f64,
    pub least: Option<f64>,
    pub most: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub(super) enum Verdict {
    Saves,
    CostsMore,
    TooClose,
    CapitalUnknown,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Comparison {
    pub verdict: Verdict,
    /// After annuities and upkeep.
    pub saving_per_year: Option<Estimate>,
    /// Only where the capital is unknown.
    pub saving_before_capital_per_year: Option<Estimate>,
    pub npv: Option<Estimate>,
    /// As solved, if the equipment were worth nothing when the project ends.
    pub npv_without_salvage: Option<f64>,
    pub simple_payback_years: Option<f64>,
    pub discounted_payback_years: Option<f64>,
    pub irr: Option<f64>,
    pub cash_flows: Vec<CashFlow>,
}

impl Estimate {
    fn times(self, factor: f64) -> Self {
        let scaled = |limit: Option<f64>| limit.map(|own| factor * own);
        Self { value: factor * self.value, least: scaled(self.least), most: scaled(self.most) }
    }
}

impl Costing {
    fn saving_over(&self, other: &Self) -> Estimate {
        let value = other.total - self.total;
        // More heat in a tank does not make up for less in a battery, so each widens the range on its own.
        let of_carriers =
            self.unpriced_carriers.iter().zip(&other.unpriced_carriers).map(|(own, other)| own - other);
        let energies = of_carriers.chain([self.unpriced_energy - other.unpriced_energy]);
        let (lost, gained) =
            energies.fold((0.0, 0.0), |sum, own: f64| (sum.0 + own.min(0.0), sum.1 + own.max(0.0)));
        Estimate {
            value,
            least: other.gap.map(|gap| value - gap + lost),
            most: self.gap.map(|gap| value + gap + gained),
        }
    }

    /// Whether that holds wherever in their gaps the two optima lie.
    pub fn is_below(&self, other: &Self) -> bool {
        let noise = NOISE * self.total.abs().max(other.total.abs()).max(1.0);
        self.saving_over(other).least.is_some_and(|least| least > noise)
    }
}

impl Comparison {
    /// `purchases` is `None` if the capital is unknown. `terms` are the discount rate and the project life.
    pub fn new(
        own: &Costing,
        other: &Costing,
        purchases: Option<&[Purchase]>,
        terms: Option<(f64, u32)>,
    ) -> Self {
        let saving = own.saving_over(other);
        let verdict = match purchases {
            None => Verdict::CapitalUnknown,
            Some(_) if own.is_below(other) => Verdict::Saves,
            Some(_) if other.is_below(own) => Verdict::CostsMore,
            Some(_) => Verdict::TooClose,
        };
        let project = purchases.zip(terms).map(|(purchases, (rate, years))| Project {
            purchases,
            operating_saving: other.operating - own.operating,
            rate,
            years,
        });
        // A payback or a rate of return would pass the verdict that the gaps do not allow.
        let decided = project.as_ref().filter(|_| verdict != Verdict::TooClose);
        Self {
            verdict,
            saving_per_year: purchases.map(|_| saving),
            saving_before_capital_per_year: purchases.is_none().then_some(saving),
            npv: project.as_ref().map(|own| saving.times(annuity_factor(own.rate, f64::from(own.years)))),
            npv_without_salvage: project.as_ref().map(Project::present_value_without_salvage),
            simple_payback_years: decided.and_then(Project::simple_payback_years),
            discounted_payback_years: decided.and_then(Project::discounted_payback_years),
            irr: decided.and_then(Project::internal_rate_of_return),
            cash_flows: project.as_ref().map_or(Vec::new(), Project::cash_flows),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn costing(total: f64, gap: Option<f64>) -> Costing {
        Costing { operating: total, total, gap, unpriced_energy: 0.0, unpriced_carriers: Vec::new() }
    }

    fn verdict(own: Costing, other: Costing) -> Verdict {
        Comparison::new(&own, &other, Some(&[]), None).verdict
    }

    #[test]
    fn a_difference_within_the_gaps_is_no_saving() {
        let baseline = || costing(100.0, Some(3.0));
        assert_eq!(verdict(costing(96.0, Some(50.0)), baseline()), Verdict::Saves);
        assert_eq!(verdict(costing(96.0, None), baseline()), Verdict::Saves);
        assert_eq!(verdict(costing(97.0, Some(0.0)), baseline()), Verdict::TooClose);
        assert_eq!(verdict(costing(104.0, Some(5.0)), baseline()), Verdict::TooClose);
        assert_eq!(verdict(costing(104.0, Some(3.0)), baseline()), Verdict::CostsMore);
        assert_eq!(verdict(costing(1.0, Some(0.0)), costing(100.0, None)), Verdict::TooClose);
        assert_eq!(verdict(costing(100.0 - 1e-9, Some(0.0)), costing(100.0, Some(0.0))), Verdict::TooClose);
    }

    #[test]
    fn both_gaps_carry_into_the_present_value() {
        let purchases = [Purchase::stated(100.0, 10.0, 0.0)];
        let own = Costing { operating: 88.0, ..costing(98.0, Some(1.0)) };
        let found = Comparison::new(&own, &costing(100.0, Some(3.0)), Some(&purchases), Some((0.0, 10)));
        assert_eq!(found.npv, Some(Estimate { value: 20.0, least: Some(-10.0), most: Some(30.0) }));
        assert_eq!([found.simple_payback_years, found.discounted_payback_years, found.irr], [None; 3]);
    }

    #[test]
    fn a_full_tank_does_not_make_up_for_an_emptied_battery() {
        let exact = |total, battery, tank| Costing {
            unpriced_energy: battery,
            unpriced_carriers: vec![tank],
            ..costing(total, Some(0.0))
        };
        assert_eq!(verdict(exact(96.0, -5.0, 5.0), exact(100.0, 0.0, 0.0)), Verdict::TooClose);
        assert_eq!(verdict(exact(96.0, 0.0, -5.0), exact(100.0, 0.0, 0.0)), Verdict::TooClose);
        assert_eq!(verdict(exact(96.0, 0.0, -5.0), exact(100.0, 0.0, -5.0)), Verdict::Saves);
    }

    #[test]
    fn emptying_a_battery_is_no_saving() {
        let emptied = |total| Costing { unpriced_energy: -5.0, ..costing(total, Some(0.0)) };
        assert_eq!(verdict(emptied(96.0), costing(100.0, Some(0.0))), Verdict::TooClose);
        assert_eq!(verdict(costing(100.0, Some(0.0)), emptied(96.0)), Verdict::TooClose);
        assert_eq!(verdict(emptied(96.0), emptied(100.0)), Verdict::Saves);
    }
}
