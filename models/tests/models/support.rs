use mguc_instances::{Case, CaseFile};
use mguc_models::audit::solvers_under_test;
use mguc_models::{Error, Formulation, LICENCE_REFUSAL, Method, Settings, Solution, Solver, Status, solve};
use std::path::PathBuf;
use strum::VariantArray;

pub const OUT_OF_WORK: &str = "the work limit was reached";

pub fn small_file(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../cases/small").join(name)
}

/// A case in `cases/small`, with overrides.
pub fn small(name: &str, overrides: &str) -> Case {
    CaseFile::open(small_file(&format!("{name}.toml"))).unwrap().scenario_with("base", overrides).unwrap()
}

/// A case in `cases`, by its path there.
pub fn stored(path: &str) -> Case {
    CaseFile::open(small_file("..").join(path)).unwrap().default_scenario().unwrap()
}

pub fn parse(toml: &str) -> Case {
    CaseFile::from_toml(toml)
        .and_then(|file| file.default_scenario())
        .unwrap_or_else(|error| panic!("{error}\n{toml}"))
}

pub fn settings(formulation: Formulation) -> Settings {
    let mut settings = Settings::default();
    (settings.formulation, settings.voltage_steps, settings.flow_segments) = (formulation, 3, 6);
    settings
}

/// Settings for one bus, to this gap.
pub fn within(gap: f64) -> Settings {
    let mut settings = settings(Formulation::Copperplate);
    settings.gap = Some(gap);
    settings
}

pub fn solved(case: &Case, formulation: Formulation) -> Solution {
    solve(case, &settings(formulation)).unwrap()
}

pub fn has_reached(solution: &Solution, stage: &str) -> bool {
    solution.stages.iter().any(|reached| reached == stage)
}

/// `settings` on every solver and method under test that can take it.
pub fn everywhere(settings: &Settings) -> Vec<Settings> {
    let pairs = solvers_under_test()
        .into_iter()
        .flat_map(|solver| Method::VARIANTS.iter().map(move |&method| (solver, method)));
    let own = solvers_under_test().contains(&Solver::Highs).then_some((Solver::Mguc, Method::Decomposed));
    let with = |pair| {
        let mut settings = settings.clone();
        (settings.solver, settings.method) = pair;
        settings
    };
    own.into_iter().chain(pairs).map(with).filter(|settings| settings.require_support().is_ok()).collect()
}

/// Returns `None` if the model is too large for the free edition of CPLEX or Gurobi.
pub fn solve_if_licensed(case: &Case, settings: &Settings) -> Option<Solution> {
    match solve(case, settings) {
        Err(Error::Unsupported(message)) if message.contains(LICENCE_REFUSAL) => None,
        solved => Some(solved.unwrap()),
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// A row of `cases/small/expected.csv`.
pub struct Expected {
    pub name: String,
    pub case: Case,
    pub settings: Settings,
    /// `None` if it is infeasible.
    pub cost: Option<f64>,
}

pub fn expected() -> Vec<Expected> {
    let row = |line: &str| {
        let [file, scenario, formulation, s, r, _, cost] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let case = CaseFile::open(small_file(file))
            .unwrap()
            .scenario(if scenario.is_empty() { "base" } else { scenario })
            .unwrap();
        let mut settings = settings(formulation.parse().unwrap());
        (settings.voltage_steps, settings.flow_segments) = (s.parse().unwrap_or(0), r.parse().unwrap_or(1));
        Expected { name: line.into(), case, settings, cost: cost.parse().ok() }
    };
    let rows: Vec<Expected> =
        std::fs::read_to_string(small_file("expected.csv")).unwrap().lines().skip(1).map(row).collect();
    assert!(rows.len() >= 26);
    rows
}

/// Each case of a folder in `cases`, with the cost that the folder's `expected.csv` gives it.
pub fn proved_costs(folder: &str) -> Vec<(Case, f64)> {
    let rows = costed(folder, Formulation::Minlp, 3).into_iter();
    rows.map(|row| (row.case, row.cost.unwrap())).collect()
}

/// The cases of a folder in `cases` whose `expected.csv` has only a cost for each.
fn costed(folder: &str, formulation: Formulation, least: usize) -> Vec<Expected> {
    let row = |line: &str| {
        let (file, cost) = line.split_once(',').unwrap();
        let (case, settings) = (stored(&format!("{folder}/{file}")), settings(formulation));
        Expected { name: file.into(), case, settings, cost: Some(cost.parse().unwrap()) }
    };
    let table = std::fs::read_to_string(small_file(&format!("../{folder}/expected.csv"))).unwrap();
    let rows: Vec<Expected> = table.lines().skip(1).map(row).collect();
    assert!(rows.len() >= least);
    rows
}

pub fn site_cases() -> Vec<Expected> {
    costed("sites", Formulation::Copperplate, 6)
}

/// Those with outages or forecasts.
pub fn operation_cases() -> Vec<Expected> {
    let mut rows = costed("operation", Formulation::Minlp, 6);
    for row in rows.iter_mut().filter(|row| row.case.network.is_none()) {
        row.settings.formulation = Formulation::Copperplate;
    }
    rows
}

pub fn built_in(name: &str, scenario: &str) -> Case {
    CaseFile::built_in(name).unwrap().scenario(scenario).unwrap()
}

pub fn generated(buses: usize, steps: usize, generators: usize, seed: u64) -> Case {
    let recipe = mguc_instances::Recipe::new(buses, steps, generators, seed);
    CaseFile::generate(&recipe).unwrap().default_scenario().unwrap()
}

/// Three hours of 10 kW at a price of 1, with more keys under `[demand]` and more sections.
pub fn three_hours(demand: &str, rest: &str) -> Case {
    parse(&format!(
        "format = 1\nsteps = 3\n[demand]\nloads = [{{ p_kw = 10 }}]\n{demand}\n[grid]\nimport_max_kw = 100\n\
         export_max_kw = 0\nbuy_price = 1\nsell_price = 0\n{rest}"
    ))
}

/// The optimum on every solver and method, or that there is none.
#[track_caller]
pub fn assert_costs(case: &Case, cost: Option<f64>, context: &str) {
    for settings in everywhere(&settings(Formulation::Copperplate)) {
        let found = solve(case, &settings).unwrap();
        let is_right = match cost {
            Some(cost) => found.status == Status::Optimal && (found.objective.unwrap() - cost).abs() < 0.01,
            None => found.status == Status::Infeasible,
        };
        assert!(is_right, "{context} should cost {cost:?}: {found:?}");
    }
}

/// Solves with a certificate, which the verifier must accept with the result's own bound.
#[track_caller]
pub fn certified(case: &Case, settings: &Settings) -> Solution {
    let mut settings = settings.clone();
    settings.wants_certificate = true;
    let solution = solve(case, &settings).unwrap();
    let certificate = solution.certificate.as_ref().unwrap_or_else(|| panic!("{:?}", solution.warnings));
    let verified =
        mguc_models::verify(case, solution.schedule.as_ref(), certificate.text.as_bytes()).unwrap();
    assert_eq!((verified.bound, verified.gap), (solution.bound, solution.gap));
    assert_eq!(certificate.bound, solution.bound);
    assert!(solution.trace.iter().all(|point| point.bound <= solution.bound));
    solution
}
