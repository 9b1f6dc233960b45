//! The baseline and its alternatives with their figures, at one set of prices.

use super::comparison::{Comparison, Costing};
use super::differences::Difference;
use super::endurance::Endurance;
use super::finance::Purchase;
use super::lineup::{Choice, Lineup};
use super::run::Run;
use super::stored_energy::Worths;
use super::year::{YEAR_H, Year, horizon_h};
use crate::carriers::words::{has_demand, measured_in};
use crate::summary::model_name;
use mguc_instances::Case;
use mguc_models::{Bill, Solution, Status};
use serde::Serialize;

#[derive(Clone, Serialize)]
pub struct Study {
    pub(super) discount_rate: Option<f64>,
    pub(super) project_years: Option<u32>,
    /// The option that is proved to cost less than every other that can be operated.
    pub(super) best: Option<String>,
    /// The options with a known cost that no other is proved to beat.
    pub(super) shortlist: Vec<String>,
    /// The baseline comes first.
    pub(super) options: Vec<Outcome>,
}

/// The baseline or an alternative, with what is known of it.
#[derive(Clone, Serialize)]
pub(super) struct Outcome {
    pub name: String,
    pub scenario: String,
    pub rule: Option<String>,
    pub set_point: Option<f64>,
    pub differences: Vec<Difference>,
    /// `None` if it was not solved.
    pub status: Option<Status>,
    /// Why it has no figures.
    pub reason: Option<String>,
    pub folder: Option<String>,
    pub gap: Option<f64>,
    /// Each candidate, whether or not it is built, and then the stated capital.
    pub purchases: Vec<Purchase>,
    pub capital: Option<f64>,
    pub cost_per_year: Option<f64>,
    pub cost_per_kwh: Option<f64>,
    pub year: Option<Year>,
    pub survival: Option<Endurance>,
    pub against_baseline: Option<Comparison>,
    /// If a rule runs the baseline: against the same site under optimised operation.
    pub against_optimised: Option<Comparison>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub case: Case,
    #[serde(skip)]
    pub costing: Option<Costing>,
    /// The solver and the model, in words.
    #[serde(skip)]
    pub solved_by: Option<String>,
    #[serde(skip)]
    pub passes_ac_check: bool,
    #[serde(skip)]
    pub has_positions: bool,
    #[serde(skip)]
    pub bill: Option<Bill>,
}

fn built(case: &Case, solution: &Solution) -> impl Iterator<Item = Purchase> {
    solution.design.iter().flat_map(|design| &design.devices).map(|own| Purchase {
        device: Some(own.name.clone()),
        kw: Some(own.kw),
        kwh: own.kwh,
        carrier: measured_in(case, &own.name).map(String::from),
        capital: own.capital,
        lifetime_years: own.lifetime_years,
        upkeep_per_year: own.upkeep_per_year,
        is_at_limit: own.is_at_limit,
    })
}

fn reason(run: &Run) -> Option<String> {
    let solution = match &run.solution {
        Ok(solution) => solution,
        Err(cause) => return Some(cause.clone()),
    };
    let cause = solution.infeasibility.first().map(|own| own.message.clone());
    cause.or(solution.reason.clone()).filter(|_| run.whole_solution().is_none())
}

