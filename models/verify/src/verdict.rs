//! Holds a certificate, and the schedule that comes with it, against a case.

use crate::plain::Plain;
use crate::syntax::{Header, MOST_BYTES, Reader};
use crate::{Refusal, rules};
use mguc_check::Check;
use mguc_instances::Case;
use mguc_model::Formulation;
use mguc_schedule::Schedule;
use serde::Serialize;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

/// What has been verified.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The checker's cost of the schedule, if there is one.
    pub objective: Option<f64>,
    /// No solution of `formulation` costs less. `None` if the case is proved to have no solution.
    pub bound: Option<f64>,
    /// `(objective - bound) / max(|objective|, 1)`.
    pub gap: Option<f64>,
    /// The one that the certificate names. It proves nothing about another.
    pub formulation: Formulation,
    #[serde(rename = "S")]
    pub voltage_steps: Option<u32>,
    #[serde(rename = "R")]
    pub flow_segments: Option<u32>,
    /// The number of steps in the proof.
    pub proof_steps: usize,
    /// The checker's findings. Only `minlp` must pass its AC power flow.
    pub check: Option<Check>,
}

/// Rechecks `schedule` and every step of `certificate`.
pub fn verify(
    case: &Case,
    schedule: Option<&Schedule>,
    certificate: impl BufRead,
) -> Result<Verification, Refusal> {
    let mut reader = Reader::new(certificate);
    let Header { choice, size, bound } = reader.header()?;
    let check = schedule.map(|schedule| checked(case, schedule, choice.formulation)).transpose()?;
    let plain = Plain::of(case, choice)
        .map_err(|cause| Refusal::new(0, format!("the model of the case cannot be built: {cause}")))?;
    if plain.size() != size {
        let (stated, built) = (size_in_words(size), size_in_words(plain.size()));
        return Err(Refusal::new(
            4,
            format!("the proof is about a model with {stated}, but this case has {built}"),
        ));
    }
    let proof_steps = rules::check(plain, bound, &mut reader)?;
    let objective = check.as_ref().map(|check| check.cost.total);
    // The checker has tolerances and a proof has none, so this can happen without a fault in either.
    if let Some(cost) = objective.filter(|&cost| bound.is_none_or(|bound| bound > cost)) {
        let claim = bound.map_or("that there is none".into(), |bound| format!("a bound of {bound:?}"));
        let cause = format!("the checker accepts a schedule that costs {cost}, but the proof claims {claim}");
        return Err(Refusal::new(5, cause));
    }
    let gap = objective.zip(bound).map(|(cost, bound)| (cost - bound) / cost.abs().max(1.0));
    let (formulation, (voltage_steps, flow_segments)) = (choice.formulation, choice.linearisation.unzip());
    Ok(Verification { objective, bound, gap, formulation, voltage_steps, flow_segments, proof_steps, check })
}

/// Like [`verify`], but refuses a file that is too large or cut short before it checks any step.
pub fn verify_file(case: &Case, schedule: Option<&Schedule>, path: &Path) -> Result<Verification, Refusal> {
    let unreadable = |error: io::Error| Refusal::new(0, format!("it cannot be read: {error}"));
    // Opening a pipe could wait for ever.
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Refusal::new(0, "it is not a regular file"));
    }
    if metadata.len() > MOST_BYTES {
        return Err(Refusal::new(0, format!("it is larger than {MOST_BYTES} bytes")));
    }
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    Reader::new(&mut file).header()?;
    if !has_end(&mut file, metadata.len()).map_err(unreadable)? {
        return Err(Refusal::new(0, "it is cut short: its last line is not `end`"));
    }
    file.rewind().map_err(unreadable)?;
    verify(case, schedule, file)
}

fn has_end(file: &mut BufReader<File>, length: u64) -> io::Result<bool> {
    const TAIL_BYTES: u64 = 64;
    let mut tail = Vec::new();
    file.seek(SeekFrom::Start(length.saturating_sub(TAIL_BYTES)))?;
    file.take(TAIL_BYTES).read_to_end(&mut tail)?;
    Ok(tail.trim_ascii_end().ends_with(b"\nend"))
}

fn checked(case: &Case, schedule: &Schedule, formulation: Formulation) -> Result<Check, Refusal> {
    let check = mguc_check::check(case, schedule)
        .map_err(|error| Refusal::new(0, format!("the schedule cannot be checked: {error}")))?;
    let ac_findings = if formulation == Formulation::Minlp { &check.ac_findings[..] } else { &[] };
    match check.violations.iter().chain(ac_findings).next() {
        Some(first) => Err(Refusal::new(0, format!("the schedule fails its check: {}", first.message))),
        None => Ok(check),
    }
}

fn size_in_words([columns, rows, cones, squares]: [usize; 4]) -> String {
    format!("{columns} columns, {rows} rows, {cones} cones and {squares} squares")
}
