//! Which scenarios and cases the flags ask to compare, and what each is called.

use crate::cli::Appraise;
use crate::failure::Result;
use mguc_instances::case_file::{Change, HANDOVER_ENDING, KeyChange};
use mguc_instances::{Case, CaseFile, InputError};
use mguc_reports::appraisal::Purchase;
use std::path::{Path, PathBuf};

/// A scenario of a case, as the baseline or as an alternative.
pub struct Source {
    pub name: String,
    pub scenario: String,
    pub stated: Option<Vec<Purchase>>,
    path: PathBuf,
}

impl Source {
    fn new(path: &Path, scenario: &str, name: String) -> Self {
        Self { name, scenario: scenario.to_owned(), stated: None, path: path.to_owned() }
    }

    /// Its file, with the discount rate of the flag.
    pub fn file(&self, arguments: &Appraise) -> Result<CaseFile> {
        let file = arguments.case_choice(&self.path).file()?;
        let Some(rate) = arguments.discount_rate else { return Ok(file) };
        let change =
            KeyChange { flag: "--discount-rate", key: "finance.discount_rate", change: Change::To(rate) };
        Ok(change.made_in(file, &self.scenario)?)
    }

    fn case(&self, arguments: &Appraise) -> Result<Case> {
        Ok(self.file(arguments)?.scenario(&self.scenario)?)
    }
}

/// Copies of a case share its `name`, so a further case goes by its file, or by the folder of a `case.toml`.
fn of_other_case(arguments: &Appraise, path: &Path) -> Result<Source> {
    let scenario = arguments.case_choice(path).file()?.scenario_names()[0].clone();
    let source = Source::new(path, &scenario, String::new());
    let named = if path.ends_with("case.toml") { path.parent().unwrap_or(path) } else { path };
    let stem = if named.is_dir() { named.file_name() } else { named.file_stem() };
    let name = match stem.filter(|_| path.extension().is_none_or(|ending| ending != HANDOVER_ENDING)) {
        Some(stem) => stem.to_string_lossy().replace(char::is_control, " "),
        None => source.case(arguments)?.name.clone(),
    };
    Ok(Source { name, ..source })
}

/// The baseline, and then the alternatives.
pub fn sources(arguments: &Appraise) -> Result<Vec<Source>> {
    let scenarios = arguments.case_choice(&arguments.case).file()?.scenario_names().to_vec();
    let of_scenario = |name: &String| Source::new(&arguments.case, name, name.clone());
    let (default, chosen) = (&scenarios[0], arguments.baseline.as_ref().unwrap_or(&scenarios[0]));
    let has_candidates = |name| of_scenario(name).case(arguments).map(|case| case.has_candidates());
    let (baseline_has_candidates, has_design) = (has_candidates(chosen)?, has_candidates(default)?);

    let mut parts = Vec::new();
    match (chosen == default, baseline_has_candidates) {
        (true, true) => parts.push("Nothing built".to_owned()),
        (false, true) => parts.push(format!("{chosen}, nothing added")),
        (_, false) => parts.push(chosen.clone()),
    }
    parts.extend(arguments.rule()?.map(|rule| rule.to_string().replace('-', " ")));
    let mut sources = vec![Source { name: parts.join(", "), ..of_scenario(chosen) }];

    let named: Vec<&String> =
        match (arguments.scenarios.is_empty() && arguments.others.is_empty(), has_design) {
            (false, _) => arguments.scenarios.iter().collect(),
            (true, true) => vec![default],
            (true, false) => {
                scenarios.iter().filter(|name| *name != chosen || baseline_has_candidates).collect()
            }
        };
    for name in named {
        // That is the run which a rule's baseline brings with it, unless it has capital of its own.
        let is_optimised = name == chosen && !baseline_has_candidates && arguments.rule()?.is_some();
        if is_optimised && arguments.capital.iter().all(|own| own.0 != *name) {
            continue;
        }
        let is_design = name == default && has_design;
        sources.push(Source {
            name: if is_design { "Best design".into() } else { name.clone() },
            ..of_scenario(name)
        });
    }
    for path in &arguments.others {
        sources.push(of_other_case(arguments, path)?);
    }
    if sources.len() == 1 && arguments.rule()?.is_none() {
        let cause = "there is nothing to compare: the case has no candidates and no other scenario";
        let fix =
            "give a device `invest`, add a `[scenario.NAME]`, name a further case, or add --baseline-rule";
        return Err(InputError::new(&sources[0].case(arguments)?.name, cause, fix).into());
    }
    add_capital(arguments, &mut sources[1..])?;
    Ok(sources)
}

fn add_capital(arguments: &Appraise, alternatives: &mut [Source]) -> Result<()> {
    for (name, purchase) in &arguments.capital {
        let of_scenario =
            || alternatives.iter().position(|own| own.scenario == *name && own.path == arguments.case);
        let Some(index) = alternatives.iter().position(|own| own.name == *name).or_else(of_scenario) else {
            let names: Vec<String> = alternatives.iter().map(|own| format!("`{}`", own.name)).collect();
            let cause = format!("no alternative is named `{}`", name.escape_debug());
            let fix = match names.is_empty() {
                true => "leave the flag out".into(),
                false => format!("give what one of {} costs beyond the baseline", names.join(", ")),
            };
            return Err(InputError::new("--capital", cause, fix).into());
        };
        alternatives[index].stated.get_or_insert_default().push(purchase.clone());
    }
    Ok(())
}
