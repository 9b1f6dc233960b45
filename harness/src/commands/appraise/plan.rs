//! Everything that an appraisal will solve. All of it is read before the first solve, so bad input costs no time.

use super::options::{Source, sources};
use crate::cli::Appraise;
use crate::failure::Result;
use mguc_instances::CaseFile;
use mguc_instances::case_file::{Change, KeyChange};
use mguc_reports::appraisal::{Appraisal, Choice, Job, Lineup, Run, Study, Sweep, key_in_words};
use std::rc::Rc;

pub const RUNS_FOLDER: &str = "runs";

pub struct Task {
    pub job: Job,
    /// For progress and messages.
    pub label: String,
    /// The same for its page, with a sweep's key in words.
    pub title: String,
    pub folder: String,
    /// The file and the scenario, if they have candidates, from which the case is written out as built.
    pub design: Option<(Rc<CaseFile>, String)>,
    /// Whether it belongs to the main study, and not only to a sweep.
    pub is_main: bool,
    fingerprint: String,
}

pub struct Planned {
    lineup: Lineup,
    /// The task of each of its jobs.
    pub tasks: Vec<usize>,
}

pub struct Plan<'a> {
    pub main: Planned,
    pub tasks: Vec<Task>,
    pub warnings: Vec<String>,
    arguments: &'a Appraise,
    /// By sweep and value.
    points: Vec<Vec<Planned>>,
    /// By sweep, the value at which it would give the main study.
    own_values: Vec<Option<f64>>,
}

/// A name as part of a folder's, with nothing that a path or a link would read into it.
fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| format!("-{}", word.to_ascii_lowercase())).collect::<String>().chars().take(40).collect()
}

struct Planner<'a> {
    arguments: &'a Appraise,
    sources: Vec<Source>,
    tasks: Vec<Task>,
    warnings: Vec<String>,
}

impl Planner<'_> {
    /// A change leaves a case alone that lacks its device, unless all do.
    fn files(&self, change: Option<&KeyChange<'_>>) -> Result<Vec<Rc<CaseFile>>> {
        let files = self.sources.iter().map(|source| Ok((source.file(self.arguments)?, &source.scenario)));
        let files: Vec<(CaseFile, &String)> = files.collect::<Result<_>>()?;
        let has_owner =
            |file: &CaseFile, scenario| change.is_some_and(|own| own.has_owner_in(file, scenario));
        let has_any = files.iter().any(|(file, scenario)| has_owner(file, scenario));
        let mut changed = Vec::new();
        for (file, scenario) in files {
            changed.push(Rc::new(match change.filter(|_| !has_any || has_owner(&file, scenario)) {
                Some(change) => change.made_in(file, scenario)?,
                None => file,
            }));
        }
        Ok(changed)
    }

    /// `None` unless all options that have the key give it the same number.
    fn own_value(&self, key: &str, is_factor: bool) -> Result<Option<f64>> {
        if is_factor {
            return Ok(Some(1.0));
        }
        let change = KeyChange { flag: "--sweep", key, change: Change::Times(1.0) };
        let files = self.files(None)?;
        let owners =
            files.iter().zip(&self.sources).filter(|(file, own)| change.has_owner_in(file, &own.scenario));
        let mut numbers: Vec<_> = owners.map(|(file, own)| change.number_in(file, &own.scenario)).collect();
        numbers.dedup();
        Ok(if let [only] = numbers[..] { only } else { None })
    }

    /// `point` is a sweep's change, with its words.
    fn add(&mut self, point: Option<(KeyChange<'_>, String)>, project_years: Option<u32>) -> Result<Planned> {
        let (mut choices, mut designs) = (Vec::new(), Vec::new());
        for (source, file) in self.sources.iter().zip(self.files(point.as_ref().map(|own| &own.0))?) {
            let case = file.scenario(&source.scenario)?;
            for warning in &case.warnings {
                if !self.warnings.contains(warning) {
                    self.warnings.push(warning.clone());
                }
            }
            designs.push(case.has_candidates().then(|| (file, source.scenario.clone())));
            choices.push(Choice::new(source.name.clone(), case, source.stated.clone()));
        }
        let rule = self.arguments.rule()?;
        if rule.is_some() {
            designs.insert(1, designs[0].clone());
        }
        let lineup = Lineup::new(choices.remove(0), rule, choices, project_years)?;
        let mut tasks = Vec::new();
        for (job, design) in lineup.jobs().into_iter().zip(designs) {
            // A sweep of a candidate's price leaves the baseline as it is, and one of its values may be the case's own.
            let fingerprint = job.case.fingerprint();
            let known =
                self.tasks.iter().position(|own| own.fingerprint == fingerprint && own.job.rule == job.rule);
            tasks.push(known.unwrap_or(self.tasks.len()));
            if known.is_none() {
                let label = point.iter().fold(job.name.clone(), |name, own| format!("{name} at {}", own.1));
                let folder = format!("{RUNS_FOLDER}/{}{}", self.tasks.len() + 1, slug(&job.name));
                let title = point.iter().fold(job.name.clone(), |name, (change, _)| {
                    let (Change::To(value) | Change::Times(value)) = change.change;
                    let sign = if change.change == Change::To(value) { "" } else { "×" };
                    format!("{name}, {} {sign}{value}", key_in_words(change.key))
                });
                self.tasks.push(Task {
                    job,
                    label,
                    title,
                    folder,
                    design,
                    is_main: point.is_none(),
                    fingerprint,
                });
            }
        }
        Ok(Planned { lineup, tasks })
    }
}

impl Planned {
    fn study(&self, runs: &[Run]) -> Study {
        Study::new(&self.lineup, &self.tasks.iter().map(|&task| &runs[task]).collect::<Vec<_>>())
    }
}

impl<'a> Plan<'a> {
    pub fn new(arguments: &'a Appraise) -> Result<Self> {
        let mut planner =
            Planner { arguments, sources: sources(arguments)?, tasks: Vec::new(), warnings: Vec::new() };
        let main = planner.add(None, arguments.project_life)?;
        let mut points = Vec::new();
        for sweep in &arguments.sweeps {
            let at = |&value: &f64| {
                let change = KeyChange { flag: "--sweep", key: &sweep.key, change: sweep.change(value) };
                let words = format!("{} {} {value}", sweep.key, if sweep.is_factor { "x" } else { "=" });
                // Present values over different lives could not be compared, as in a sweep of a lifetime.
                planner.add(Some((change, words)), main.lineup.project_years())
            };
            points.push(sweep.values.iter().map(at).collect::<Result<_>>()?);
        }
        let own_values = arguments
            .sweeps
            .iter()
            .map(|own| planner.own_value(&own.key, own.is_factor))
            .collect::<Result<_>>()?;
        Ok(Self { own_values, main, tasks: planner.tasks, warnings: planner.warnings, arguments, points })
    }

    /// `runs` has one for each task.
    pub fn appraisal(&self, runs: &[Run]) -> Appraisal {
        let sweeps = self.arguments.sweeps.iter().zip(&self.points).zip(&self.own_values).map(
            |((sweep, points), &own_value)| {
                let studies = sweep.values.iter().copied().zip(points.iter().map(|own| own.study(runs)));
                Sweep::new(sweep.key.clone(), sweep.is_factor, own_value, studies.collect())
            },
        );
        Appraisal::new(self.main.study(runs), sweeps.collect())
    }
}
