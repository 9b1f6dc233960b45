//! Reads a suite, and expands it into runs.

mod block;
mod entrants;
mod keys;

use super::cases;
use super::cases::Located;
use super::run::Run;
use crate::cli;
use crate::failure::Result;
use crate::handover::{is_from_python, open_case};
use block::{Block, LIMIT_KEYS, TIME_LIMITS_S};
use entrants::Entrants;
use keys::{Input, items};
use mguc_instances::case_file::handed_over_keys;
use mguc_instances::document::{Node, Section};
use mguc_instances::text::read_text;
use mguc_instances::{Case, InputError, limits};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// A suite whose keys are valid, before any case is read.
pub struct Suite {
    root: Node,
    folder: PathBuf,
    entrants: Entrants,
    /// They take the place of every block's cases.
    given: Vec<Located>,
    /// It takes the place of every block's limit.
    time_limit_s: Option<f64>,
}

const TOP_KEYS: [&str; 3] = ["format", "entrant", "runs"];

impl Suite {
    pub fn open(arguments: &cli::Bench) -> Result<Self> {
        let (path, time_limit_s) = (&arguments.suite, arguments.time_limit);
        let (least_s, most_s) = TIME_LIMITS_S;
        if let Some(seconds) = time_limit_s.filter(|seconds| !(least_s..=most_s).contains(seconds)) {
            let fix = format!("give {least_s} to {most_s} seconds");
            return Err(InputError::new("--time-limit", format!("{seconds} is out of range"), fix).into());
        }
        let root = match is_from_python(path) {
            true => handed_over_keys(path, "suite")?,
            false => Node::parse(&read_text(path, limits::TOML_BYTES)?, &path.display().to_string())?,
        };
        root.require_format_1()?;
        let given = arguments.pglib.as_deref().map_or(Ok(Vec::new()), cases::pglib_instances)?;
        let folder = std::path::absolute(path)?.parent().map(Path::to_owned).unwrap_or_default();
        let folder = arguments.suite_folder.clone().unwrap_or(folder);
        let entrants = Entrants::read(&top(&root)?, &folder)?;
        let suite = Self { root, folder, entrants, given, time_limit_s };
        suite.blocks()?;
        Ok(suite)
    }

    fn blocks(&self) -> Input<Vec<Block<'_>>> {
        let top = top(&self.root)?;
        top.require("runs")?;
        let (mut blocks, mut runs) = (Vec::new(), 0_usize);
        for node in items(&top, "runs")?.unwrap_or_default() {
            let mut block = Block::read(node, &top, &self.entrants, self.given.is_empty())?;
            block.limits.time_limit_s = self.time_limit_s.unwrap_or(block.limits.time_limit_s);
            let listed: usize = block.cases.iter().map(cases::count).sum::<Input<_>>()?;
            runs = runs.saturating_add(block.count(listed + self.given.len()));
            if runs > limits::SUITE_RUNS {
                return Err(node.error(
                    format!("the suite has more runs than the limit of {}", limits::SUITE_RUNS),
                    "split it, or shorten its lists",
                ));
            }
            blocks.push(block);
        }
        Ok(blocks)
    }

    /// Every run once. Generated cases are written under `out`.
    pub fn runs(&self, out: &Path) -> Result<Vec<Run>> {
        let (mut runs, mut seen) = (Vec::new(), HashSet::new());
        let mut opened: HashMap<(PathBuf, Option<String>), (String, String)> = HashMap::new();
        for (number, block) in self.blocks()?.iter().enumerate() {
            let mut located: Vec<(&Node, Located)> =
                self.given.iter().map(|case| (block.table, case.clone())).collect();
            for node in block.cases {
                located.extend(cases::locate(node, &self.folder, out)?.into_iter().map(|case| (node, case)));
            }
            for ((node, Located { label, path }), scenario) in
                located.iter().flat_map(|case| block.scenarios.iter().map(move |scenario| (case, scenario)))
            {
                let key = (path.clone(), scenario.map(|node| node.name("scenarios")).transpose()?);
                if !opened.contains_key(&key) {
                    let case = open(path, key.1.as_deref()).map_err(|error| at_entry(node, error))?;
                    opened.insert(key.clone(), (case.scenario.clone(), case.fingerprint()));
                }
                let (scenario, input_hash) = &opened[&key];
                for model in block.models() {
                    for contender in &block.contenders {
                        let run = |repeat| Run {
                            case: label.clone(),
                            path: path.clone(),
                            scenario: scenario.clone(),
                            input_hash: input_hash.clone(),
                            model,
                            contender: contender.clone(),
                            repeat,
                            limits: block.limits,
                            block: number,
                        };
                        runs.extend((1..=block.repeats).map(run).filter(|run| seen.insert(run.identity())));
                    }
                }
            }
        }
        Ok(runs)
    }
}

fn top(root: &Node) -> Input<Section<'_>> {
    root.section("the suite", &[&TOP_KEYS[..], &LIMIT_KEYS].concat())
}

/// A fault that has no line in the case, such as a missing file, is the suite's.
fn at_entry(entry: &Node, error: InputError) -> InputError {
    if error.line.is_some() {
        error
    } else {
        entry.error(format!("{}: {}", error.file, error.cause), error.fix)
    }
}

fn open(path: &Path, scenario: Option<&str>) -> Input<Case> {
    let file = open_case(path)?;
    scenario.map_or_else(|| file.default_scenario(), |name| file.scenario(name))
}
