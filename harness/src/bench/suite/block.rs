//! One `[[runs]]` table of a suite.

use super::entrants::Entrants;
use super::keys::{Input, choices, items};
use crate::bench::run::{Contender, Limits, Model, SolverSetup};
use crate::solver_choice::default_solver;
use mguc_instances::document::{Node, Range, Section};
use mguc_instances::limits;
use mguc_models::{CommitmentForm, Formulation, Method, RampingForm, Settings, Solver, StartupForm};
use std::collections::BTreeSet;

/// They may stand at the top of the suite too.
pub const LIMIT_KEYS: [&str; 10] = [
    "time_limit_s",
    "gap",
    "node_limit",
    "memory_mb",
    "threads",
    "repeats",
    "seed",
    "count_instructions",
    "lp_bound",
    "certificate",
];
const LIST_KEYS: [&str; 8] =
    ["cases", "scenarios", "formulations", "solvers", "methods", "entrants", "S", "R"];
const FORM_KEYS: [&str; 3] = ["commitment_forms", "ramping_forms", "startup_forms"];
pub const TIME_LIMITS_S: (f64, f64) = (1e-3, 1e7);

/// A formulation, with S and R for `miqp`.
type NetworkForm = (Formulation, Option<(u32, u32)>);

pub struct Block<'a> {
    pub table: &'a Node,
    /// Empty if the command line gives the cases.
    pub cases: &'a [Node],
    pub scenarios: Vec<Option<&'a Node>>,
    networks: Vec<NetworkForm>,
    unit_forms: Vec<(CommitmentForm, RampingForm, StartupForm)>,
    pub contenders: Vec<Contender>,
    pub repeats: u32,
    pub limits: Limits,
}

impl<'a> Block<'a> {
    pub fn read(node: &'a Node, top: &Section<'a>, entrants: &Entrants, needs_cases: bool) -> Input<Self> {
        let section = node.section("[[runs]]", &[&LIST_KEYS[..], &FORM_KEYS, &LIMIT_KEYS].concat())?;
        let setting = |key| section.get(key).or(top.get(key));
        let number = |key, range| setting(key).map(|node| node.number(key, range)).transpose();
        let count = |key, least, most| setting(key).map(|node| node.count(key, least, most)).transpose();
        let has_forms = FORM_KEYS.iter().any(|key| section.get(key).is_some());
        if needs_cases {
            section.require("cases")?;
        }
        let (least_s, most_s) = TIME_LIMITS_S;
        let contenders = contenders(&section, entrants)?;
        let wants_certificate = number("certificate", Range::Flag)? == Some(1.0);
        let program = contenders.iter().find(|contender| matches!(contender, Contender::Program(_)));
        if let Some((node, program)) = setting("certificate").zip(program).filter(|_| wants_certificate) {
            return Err(node.error(
                format!("`{}` is a program, and only a built-in solver writes a certificate", program.name()),
                "give it a [[runs]] block of its own, with `certificate = false`",
            ));
        }
        Ok(Self {
            table: node,
            cases: items(&section, "cases")?.filter(|_| needs_cases).unwrap_or_default(),
            scenarios: items(&section, "scenarios")?
                .map_or(vec![None], |nodes| nodes.iter().map(Some).collect()),
            networks: networks(&section)?,
            unit_forms: unit_forms(&section)?,
            contenders,
            repeats: count("repeats", 1, limits::SUITE_RUNS)?.unwrap_or(1) as u32,
            limits: Limits {
                time_limit_s: number("time_limit_s", Range::Between(least_s, most_s))?.unwrap_or(60.0),
                gap: number("gap", Range::Share)?,
                node_limit: count("node_limit", 1, 1_000_000_000)?.map(|nodes| nodes as u64),
                memory_mb: number("memory_mb", Range::Positive)?.unwrap_or(4096.0),
                threads: count("threads", 1, 1024)?.unwrap_or(1),
                first_seed: count("seed", 0, 1_000_000_000)?.unwrap_or(0) as u32,
                count_instructions: number("count_instructions", Range::Flag)? == Some(1.0),
                wants_lp_bound: number("lp_bound", Range::Flag)?.map_or(has_forms, |flag| flag == 1.0),
                wants_certificate,
            },
        })
    }

    pub fn models(&self) -> impl Iterator<Item = Model> {
        self.networks.iter().flat_map(|&(formulation, linearisation)| {
            self.unit_forms.iter().map(move |&(commitment_form, ramping_form, startup_form)| Model {
                formulation,
                linearisation,
                commitment_form,
                ramping_form,
                startup_form,
            })
        })
    }

    /// The number of runs on so many cases.
    pub fn count(&self, cases: usize) -> usize {
        let lengths =
            [cases, self.scenarios.len(), self.networks.len(), self.unit_forms.len(), self.contenders.len()];
        lengths.into_iter().fold(self.repeats as usize, usize::saturating_mul)
    }
}

fn networks(section: &Section<'_>) -> Input<Vec<NetworkForm>> {
    let segments = |key, least, default| -> Input<BTreeSet<u32>> {
        let Some(nodes) = items(section, key)? else { return Ok([default].into()) };
        nodes.iter().map(|node| Ok(node.count(key, least, limits::SEGMENTS as usize)? as u32)).collect()
    };
    let defaults = Settings::default();
    let (all_s, all_r) =
        (segments("S", 0, defaults.voltage_steps)?, segments("R", 1, defaults.flow_segments)?);
    let mut networks = Vec::new();
    for formulation in choices(section, "formulations")? {
        match formulation {
            Formulation::Miqp => networks
                .extend(all_s.iter().flat_map(|&s| all_r.iter().map(move |&r| (formulation, Some((s, r)))))),
            _ => networks.push((formulation, None)),
        }
    }
    Ok(networks)
}

fn unit_forms(section: &Section<'_>) -> Input<Vec<(CommitmentForm, RampingForm, StartupForm)>> {
    let [commitment_key, ramping_key, startup_key] = FORM_KEYS;
    let rampings: Vec<RampingForm> = choices(section, ramping_key)?;
    let startups: Vec<StartupForm> = choices(section, startup_key)?;
    let mut forms = Vec::new();
    for commitment in choices(section, commitment_key)? {
        for &ramping in &rampings {
            forms.extend(startups.iter().map(|&startup| (commitment, ramping, startup)));
        }
    }
    Ok(forms)
}

/// Every solver with every method, and then the entrants. Without `solvers`, each method has its default one.
fn contenders(section: &Section<'_>, entrants: &Entrants) -> Input<Vec<Contender>> {
    let named = items(section, "entrants")?.unwrap_or_default();
    let methods: Vec<Method> = choices(section, "methods")?;
    let pairs: Vec<(Solver, Method)> = match (section.get("solvers"), section.get("methods")) {
        (None, None) if !named.is_empty() => Vec::new(),
        (None, _) => methods.iter().map(|&method| (default_solver(method), method)).collect(),
        (Some(_), _) => {
            let solvers: Vec<Solver> = choices(section, "solvers")?;
            solvers
                .into_iter()
                .flat_map(|solver| methods.iter().map(move |&method| (solver, method)))
                .collect()
        }
    };
    let solvers =
        pairs.into_iter().map(|(solver, method)| Ok(Contender::Solver(SolverSetup::new(solver, method))));
    solvers.chain(named.iter().map(|node| entrants.find(node))).collect()
}