impl Outcome {
    fn new(choice: &Choice, run: &Run, rate: Option<f64>, worths: &Worths) -> Self {
        let solution = run.solution.as_ref().ok();
        let mut outcome = Self {
            name: choice.name.clone(),
            scenario: choice.case.scenario.clone(),
            rule: choice.rule.map(|rule| rule.to_string()),
            set_point: choice.rule.and_then(|rule| rule.set_point()),
            differences: choice.differences.clone(),
            status: solution.map(|own| own.status),
            reason: reason(run),
            folder: solution.map(|_| run.folder.clone()),
            gap: solution.and_then(|own| own.gap),
            purchases: Vec::new(),
            capital: None,
            cost_per_year: None,
            cost_per_kwh: None,
            year: None,
            survival: run.lastings.as_ref().and_then(|own| Endurance::new(own, run.case.step_h)),
            against_baseline: None,
            against_optimised: None,
            warnings: solution.map_or(&run.case.warnings, |own| &own.warnings).clone(),
            case: choice.case.clone(),
            costing: None,
            solved_by: solution.filter(|_| choice.rule.is_none()).map(|own| {
                format!(
                    "{} {}, {}, {:.1} s",
                    own.solver_name(),
                    own.solver_version,
                    model_name(own),
                    own.seconds
                )
            }),
            bill: solution.and_then(|own| own.check.as_ref()?.bill.clone()),
            passes_ac_check: solution.and_then(|own| own.check.as_ref()).is_none_or(|check| check.ac_ok),
            has_positions: solution
                .and_then(|own| own.schedule.as_ref())
                .is_some_and(|own| !own.positions.is_empty()),
        };
        let Some(solution @ Solution { schedule: Some(schedule), check: Some(check), .. }) =
            run.whole_solution()
        else {
            return outcome;
        };
        let year = Year::new(&run.case.built(&schedule.sizes), schedule, check);
        outcome.purchases =
            built(&run.case, solution).chain(choice.stated.iter().flatten().cloned()).collect();
        // A lineup has a rate wherever anything can be bought.
        let yearly = |own: &Purchase| rate.map_or(0.0, |rate| own.annuity(rate)) + own.upkeep_per_year;
        let total = year.operating_cost + outcome.purchases.iter().map(yearly).sum::<f64>();
        // A rule leaves no choice, so its cost is exact.
        let bound = if choice.rule.is_some() { solution.objective } else { solution.bound };
        outcome.costing = Some(Costing {
            operating: year.operating_cost,
            total,
            gap: bound.map(|bound| (check.cost.total - bound).max(0.0) * YEAR_H / horizon_h(&run.case)),
            unpriced_energy: worths.electricity * year.unpriced_stored_kwh,
            unpriced_carriers: worths
                .carriers
                .iter()
                .map(|(name, worth)| year.carrier(name).map_or(0.0, |own| worth * own.unpriced_stored_kwh))
                .collect(),
        });
        if choice.is_capital_known() {
            outcome.capital = Some(outcome.purchases.iter().fold(0.0, |sum, own| sum + own.capital));
            outcome.cost_per_year = Some(total);
            // A cost that also pays for heat is no cost of electricity.
            let is_electric = !(0..run.case.carriers.len()).any(|index| has_demand(&run.case, index));
            outcome.cost_per_kwh = (is_electric && year.served_kwh > 1e-6).then(|| total / year.served_kwh);
        }
        Self { year: Some(year), ..outcome }
    }

    /// Its costing, if its whole cost is known.
    pub fn ranked(&self) -> Option<&Costing> {
        self.costing.as_ref().filter(|_| self.capital.is_some())
    }

    /// A rule has no limit to run into, so it has no solution only where it fails.
    pub fn is_infeasible(&self) -> bool {
        self.status == Some(if self.rule.is_some() { Status::NoSolution } else { Status::Infeasible })
    }

    /// Whether its cost is known, or it is known to have none.
    pub fn is_settled(&self) -> bool {
        self.ranked().is_some() || self.is_infeasible()
    }

    /// Whether it has candidates, and yet is the baseline's site as it stands.
    pub fn builds_nothing(&self) -> bool {
        let has_candidates = self.purchases.iter().any(|own| own.device.is_some());
        has_candidates && self.bought().next().is_none() && self.differences.is_empty()
    }

    /// Whether it differs from the baseline in prices, stocks or other things that no capital buys.
    pub fn has_changed_inputs(&self) -> bool {
        self.differing(false).next().is_some()
    }

