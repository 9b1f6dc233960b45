//! The arguments of `appraise`.

use super::choices::{CaseChoice, FormulationChoice, Gap, SolverChoice, gap, hours, seconds};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mguc_instances::InputError;
use mguc_instances::case_file::Change;
use mguc_models::operation::OperatingRule;
use mguc_reports::appraisal::{LIFETIME_YEARS, Purchase};
use std::path::{Path, PathBuf};

/// Each value of a sweep solves every option again.
const MOST_SWEEP_VALUES: usize = 50;

#[derive(Args)]
pub struct Appraise {
    /// A case file, its folder, or a built-in name. The baseline is one of its scenarios
    pub case: PathBuf,
    /// Further cases to compare with the baseline, each named after its file
    #[arg(value_name = "OTHER_CASE")]
    pub others: Vec<PathBuf>,
    /// A scenario to compare with the baseline; may be repeated [default: the best design if the case has
    /// candidates, or else every other scenario]
    #[arg(long = "scenario", value_name = "NAME")]
    pub scenarios: Vec<String>,
    /// The scenario of the baseline, which builds no candidate [default: the case without overrides]
    #[arg(long, value_name = "SCENARIO")]
    pub baseline: Option<String>,
    /// Run the baseline by this rule, and show apart what better operation saves
    #[arg(long, value_name = "RULE", value_parser = rule(), ignore_case = true)]
    baseline_rule: Option<OperatingRule>,
    /// For cycle-charging: the share of max_kwh to which the batteries are charged [default: 80%]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, value_parser = gap)]
    set_point: Option<Gap>,
    /// What an alternative pays for equipment that has no `invest`, such as big=120000:12:2% for its capital, its
    /// lifetime and its yearly upkeep; may be repeated
    #[arg(long, value_name = "NAME=AMOUNT:YEARS[:UPKEEP]", value_parser = capital)]
    pub capital: Vec<(String, Purchase)>,
    /// The real discount rate, such as 0.06 or 6% [default: that of the case's [finance]]
    #[arg(long, value_name = "RATE", allow_negative_numbers = true, value_parser = share)]
    pub discount_rate: Option<f64>,
    /// The years over which the net present value is taken [default: the longest lifetime]
    #[arg(long, value_name = "YEARS", allow_negative_numbers = true, value_parser = whole_years)]
    pub project_life: Option<u32>,
    /// Solve all again at each value of a key, such as fuel.diesel.price=1,1.5,2, or at each factor, such as
    /// grid.buy_price=x0.8,x1.2; may be repeated
    #[arg(long = "sweep", value_name = "KEY=V1,V2,...", value_parser = sweep)]
    pub sweeps: Vec<SweepChoice>,
    /// Start at this time, such as 2025-03-01, or at this step
    #[arg(long, value_name = "TIME")]
    pub from: Option<String>,
    /// End before this time, or after this step
    #[arg(long, value_name = "TIME")]
    pub to: Option<String>,
    /// The longest outage of the grid to try for the hours of survival, or `none` to leave them out
    #[arg(long, value_name = "TIME", default_value = "72h", allow_hyphen_values = true, value_parser = outage)]
    pub survival: LongestOutage,
    #[command(flatten)]
    pub formulation: FormulationChoice,
    #[command(flatten)]
    pub solver: SolverChoice,
    /// The relative gap of each solve. A smaller one narrows the range of each saving
    #[arg(long, default_value = "1%", allow_negative_numbers = true, value_parser = gap)]
    pub gap: Gap,
    /// The time limit for each solve, and for each option's hours of survival
    #[arg(long, value_name = "SECONDS", default_value = "600", allow_negative_numbers = true, value_parser = seconds)]
    pub time_limit: f64,
    /// Write index.html, appraisal.json, the tables and each run's result here
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Print appraisal.json instead of the summary
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy)]
pub struct LongestOutage {
    pub hours: Option<f64>,
}

/// One `--sweep`.
#[derive(Clone)]
pub struct SweepChoice {
    pub key: String,
    pub values: Vec<f64>,
    pub is_factor: bool,
}

