//! `reproduce`: runs every solve that the report on the paper needs.

mod sweep;

use super::solve;
use crate::failure::{Exit, Failure, Result};
use crate::output::{Files, Output};
use crate::terminal::{self, Progress};
use crate::{cli, machine};
use mguc_instances::internal::inputs;
use mguc_instances::{Case, CaseFile};
use mguc_models::{Commitment, Control, Formulation, Settings, Status, solve_with};
use mguc_reports::internal::paper::{
    GridPoint, Pair, Published, SCENARIOS, Solved, Study, Variant, file_names, reproduction,
};
use std::sync::atomic::Ordering;

/// How much is solved besides the paper's own scenarios.
struct Extent {
    scenarios: usize,
    voltage_steps: &'static [u32],
    flow_segments: &'static [u32],
    draws: u64,
}

const QUICK: Extent =
    Extent { scenarios: 1, voltage_steps: &[0, 5, 20], flow_segments: &[5, 10, 20, 40], draws: 6 };
const FULL: Extent = Extent {
    scenarios: 2,
    voltage_steps: &[0, 1, 2, 5, 10, 20, 40],
    flow_segments: &[2, 5, 10, 20, 40, 80],
    draws: 30,
};
/// Small enough to tell the ten-unit optimum from its runner-up.
const TEN_UNIT_GAP: f64 = 1e-6;

/// Solves one case after another, since their times are reported.
struct Runner<'a> {
    control: Control<'a>,
    progress: Progress,
}

impl Runner<'_> {
    fn solve(&self, what: &str, case: &Case, settings: &Settings) -> Solved {
        let what = format!("{} {}, {what}", case.name, case.scenario);
        self.progress.start(&what);
        let solved = Solved {
            case: case.clone(),
            outcome: solve_with(case, settings, &self.control).map_err(|error| error.to_string()),
        };
        self.progress.finish(&format!("{what}: {}", solved.status()));
        solved
    }

    fn solve_both(&self, what: &str, cases: &[Case; 2], settings: impl Fn(usize) -> Settings) -> Pair {
        [0, 1].map(|index| self.solve(what, &cases[index], &settings(index)))
    }
}

pub fn run(arguments: &cli::Reproduce) -> Result<Exit> {
    let file = CaseFile::open(&arguments.case)?;
    let cases = [file.scenario(SCENARIOS[0])?, file.scenario(SCENARIOS[1])?];
    let folder = if arguments.case.is_file() {
        arguments.case.parent()
    } else {
        arguments.case.is_dir().then_some(arguments.case.as_path())
    };
    let published = Published::read(folder)?;
    let mut exact = Settings::default();
    exact.time_limit_s = Some(arguments.time_limit);
    exact.validate()?;
    let output = Output::open(&arguments.out, inputs(&cases[1]).paths.clone())?;
    let prefixes = ["miqp", "minlp"]
        .map(|model| SCENARIOS.map(|scenario| format!("schedules/{scenario}-{model}/")))
        .concat();
    let schedules =
        prefixes.iter().flat_map(|prefix| solve::FILE_NAMES.map(|name| format!("{prefix}{name}")));
    output.reserve(schedules.chain(file_names()))?;
    terminal::warn(&cases[0].warnings);

    let study = solve_all(arguments, &file, &cases, published, &exact)?;
    let report = reproduction(&study);
    let mut files = Files::new();
    for (prefix, solved) in prefixes.iter().zip(study.miqp.iter().chain(&study.minlp)) {
        if let Ok(solution) = &solved.outcome {
            let own = solve::files(&solved.case, solution)?;
            files.extend(own.into_iter().map(|(name, contents)| (format!("{prefix}{name}"), contents)));
        }
    }
    let mut outdated: Vec<String> =
        prefixes.iter().flat_map(|prefix| solve::outdated(&files, prefix)).collect();
    files.extend(report.files);
    outdated.extend(file_names().into_iter().filter(|name| files.iter().all(|file| file.0 != *name)));
    output.write(files, &outdated)?;
    terminal::note(&format!("Wrote {}", arguments.out.join("index.html").display()));
    terminal::print(&report.summary)?;
    let exit = |solved: &Solved| match solved.outcome.as_ref().map(|solution| solution.status) {
        Ok(Status::Optimal | Status::Feasible) => None,
        Ok(Status::Infeasible) => Some(Exit::Infeasible),
        Ok(_) => Some(Exit::NoSchedule),
        Err(_) => Some(Exit::Failure),
    };
    Ok(study.miqp.iter().find_map(exit).unwrap_or(Exit::Success))
}

