//! `bench`.

mod cases;
mod execute;
mod lock;
mod process;
pub mod program;
mod run;
pub mod slurm;
mod solver_run;
mod store;
mod suite;
mod verification;

use crate::failure::{Exit, Failure, Result};
use crate::output::Output;
use crate::progress::Progress;
use crate::{cli, machine, terminal};
use lock::Lock;
use mguc_reports::bench::{
    FILE_NAMES, Row, busy_machine_warning, disputes, missing_certificates, refused_certificates,
};
use run::{Contender, Run};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use store::Store;
use suite::Suite;

pub fn run(arguments: &cli::Bench) -> Result<Exit> {
    let suite = Suite::open(arguments)?;
    Output::open(&arguments.out, vec![arguments.suite.clone()])?.reserve(FILE_NAMES)?;
    let _lock = Lock::take(&arguments.out)?;
    let runs = suite.runs(&arguments.out)?;
    let store = Store { folder: arguments.out.canonicalize()?, program_hash: machine::program_hash()? };
    if arguments.rerun_failed {
        store.forget_failed(&runs)?;
    }
    let mut pending: Vec<&Run> = runs.iter().filter(|run| store.row(run).is_none()).collect();
    // A slow spell of the machine then hits one repeat of many runs, not every repeat of one.
    pending.sort_by_key(|run| (run.block, run.repeat));
    terminal::note(&format!("{} runs, of which {} are already done", runs.len(), runs.len() - pending.len()));
    // From here on, the tables never hold a row of another suite, case or program.
    store.collect(&runs)?;

    let stop = terminal::stop_flag()?;
    let worked = match arguments.slurm && !pending.is_empty() {
        true => slurm::submit(arguments, &store, &pending, &stop),
        false => run_here(&store, &pending, arguments.jobs.unwrap_or(1), &stop),
    };
    let rows = store.collect(&runs)?;
    worked?;
    if rows.len() < runs.len() {
        return Err(Failure::new(format!(
            "stopped after {} of {} runs; the same command resumes",
            rows.len(),
            runs.len()
        )));
    }
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    rows.iter().for_each(|row| *counts.entry(row.status.to_string()).or_default() += 1);
    terminal::warn(&disputes(&rows));
    terminal::warn(&missing_certificates(&rows));
    terminal::warn(&other_versions(&runs, &rows));
    terminal::warn(busy_machine_warning(&rows).as_slice());
    let counts: Vec<String> = counts.iter().map(|(status, count)| format!("{count} {status}")).collect();
    terminal::print(&format!(
        "{} runs: {}. Wrote {}\n",
        rows.len(),
        counts.join(", "),
        arguments.out.join("results.csv").display()
    ))?;
    let refused = refused_certificates(&rows);
    refused.iter().for_each(|refusal| terminal::note(&format!("error: {refusal}")));
    Ok(if refused.is_empty() { Exit::Success } else { Exit::Failure })
}

/// A warning for each solver whose version on a compute node was not the one here.
fn other_versions(runs: &[Run], rows: &[Row]) -> Vec<String> {
    let warning = |(run, row): (&Run, &Row)| {
        let Contender::Solver(own) = &run.contender else { return None };
        let [here, there] =
            [&own.version, &row.solver_version].map(|own| own.as_deref().unwrap_or("missing"));
        (here != there).then(|| {
            format!(
                "{} is {here} here, but was {there} on a compute node. A change there is not seen from here, so \
                 use a new --out after one",
                own.solver
            )
        })
    };
    runs.iter().zip(rows).filter_map(warning).collect::<BTreeSet<_>>().into_iter().collect()
}

fn run_here(store: &Store, pending: &[&Run], jobs: u16, stop: &AtomicBool) -> Result<()> {
    let (progress, queue) = (Progress::new(pending.len()), Mutex::new(pending.iter()));
    let next = || queue.lock().ok()?.next().filter(|_| !stop.load(Ordering::Relaxed));
    let work = || -> Result<()> {
        while let Some(run) = next() {
            progress.start(&format!(
                "{} {} {} {}",
                run.case,
                run.scenario,
                run.model.formulation,
                run.contender.name()
            ));
            let Some(row) = execute::execute(run, store, stop)? else { break };
            store.save(run, &row)?;
            progress.finish(&row.outcome());
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs)
            .map(|_| scope.spawn(|| work().inspect_err(|_| stop.store(true, Ordering::Relaxed))))
            .collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("a worker does not panic"))
    })
}