    /// In words, the differences that need capital, or those that need none.
    pub fn differing(&self, needs_capital: bool) -> impl Iterator<Item = String> {
        self.differences
            .iter()
            .filter(move |own| own.needs_capital == needs_capital)
            .map(|own| own.what.clone())
    }

    /// Its name above figures that could pass for those of an investment.
    pub fn label(&self) -> String {
        format!("{}{}", self.name, if self.has_changed_inputs() { " (changed inputs)" } else { "" })
    }

    /// What it buys. A candidate that is not built is left out.
    pub fn bought(&self) -> impl Iterator<Item = &Purchase> {
        self.purchases.iter().filter(|own| own.is_made())
    }

    fn against(&self, other: Option<&Costing>, terms: Option<(f64, u32)>) -> Option<Comparison> {
        let purchases = self.capital.map(|_| self.purchases.as_slice());
        Some(Comparison::new(self.costing.as_ref()?, other?, purchases, terms))
    }
}

impl Study {
    /// `runs` are those of the lineup's [jobs](Lineup::jobs), in their order.
    ///
    /// # Panics
    /// If there is not one run for each job.
    pub fn new(lineup: &Lineup, runs: &[&Run]) -> Self {
        let Lineup { choices, discount_rate, project_years } = lineup;
        assert_eq!(choices.len(), runs.len(), "each job has one run");
        let worths = Worths::new(choices.iter().map(|own| &own.case));
        let outcome = |(choice, run): (&Choice, &&Run)| Outcome::new(choice, run, *discount_rate, &worths);
        let mut options: Vec<Outcome> = choices.iter().zip(runs).map(outcome).collect();

        let terms = discount_rate.zip(*project_years);
        let baseline = options[0].costing.clone();
        let optimised = choices[0].rule.and_then(|_| options[1].costing.clone());
        for (index, option) in options.iter_mut().enumerate().skip(1) {
            option.against_baseline = option.against(baseline.as_ref(), terms);
            option.against_optimised = option.against(optimised.as_ref().filter(|_| index > 1), terms);
        }

        let is_unbeaten =
            |own: &Costing| options.iter().filter_map(Outcome::ranked).all(|other| !other.is_below(own));
        let shortlist = options.iter().filter(|own| own.ranked().is_some_and(is_unbeaten));
        let shortlist: Vec<String> = shortlist.map(|own| own.name.clone()).collect();
        let is_whole = options.iter().all(Outcome::is_settled);
        let best = shortlist.first().filter(|_| is_whole && shortlist.len() == 1).cloned();
        Self { discount_rate: *discount_rate, project_years: *project_years, best, shortlist, options }
    }

    pub(super) fn baseline(&self) -> &Outcome {
        &self.options[0]
    }

    pub(super) fn alternatives(&self) -> &[Outcome] {
        &self.options[1..]
    }

    /// The case whose name, steps and currency stand for all.
    pub(super) fn case(&self) -> &Case {
        let mut cases = self.options.iter().map(|own| &own.case);
        cases.find(|case| case.currency.is_some()).unwrap_or(&self.baseline().case)
    }

    /// The baseline's site under optimised operation, if a rule runs the baseline.
    pub(super) fn optimised(&self) -> Option<&Outcome> {
        self.baseline().rule.as_ref().map(|_| &self.options[1])
    }

    /// The option, and the comparison with it, that show what an alternative's own changes bring, without what
    /// better operation brings.
    pub(super) fn yardstick<'a>(&'a self, option: &'a Outcome) -> (&'a Outcome, Option<&'a Comparison>) {
        match self.optimised().filter(|own| own.name != option.name) {
            Some(optimised) => (optimised, option.against_optimised.as_ref()),
            None => (self.baseline(), option.against_baseline.as_ref()),
        }
    }

    /// The alternatives that the user has asked for, without [`Self::optimised`] unless it is the only one.
    pub(super) fn proposals(&self) -> &[Outcome] {
        &self.options[if self.optimised().is_some() && self.options.len() > 2 { 2 } else { 1 }..]
    }
}
