//! Reads a suite, and expands it into runs.

use super::cases;
use super::cases::Located;
use crate::failure::Result;
use crate::solver_choice::default_solver;
use mguc_instances::document::{Node, Range, Section};
use mguc_instances::text::read_text;
use mguc_instances::{Case, CaseFile, InputError, limits};
use mguc_models::{Formulation, Method, Settings, Solver};
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use strum::VariantNames;

const LIMIT_KEYS: [&str; 7] =
    ["time_limit_s", "gap", "memory_mb", "threads", "repeats", "seed", "count_instructions"];
const LIST_KEYS: [&str; 7] = ["cases", "scenarios", "formulations", "solvers", "methods", "S", "R"];

/// One solve. Everything in it but the path and the block decides whether a stored row still holds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run {
    pub case: String,
    pub path: PathBuf,
    pub scenario: String,
    pub input_hash: String,
    pub formulation: Formulation,
    /// S and R, for `miqp`.
    pub linearisation: Option<(u32, u32)>,
    pub solver: Solver,
    pub method: Method,
    pub repeat: u32,
    pub limits: Limits,
    /// Which `[[runs]]` table it is from.
    #[serde(skip)]
    pub block: usize,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    pub time_limit_s: f64,
    pub gap: Option<f64>,
    pub memory_mb: f64,
    pub threads: usize,
    pub first_seed: u32,
    pub count_instructions: bool,
}

impl Run {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (settings.formulation, settings.solver, settings.method) =
            (self.formulation, self.solver, self.method);
        (settings.voltage_steps, settings.flow_segments) =
            self.linearisation.unwrap_or((settings.voltage_steps, settings.flow_segments));
        (settings.gap, settings.time_limit_s) = (self.limits.gap, Some(self.limits.time_limit_s));
        (settings.threads, settings.seed) = (self.limits.threads, self.limits.first_seed + self.repeat - 1);
        settings
    }

    pub fn is_case_unchanged(&self) -> bool {
        open(&self.path, Some(&self.scenario)).is_ok_and(|case| case.fingerprint() == self.input_hash)
    }

    /// A text that no other run has.
    pub fn identity(&self) -> String {
        serde_json::to_string(&Self { path: PathBuf::new(), ..self.clone() }).expect("plain data serialises")
    }
}

type Input<T> = std::result::Result<T, InputError>;

/// One `[[runs]]` table.
struct Block<'a> {
    table: &'a Node,
    /// Empty if the command line gives the cases.
    cases: &'a [Node],
    scenarios: Vec<Option<&'a Node>>,
    models: Vec<(Formulation, Option<(u32, u32)>)>,
    contenders: Vec<(Solver, Method)>,
    repeats: u32,
    limits: Limits,
}

fn items<'a>(section: &Section<'a>, key: &str) -> Input<Option<&'a [Node]>> {
    let Some(node) = section.get(key) else { return Ok(None) };
    match node.list(key, "a list, in square brackets")? {
        [] => Err(node.error(format!("`{key}` is empty"), "add to it, or leave the key out")),
        items => Ok(Some(items)),
    }
}

fn choices<T: VariantNames + std::str::FromStr + Default + PartialEq>(
    section: &Section<'_>,
    key: &str,
) -> Input<Vec<T>> {
    let Some(nodes) = items(section, key)? else { return Ok(vec![T::default()]) };
    let mut chosen = Vec::new();
    for node in nodes {
        let choice = node
            .text(key)?
            .trim()
            .parse()
            .map_err(|_| node.wrong_type(key, &format!("one of {}", T::VARIANTS.join(", "))))?;
        if !chosen.contains(&choice) {
            chosen.push(choice);
        }
    }
    Ok(chosen)
}

/// Every solver with every method. Without `solvers`, each method has its default one.
fn contenders(section: &Section<'_>) -> Input<Vec<(Solver, Method)>> {
    let methods: Vec<Method> = choices(section, "methods")?;
    if section.get("solvers").is_none() {
        return Ok(methods.into_iter().map(|method| (default_solver(method), method)).collect());
    }
    let solvers: Vec<Solver> = choices(section, "solvers")?;
    Ok(solvers.into_iter().flat_map(|solver| methods.iter().map(move |&method| (solver, method))).collect())
}

