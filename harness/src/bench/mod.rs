//! `bench`.

mod cases;
mod execute;
mod process;
pub mod slurm;
mod store;
mod suite;

use crate::failure::{Exit, Failure, Result};
use crate::output::Output;
use crate::terminal::Progress;
use crate::{cli, machine, terminal};
use mguc_reports::bench::{FILE_NAMES, disputes};
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use store::Store;
use suite::{Run, Suite};

pub fn run(arguments: &cli::Bench) -> Result<Exit> {
    let suite = Suite::open(&arguments.suite, arguments.pglib.as_deref())?;
    Output::open(&arguments.out, vec![arguments.suite.clone()])?.reserve(FILE_NAMES)?;
    let _lock = store::lock(&arguments.out)?;
    let runs = suite.runs(&arguments.out)?;
    let store = Store { folder: arguments.out.canonicalize()?, program_hash: machine::program_hash()? };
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
    let counts: Vec<String> = counts.iter().map(|(status, count)| format!("{count} {status}")).collect();
    terminal::print(&format!(
        "{} runs: {}. Wrote {}\n",
        rows.len(),
        counts.join(", "),
        arguments.out.join("results.csv").display()
    ))?;
    Ok(Exit::Success)
}

fn run_here(store: &Store, pending: &[&Run], jobs: u16, stop: &AtomicBool) -> Result<()> {
    let (progress, queue) = (Progress::new(pending.len()), Mutex::new(pending.iter()));
    let next = || queue.lock().ok()?.next().filter(|_| !stop.load(Ordering::Relaxed));
    let work = || -> Result<()> {
        while let Some(run) = next() {
            progress.start(&format!(
                "{} {} {} {} {}",
                run.case, run.scenario, run.formulation, run.solver, run.method
            ));
            let Some(row) = execute::execute(run, &store.program_hash, stop)? else { break };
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
