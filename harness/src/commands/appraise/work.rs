//! Solves an appraisal's tasks, one after another.

use super::plan::Task;
use crate::commands::solve;
use crate::failure::{Failure, Result};
use crate::output::{Files, text_files};
use crate::progress::Progress;
use crate::terminal;
use mguc_instances::{Case, whole_steps};
use mguc_models::operation::{Lasting, operate, survival};
use mguc_models::{Control, Error, Schedule, Settings, Solution, TracePoint, solve_with};
use mguc_reports::appraisal::{Run, run_page};
use mguc_reports::summary;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub struct Worker<'a> {
    pub settings: &'a Settings,
    pub stop: &'a Arc<AtomicBool>,
    /// The longest outage to try. `None` leaves survival out.
    pub up_to_h: Option<f64>,
}

#[derive(Default)]
pub struct Done {
    /// One for each task.
    pub runs: Vec<Run>,
    /// Of all their results.
    pub files: Files,
    /// The first of a solver's errors. The other runs are kept all the same.
    pub failure: Option<Failure>,
}

fn result_files(task: &Task, case: &Case, solution: &Solution) -> Result<Files> {
    let mut files = Files::new();
    if let Some(((file, scenario), schedule)) = task.design.as_ref().zip(solution.schedule.as_ref()) {
        files = text_files(file.built_files(scenario, &schedule.sizes)?);
    }
    // Runs of one scenario differ only by their names in the appraisal.
    files.extend(solve::files(case, solution)?.into_iter().filter(|file| file.0 != "index.html"));
    files.extend(text_files([("index.html", run_page(&task.title, case, solution))]));
    Ok(files.into_iter().map(|(name, contents)| (format!("{}/{name}", task.folder), contents)).collect())
}

impl Worker<'_> {
    pub fn work(&self, tasks: &[Task]) -> Result<Done> {
        let (progress, mut done) = (Progress::new(tasks.len()), Done::default());
        for task in tasks {
            let without =
                |reason: &str| Run::new(task.job.case.clone(), Err(reason.into()), task.folder.clone());
            if self.stop.load(Relaxed) {
                done.runs.push(without("the appraisal was interrupted before its turn"));
                continue;
            }
            progress.start(&task.label);
            let (case, solution) = match self.solve(task, &progress) {
                Err(Error::Solver(cause)) => {
                    done.failure.get_or_insert(Failure::new(format!("{}: {cause}", task.label)));
                    done.runs.push(without("the solver failed"));
                    progress.finish(&format!("{}: the solver failed", task.label));
                    continue;
                }
                solved => solved?,
            };
            done.files.extend(result_files(task, &case, &solution)?);
            // The plan has shown the case's own warnings.
            let mut warnings = solution.warnings.clone();
            warnings.retain(|own| !task.job.case.warnings.contains(own));
            let outcome = format!("{}: {}", task.label, solution.status);
            let mut run = Run::new(case, Ok(solution), task.folder.clone());
            let schedule = run.whole_solution().and_then(|own| own.schedule.as_ref());
            if let Some((schedule, up_to_h)) = schedule.zip(self.up_to_h)
                && task.is_main
                && run.case.grid.is_some()
            {
                progress.start(&format!("{}: hours of survival", task.label));
                match self.lastings(&run.case, schedule, up_to_h) {
                    Ok(lastings) => run.lastings = Some(lastings),
                    Err(cause) => warnings.push(format!("its hours of survival are left out: {cause}")),
                }
            }
            progress.finish(&outcome);
            terminal::warn(&warnings.iter().map(|own| format!("{}: {own}", task.label)).collect::<Vec<_>>());
            done.runs.push(run);
        }
        Ok(done)
    }

    fn solve(&self, task: &Task, progress: &Progress) -> std::result::Result<(Case, Solution), Error> {
        let show =
            |point: &TracePoint| progress.start(&format!("{}: {}", task.label, summary::progress(point)));
        let mut control = Control::default();
        control.stop = self.stop.clone();
        control.on_progress = Some(&show);
        let (case, mut solution) = match task.job.rule {
            Some(rule) => operate(&task.job.case, rule, self.settings)?,
            None => (task.job.case.clone(), solve_with(&task.job.case, self.settings, &control)?),
        };
        crate::commands::solve::add_warnings(&case, &mut solution);
        Ok((case, solution))
    }

    /// By forecast and step. A part of the steps would give a false median, so it is all or nothing.
    fn lastings(
        &self,
        case: &Case,
        schedule: &Schedule,
        up_to_h: f64,
    ) -> std::result::Result<Vec<Vec<Lasting>>, String> {
        let (ended, started) = (Arc::<AtomicBool>::default(), Instant::now());
        let limit_s = self.settings.time_limit_s.unwrap_or(f64::INFINITY);
        let (stop, most_steps) = (self.stop, whole_steps(up_to_h, case.step_h).max(1));
        let case = case.built(&schedule.sizes);
        std::thread::scope(|scope| {
            // The search has one flag to stop it, which both Ctrl-C and the time limit must set.
            scope.spawn(|| {
                while !ended.load(Relaxed) && !stop.load(Relaxed) && started.elapsed().as_secs_f64() < limit_s
                {
                    std::thread::sleep(Duration::from_millis(20));
                }
                ended.store(true, Relaxed);
            });
            let of_forecast = |((_, own_case), own): ((f64, &Case), &Schedule)| match survival(
                (own_case, own),
                self.settings,
                most_steps,
                &ended,
                &|_, _| {},
            ) {
                Ok((found, _)) if found.len() == case.steps => Ok(found),
                Ok(_) => Err("the search was interrupted, or reached --time-limit".to_owned()),
                Err(error) => Err(error.to_string()),
            };
            let found = case.outcomes().zip(schedule.forecasts()).map(of_forecast).collect();
            ended.store(true, Relaxed);
            found
        })
    }
}