impl Appraise {
    /// The rule that runs the baseline, with its set point.
    pub fn rule(&self) -> Result<Option<OperatingRule>, InputError> {
        match (self.baseline_rule, self.set_point) {
            (rule, None) => Ok(rule),
            (Some(OperatingRule::CycleCharging { .. }), Some(given)) => {
                Ok(Some(OperatingRule::CycleCharging { set_point: given.share }))
            }
            _ => {
                let fix = "add --baseline-rule cycle-charging, or leave the flag out";
                Err(InputError::new("--set-point", "only cycle charging has a set point", fix))
            }
        }
    }

    /// One of the cases, in the window that the flags give.
    pub fn case_choice(&self, path: &Path) -> CaseChoice {
        CaseChoice { case: path.to_owned(), scenario: None, from: self.from.clone(), to: self.to.clone() }
    }
}

impl SweepChoice {
    pub fn change(&self, value: f64) -> Change {
        if self.is_factor { Change::Times(value) } else { Change::To(value) }
    }
}

fn rule() -> impl TypedValueParser<Value = OperatingRule> {
    PossibleValuesParser::new(["load-following", "cycle-charging"])
        .try_map(|name| name.parse::<OperatingRule>())
}

fn outage(text: &str) -> Result<LongestOutage, String> {
    let hours = (!text.eq_ignore_ascii_case("none")).then(|| hours(text)).transpose();
    Ok(LongestOutage { hours: hours.map_err(|fix| format!("{fix}, or `none`"))? })
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.abs() <= 1e12)
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = gap(text).ok().map(|own| own.share).filter(|share| (0.0..1.0).contains(share));
    share.ok_or("give a share from 0 to below 1, such as 0.06 or 6%")
}

fn whole_years(text: &str) -> Result<u32, &'static str> {
    let years = text.trim().parse().ok().filter(|&years| LIFETIME_YEARS.contains(&f64::from(years)));
    years.ok_or("give a whole number of years from 1 to 100")
}

fn capital(text: &str) -> Result<(String, Purchase), &'static str> {
    const FORM: &str =
        "write it as NAME=AMOUNT:YEARS, such as big=120000:12, or as NAME=0 if it costs nothing";
    let (name, terms) = text.rsplit_once('=').ok_or(FORM)?;
    let terms: Vec<&str> = terms.split(':').collect();
    let amount = number(terms[0]).filter(|&amount| amount >= 0.0);
    let amount = amount.ok_or("give an amount of 0 or more, without a currency or thousands separators")?;
    let lifetime = |text| {
        number(text)
            .filter(|years| LIFETIME_YEARS.contains(years))
            .ok_or("give a lifetime from 1 to 100 years")
    };
    let purchase = match terms[1..] {
        [] if amount == 0.0 => Purchase::stated(0.0, 1.0, 0.0),
        [years] => Purchase::stated(amount, lifetime(years)?, 0.0),
        [years, upkeep] => {
            let upkeep =
                share(upkeep).or(Err("give the yearly upkeep as a share of the capital, such as 2%"))?;
            Purchase::stated(amount, lifetime(years)?, upkeep)
        }
        _ => return Err(FORM),
    };
    Ok((name.trim().to_owned(), purchase))
}

fn sweep(text: &str) -> Result<SweepChoice, String> {
    let form = "write it as KEY=V1,V2,..., such as fuel.diesel.price=1,1.5 or grid.buy_price=x0.8,x1.2";
    let (key, list) = text.rsplit_once('=').filter(|own| !own.0.trim().is_empty()).ok_or(form)?;
    let is_factor = list.trim().starts_with(['x', '×']);
    let mut values = Vec::new();
    for item in list.split(',').map(str::trim) {
        let factor = item.strip_prefix(['x', '×']);
        if factor.is_some() != is_factor {
            return Err("give either factors, each with its x, or plain values".into());
        }
        let value = number(factor.unwrap_or(item)).ok_or(form)?;
        // `1,5,2,5` may be two numbers with decimal commas.
        if values.contains(&value) {
            return Err(format!("{value} is there twice; give each value once, with a decimal point"));
        }
        if values.len() == MOST_SWEEP_VALUES {
            return Err(format!("give at most {MOST_SWEEP_VALUES} values"));
        }
        values.push(value);
    }
    Ok(SweepChoice { key: key.trim().to_owned(), values, is_factor })
}
