//! Verifies the schedule of a main solve, with the certificate of a second solve of the same model.

use crate::commands::{solve, verify};
use crate::failure::Result;
use crate::output::Files;
use mguc_models::{Formulation, Solution, Status, relative_gap};
use mguc_reports::paper::{Solved, Verified};

pub const FORMULATIONS: [Formulation; 2] = [Formulation::Miqp, Formulation::Minlp];

/// A main solve, and the one that was asked for a certificate.
pub struct Certified {
    pub formulation: Formulation,
    pub scenario: &'static str,
    pub plain: Solved,
    pub certifying: Solved,
}

/// Where the schedule and the certificate are kept, within the report's folder.
pub fn folder(scenario: &str, formulation: Formulation) -> String {
    format!("schedules/{scenario}-{formulation}-certified")
}

impl Certified {
    /// The verdict, and the files that it is about. Those are empty if there is no certificate.
    pub fn verify(&self) -> Result<(Verified, Files)> {
        let verdict =
            |folder, outcome| Verified::new(self.scenario.into(), self.formulation, folder, outcome);
        let solution = match self.joined() {
            Ok(solution) => solution,
            Err(cause) => return Ok((verdict(None, Err(cause)), Files::new())),
        };
        // The verifier gets the very files that are kept, as `mguc verify` would.
        let (case, scratch) = (&self.plain.case, tempfile::tempdir()?);
        let files = solve::files(case, &solution)?;
        files.iter().try_for_each(|(name, contents)| std::fs::write(scratch.path().join(name), contents))?;
        let outcome = verify::folder::claims(scratch.path())
            .and_then(|claims| verify::folder::verify(case, scratch.path(), &claims))
            .map_err(|refusal| {
                let place = refusal.line.map_or(String::new(), |line| format!(" at line {line}"));
                format!("the verifier refuses it{place}: {}", refusal.cause)
            });
        let folder = folder(self.scenario, self.formulation);
        let files =
            files.into_iter().map(|(name, contents)| (format!("{folder}/{name}"), contents)).collect();
        Ok((verdict(Some(folder), outcome), files))
    }

    /// The plain solve's result, with the certificate's bound in place of its own.
    fn joined(&self) -> std::result::Result<Solution, String> {
        let failed = |error: &String| format!("the solve failed: {error}");
        let mut joined = self.plain.outcome.as_ref().map_err(failed)?.clone();
        let certifying = self.certifying.outcome.as_ref().map_err(failed)?;
        let Some(certificate) = &certifying.certificate else {
            let cause = certifying.warnings.iter().find(|warning| warning.contains("certificate"));
            return Err(cause.map_or("no certificate was made".into(), String::clone));
        };
        joined.certificate = Some(certificate.clone());
        (joined.bound, joined.bound_from, joined.root_bound) =
            (certificate.bound, certifying.bound_from, None);
        joined.gap = joined.objective.zip(joined.bound).map(|(cost, bound)| relative_gap(cost, bound));
        joined.target_gap = certifying.target_gap;
        (joined.status, joined.reason) = match (joined.bound, joined.gap) {
            (None, _) => (Status::Infeasible, certifying.reason.clone()),
            (_, None) => (Status::NoSolution, joined.reason),
            (_, Some(gap)) if gap <= joined.target_gap => (Status::Optimal, None),
            _ => (Status::Feasible, Some("the certificate does not reach the target gap".into())),
        };
        Ok(joined)
    }
}