impl<'a> Block<'a> {
    fn read(node: &'a Node, top: &Section<'a>, needs_cases: bool) -> Input<Self> {
        let section = node.section("[[runs]]", &[LIST_KEYS, LIMIT_KEYS].concat())?;
        let setting = |key| section.get(key).or(top.get(key));
        let number = |key, range| setting(key).map(|node| node.number(key, range)).transpose();
        let count =
            |key, least, most, default| setting(key).map_or(Ok(default), |node| node.count(key, least, most));
        let segments = |key, least, default| -> Input<Vec<u32>> {
            let read = |nodes: &[Node]| {
                nodes
                    .iter()
                    .map(|node| Ok(node.count(key, least, limits::SEGMENTS as usize)? as u32))
                    .collect::<Input<std::collections::BTreeSet<_>>>()
            };
            Ok(items(&section, key)?.map_or(Ok([default].into()), read)?.into_iter().collect())
        };
        let defaults = Settings::default();
        let (all_s, all_r) =
            (segments("S", 0, defaults.voltage_steps)?, segments("R", 1, defaults.flow_segments)?);
        let mut models = Vec::new();
        for formulation in choices(&section, "formulations")? {
            match formulation {
                Formulation::Miqp => models.extend(
                    all_s.iter().flat_map(|&s| all_r.iter().map(move |&r| (formulation, Some((s, r))))),
                ),
                _ => models.push((formulation, None)),
            }
        }
        if needs_cases {
            section.require("cases")?;
        }
        Ok(Self {
            table: node,
            cases: items(&section, "cases")?.filter(|_| needs_cases).unwrap_or_default(),
            scenarios: items(&section, "scenarios")?
                .map_or(vec![None], |nodes| nodes.iter().map(Some).collect()),
            models,
            contenders: contenders(&section)?,
            repeats: count("repeats", 1, limits::SUITE_RUNS, 1)? as u32,
            limits: Limits {
                time_limit_s: number("time_limit_s", Range::Between(1e-3, 1e7))?.unwrap_or(60.0),
                gap: number("gap", Range::Share)?,
                memory_mb: number("memory_mb", Range::Positive)?.unwrap_or(4096.0),
                threads: count("threads", 1, 1024, 1)?,
                first_seed: count("seed", 0, 1_000_000_000, 0)? as u32,
                count_instructions: number("count_instructions", Range::Flag)? == Some(1.0),
            },
        })
    }

    fn count(&self, cases: usize) -> usize {
        let lengths = [cases, self.scenarios.len(), self.models.len(), self.contenders.len()];
        lengths.into_iter().fold(self.repeats as usize, usize::saturating_mul)
    }
}

/// A suite whose keys are valid, before any case is read.
pub struct Suite {
    root: Node,
    folder: PathBuf,
    /// They take the place of every block's cases.
    given: Vec<Located>,
}

impl Suite {
    pub fn open(path: &Path, pglib: Option<&Path>) -> Result<Self> {
        let root = Node::parse(&read_text(path, limits::TOML_BYTES)?, &path.display().to_string())?;
        root.require_format_1()?;
        let given = pglib.map_or(Ok(Vec::new()), cases::pglib_instances)?;
        let suite = Self { root, given, folder: path.parent().map(Path::to_owned).unwrap_or_default() };
        suite.blocks()?;
        Ok(suite)
    }

    fn blocks(&self) -> Input<Vec<Block<'_>>> {
        let top = self.root.section("the suite", &[&["format", "runs"][..], &LIMIT_KEYS].concat())?;
        top.require("runs")?;
        let (mut blocks, mut runs) = (Vec::new(), 0_usize);
        for node in items(&top, "runs")?.unwrap_or_default() {
            let block = Block::read(node, &top, self.given.is_empty())?;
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
            for ((node, Located { label: case, path }), scenario) in
                located.iter().flat_map(|case| block.scenarios.iter().map(move |scenario| (case, scenario)))
            {
                let key = (path.clone(), scenario.map(|node| node.name("scenarios")).transpose()?);
                if !opened.contains_key(&key) {
                    let case = open(path, key.1.as_deref()).map_err(|error| at_entry(node, error))?;
                    opened.insert(key.clone(), (case.scenario.clone(), case.fingerprint()));
                }
                let (scenario, input_hash) = &opened[&key];
                for &(formulation, linearisation) in &block.models {
                    for &(solver, method) in &block.contenders {
                        let run = |repeat| {
                            let (case, path, scenario, input_hash) =
                                (case.clone(), path.clone(), scenario.clone(), input_hash.clone());
                            Run {
                                case,
                                path,
                                scenario,
                                input_hash,
                                formulation,
                                linearisation,
                                solver,
                                method,
                                repeat,
                                limits: block.limits,
                                block: number,
                            }
                        };
                        runs.extend((1..=block.repeats).map(run).filter(|run| seen.insert(run.identity())));
                    }
                }
            }
        }
        Ok(runs)
    }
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
    let file = CaseFile::open(path)?;
    scenario.map_or_else(|| file.default_scenario(), |name| file.scenario(name))
}