fn solve_all(
    arguments: &cli::Reproduce,
    file: &CaseFile,
    cases: &[Case; 2],
    published: Published,
    exact: &Settings,
) -> Result<Study> {
    let extent = if arguments.full { FULL } else { QUICK };
    let changed = |change: &dyn Fn(&mut Settings)| {
        let mut settings = exact.clone();
        change(&mut settings);
        settings
    };
    let linearised = |s, r| {
        changed(&|settings| {
            (settings.formulation, settings.voltage_steps, settings.flow_segments) = (Formulation::Miqp, s, r)
        })
    };
    let papers_setting = (exact.voltage_steps, exact.flow_segments);
    let papers = |_| linearised(papers_setting.0, papers_setting.1);
    let grid_solves = extent.scenarios * (extent.voltage_steps.len() * extent.flow_segments.len() - 1);
    let mut runner = Runner {
        control: Control::default(),
        progress: Progress::new(7 + grid_solves + 2 * extent.draws as usize),
    };
    runner.control.stop = terminal::stop_flag()?;

    let miqp = runner.solve_both("miqp", cases, papers);
    let minlp = runner.solve_both("minlp", cases, |_| exact.clone());
    let published_commitment = runner.solve_both("published commitment", cases, |index| {
        let mut settings = papers(index);
        settings.commitment = Some(
            published.scenarios()[index]
                .commitment()
                .fold(Commitment::default(), |fixed, (name, on)| fixed.with(name, on)),
        );
        settings
    });
    let ten_unit = runner.solve(
        "to optimality",
        &built_in("ten-unit")?,
        &changed(&|settings| settings.gap = Some(TEN_UNIT_GAP)),
    );
    let mut grid = Vec::new();
    for scenario in 0..extent.scenarios {
        for (&s, &r) in
            extent.voltage_steps.iter().flat_map(|s| extent.flow_segments.iter().map(move |r| (s, r)))
        {
            let solved = if (s, r) == papers_setting {
                miqp[scenario].clone()
            } else {
                runner.solve(&format!("S = {s}, R = {r}"), &cases[scenario], &linearised(s, r))
            };
            grid.push(GridPoint { scenario, voltage_steps: s, flow_segments: r, solved });
        }
    }
    let mut variants = Vec::new();
    for number in 1..=extent.draws {
        let [first, second] = cases.each_ref().map(|case| sweep::draw(case, arguments.seed, number));
        let drawn = [
            file.scenario_with(SCENARIOS[0], &first.overrides)?,
            file.scenario_with(SCENARIOS[1], &second.overrides)?,
        ];
        variants.push(Variant {
            description: first.description,
            pair: runner.solve_both(&format!("draw {number}"), &drawn, papers),
        });
    }
    if runner.control.stop.load(Ordering::Relaxed) {
        return Err(Failure::new("interrupted; no report was written"));
    }
    let printed = built_in("ieee33")?;
    let is_built_in = printed.fingerprint() == cases[0].fingerprint();
    let provenance = vec![
        (
            "Case",
            format!(
                "{}, {}",
                cases[0].name,
                if is_built_in {
                    "with the built-in inputs in SC1"
                } else {
                    "with other inputs than the built-in ones"
                }
            ),
        ),
        ("Input hash", format!("SC1 {}", cases[0].fingerprint())),
        ("Input hash", format!("SC2 {}", cases[1].fingerprint())),
        ("Program", format!("mguc {}, commit {}", env!("CARGO_PKG_VERSION"), machine::COMMIT)),
        (
            "Solvers",
            format!(
                "{} {} and Clarabel, {}, on one thread",
                exact.solver,
                exact.solver.version().unwrap_or_default(),
                exact.method
            ),
        ),
        ("Machine", machine::cpu()),
        ("Sweep", format!("{} draws from seed {}", extent.draws, arguments.seed)),
    ];
    Ok(Study {
        published,
        printed,
        miqp,
        minlp,
        published_commitment,
        grid,
        sweep: variants,
        ten_unit,
        provenance,
    })
}

/// Not a file of that name in the working folder.
fn built_in(name: &str) -> Result<Case> {
    Ok(CaseFile::built_in(name)?.default_scenario()?)
}
