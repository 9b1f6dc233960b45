//! Verifies a run's certificate, as `mguc verify` in a process of its own and outside the run's time.

use super::process::{Ending, Supervision};
use super::run::{Limits, Run};
use crate::caller;
use crate::failure::Result;
use mguc_models::{Certificate, Solution};
use mguc_reports::bench::{Row, RunStatus};
use serde::Deserialize;
use std::fs::File;
use std::path::{MAIN_SEPARATOR, Path};
use std::process::Stdio;
use std::sync::atomic::AtomicBool;

/// Of what `verify --json` prints.
#[derive(Deserialize)]
struct Verdict {
    verified: bool,
    bound: Option<f64>,
    reason: Option<String>,
}

/// When the verifier is killed.
pub fn limit_s(limits: &Limits) -> f64 {
    5.0 * limits.time_limit_s.max(60.0)
}

/// Completes the `row` of a `solution` that is saved in `folder`. Returns `None` if `stop` was set meanwhile.
pub fn add(
    run: &Run,
    mut row: Row,
    solution: &Solution,
    folder: &Path,
    stop: &AtomicBool,
) -> Result<Option<Row>> {
    let Some(certificate) = &solution.certificate else {
        let causes = solution.warnings.iter().filter(|warning| warning.contains("certificate"));
        let notes: Vec<String> = row.message.take().into_iter().chain(causes.cloned()).collect();
        return Ok(Some(Row { message: (!notes.is_empty()).then(|| notes.join("; ")), ..row }));
    };
    let printed = folder.join("verdict.json");
    let mut command = caller::own_command()?;
    command.args(["verify", "--json", &format!("--scenario={}", run.scenario), "--"]);
    command.arg(&run.path).arg(folder);
    command.stdout(File::create(&printed)?).stderr(Stdio::null());
    let usage = Supervision::new(limit_s(&run.limits), run.limits.memory_mb, stop).run(command, |_| {})?;
    let outcome = match (usage.ending, serde_json::from_slice(&std::fs::read(&printed)?)) {
        (Ending::Stopped, _) => return Ok(None),
        (Ending::Exited(0), Ok(Verdict { verified: true, bound, .. })) => Ok(bound),
        (Ending::Exited(1), Ok(Verdict { reason: Some(reason), .. })) => {
            // The folder is gone by the time that anyone reads this.
            Err(format!(
                "the verifier refuses it: {}",
                reason.replace(&format!("{}{MAIN_SEPARATOR}", folder.display()), "")
            ))
        }
        (ending, _) => Err(format!("the verifier gave no verdict: {}", ending.cause(&run.limits))),
    };
    if outcome.is_err() && run.unchanged_case().is_none() {
        return Err(run.case_has_changed());
    }
    let bytes = folder.join(Certificate::FILE_NAME).metadata().ok().map(|file| file.len());
    row.certificate_mb = bytes.map(|bytes| bytes as f64 / f64::from(1 << 20));
    row.proof_seconds = Some(certificate.seconds);
    (row.verify_seconds, row.verify_memory_mb) = (Some(usage.wall_s), Some(usage.peak_memory_mb));
    Ok(Some(with_outcome(row, outcome)))
}

/// `outcome` is the verified bound, or why there is none.
fn with_outcome(row: Row, outcome: std::result::Result<Option<f64>, String>) -> Row {
    match outcome {
        Ok(verified_bound) => Row { verified: Some(true), verified_bound, ..row },
        Err(cause) => Row { verified: Some(false), status: RunStatus::Error, message: Some(cause), ..row },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_whose_certificate_is_refused_has_failed() {
        let solved = Row { status: RunStatus::Optimal, bound: Some(9.0), ..Row::default() };
        let row = with_outcome(solved, Err("certificate.txt:7: no".into()));
        assert_eq!((row.status, row.verified, row.verified_bound), (RunStatus::Error, Some(false), None));
        let refusals = mguc_reports::bench::refused_certificates(&[row]);
        assert!(refusals.len() == 1 && refusals[0].ends_with("certificate.txt:7: no"), "{refusals:?}");
    }
}
