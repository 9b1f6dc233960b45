//! `reproduce`.

mod certified;
mod solves;
mod stand_ins;
mod sweep;

use super::solve;
use crate::failure::{Exit, Failure, Result};
use crate::handover::open_case;
use crate::output::{Files, Output};
use crate::{cli, machine, terminal};
use mguc_models::{Certificate, Settings, Status};
use mguc_reports::paper::{
    Evidence, FITTED, Published, SCENARIOS, Solved, file_names, verified_reproduction,
};
use mguc_reports::summary::engines_in_words;

pub fn run(arguments: &cli::Reproduce) -> Result<Exit> {
    let file = open_case(&arguments.case)?;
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
    let output = Output::open(&arguments.out, cases[1].inputs().paths.clone())?;
    let prefixes = ["miqp".into(), "minlp".into(), format!("miqp{FITTED}"), format!("minlp{FITTED}")]
        .map(|model| SCENARIOS.map(|scenario| format!("schedules/{scenario}-{model}/")))
        .concat();
    let schedules =
        prefixes.iter().flat_map(|prefix| solve::FILE_NAMES.map(|name| format!("{prefix}{name}")));
    let certified_names = certified_names();
    output.reserve(schedules.chain(certified_names.clone()).chain(file_names()))?;
    terminal::warn(&cases[0].warnings);

    let extent = if arguments.full { solves::FULL } else { solves::QUICK };
    let (mut evidence, stand_ins, certified) =
        solves::solve_all(&file, &cases, &published, &exact, &extent, arguments.seed)?;
    evidence.provenance = provenance(&evidence, &exact, extent.draws, arguments.seed);
    let (verified, certified_files): (Vec<_>, Vec<Files>) =
        certified.iter().map(certified::Certified::verify).collect::<Result<_>>()?;
    let report = verified_reproduction(&evidence, &stand_ins, &verified);
    let studies = [&evidence.study].into_iter().chain(evidence.fit.as_ref().map(|fit| &fit.study));
    let mut files: Files = certified_files.into_iter().flatten().collect();
    for (prefix, solved) in
        prefixes.iter().zip(studies.flat_map(|study| study.miqp.iter().chain(&study.minlp)))
    {
        if let Ok(solution) = &solved.outcome {
            let own = solve::files(&solved.case, solution)?;
            files.extend(own.into_iter().map(|(name, contents)| (format!("{prefix}{name}"), contents)));
        }
    }
    let mut outdated: Vec<String> =
        prefixes.iter().flat_map(|prefix| solve::outdated(&files, prefix)).collect();
    files.extend(report.files);
    outdated.extend(
        file_names()
            .into_iter()
            .chain(certified_names)
            .filter(|name| files.iter().all(|file| file.0 != *name)),
    );
    output.write(files, &outdated)?;
    terminal::note(&format!("Wrote {}", arguments.out.join("index.html").display()));
    terminal::print(&report.summary)?;
    let exit = |solved: &Solved| match solved.outcome.as_ref().map(|solution| solution.status) {
        Ok(Status::Optimal | Status::Feasible) => None,
        Ok(Status::Infeasible) => Some(Exit::Infeasible),
        Ok(_) => Some(Exit::NoSchedule),
        Err(_) => Some(Exit::Failure),
    };
    // A certificate that is missing is a matter of time, but one that is refused is a fault.
    if let Some(folder) =
        verified.iter().filter(|own| own.outcome.is_err()).find_map(|own| own.folder.as_ref())
    {
        let folder = arguments.out.join(folder);
        return Err(Failure::new(format!("the verifier refuses {}; the report says why", folder.display())));
    }
    Ok(evidence.study.miqp.iter().find_map(exit).unwrap_or(Exit::Success))
}

/// Every file that the certified results may have.
fn certified_names() -> Vec<String> {
    let folders =
        certified::FORMULATIONS.map(|model| SCENARIOS.map(|scenario| certified::folder(scenario, model)));
    let names = || solve::FILE_NAMES.into_iter().chain([Certificate::FILE_NAME]);
    folders.concat().iter().flat_map(|folder| names().map(move |name| format!("{folder}/{name}"))).collect()
}

fn provenance(evidence: &Evidence, exact: &Settings, draws: u64, seed: u64) -> Vec<(&'static str, String)> {
    let [sc1, sc2] = evidence.study.miqp.each_ref().map(|solved| &solved.case);
    let inputs = if evidence.study.printed.fingerprint() == sc1.fingerprint() {
        "with the built-in inputs in SC1"
    } else {
        "with other inputs than the built-in ones"
    };
    let (solver, version) = (exact.solver, exact.solver.version().unwrap_or_default());
    vec![
        ("Case", format!("{}, {inputs}", sc1.name)),
        ("Input hash", format!("SC1 {}", sc1.fingerprint())),
        ("Input hash", format!("SC2 {}", sc2.fingerprint())),
        ("Program", format!("mguc {}, commit {}", env!("CARGO_PKG_VERSION"), machine::COMMIT)),
        ("Solver", format!("{solver} {version}, {}, on one thread", exact.method)),
        ("Engines", engines_in_words(solver, &evidence.engines())),
        ("Machine", machine::cpu()),
        ("Sweep", format!("{draws} draws from seed {seed}")),
    ]
}
