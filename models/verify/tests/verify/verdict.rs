//! A certificate and a schedule are held against the case that they are given with.

use crate::support::one_hour;
use mguc_schedule::Schedule;
use mguc_verify::{Refusal, Verification, verify, verify_file};

const HEADER: &str = "mguc-certificate 1\nformulation copperplate\noutages all\nmodel 3 3 0 0\n";
/// Row 2 is the balance of power, in units of the load. Its widening keeps the bound just below the cost of 10.
const BOUND: &str = "bound 9.999999999\nsum 2:-10\nend\n";
const PROVED: Option<f64> = Some(9.999_999_999);
const INFEASIBLE: &str = "infeasible\nabsurd 2:-1\nend\n";

fn importing(p_kw: f64) -> Schedule {
    let mut schedule = Schedule::idle(&one_hour(1.0, 100.0), false);
    schedule.devices[0].set(0, p_kw, None);
    schedule
}

fn verified(price: f64, limit_kw: f64, import_kw: Option<f64>, proof: &str) -> Result<Verification, Refusal> {
    verify(&one_hour(price, limit_kw), import_kw.map(importing).as_ref(), [HEADER, proof].concat().as_bytes())
}

#[track_caller]
fn assert_says(result: Result<Verification, Refusal>, words: &str) {
    let refusal = result.unwrap_err().to_string();
    assert!(refusal.contains(words), "{refusal}");
}

#[test]
fn the_gap_lies_between_the_checked_cost_and_the_proved_bound() {
    let found = verified(2.0, 100.0, Some(10.0), BOUND).unwrap();
    assert_eq!((found.objective, found.bound, found.proof_steps), (Some(20.0), PROVED, 1));
    assert!((found.gap.unwrap() - (0.5 + 5e-11)).abs() < 1e-15);
    assert!((verified(1.0, 100.0, Some(10.0), BOUND).unwrap().gap.unwrap() - 1e-10).abs() < 1e-15);
    let alone = verified(1.0, 100.0, None, BOUND).unwrap();
    assert_eq!((alone.objective, alone.bound, alone.gap), (None, PROVED, None));
}

#[test]
fn the_widened_rows_do_not_prove_the_cost_itself() {
    assert_says(verified(1.0, 100.0, None, "bound 10\nsum 2:-10\nend\n"), "the sum falls short");
}

#[test]
fn a_proof_fails_on_a_looser_case() {
    assert_says(verified(0.999, 100.0, None, BOUND), "line 6: this step fails: the sum falls short");
    assert_eq!(verified(1.0, 9.0, None, INFEASIBLE).unwrap().bound, None);
    assert_says(verified(1.0, 10.0, None, INFEASIBLE), "no contradiction");
}

#[test]
fn a_schedule_that_breaks_a_rule_is_refused() {
    assert_says(verified(1.0, 100.0, Some(11.0), BOUND), "the schedule fails its check");
}

#[test]
fn a_claim_that_contradicts_an_accepted_schedule_is_refused() {
    // Both schedules are within the checker's tolerance.
    assert_says(
        verified(1.0, 100.0, Some(10.0 - 1e-8), BOUND),
        "but the proof claims a bound of 9.999999999",
    );
    assert_says(
        verified(1.0, 10.0 - 1e-9, Some(10.0), INFEASIBLE),
        "but the proof claims that there is none",
    );
}

#[test]
fn a_proof_about_a_model_of_another_size_is_refused() {
    for size in ["4 3 0 0", "3 2 0 0", "3 3 1 0", "3 3 0 1"] {
        let text = HEADER.replace("3 3 0 0", size) + BOUND;
        assert_says(
            verify(&one_hour(1.0, 100.0), None, text.as_bytes()),
            "line 4: the proof is about a model with",
        );
    }
}

#[test]
fn a_file_without_its_end_is_refused_before_any_step() {
    let (folder, case) = (tempfile::tempdir().unwrap(), one_hour(1.0, 100.0));
    let path = folder.path().join("certificate.txt");
    let with = |text: String| {
        std::fs::write(&path, text).unwrap();
        verify_file(&case, None, &path)
    };
    assert_says(verify_file(&case, None, &path), "it cannot be read");
    assert_says(verify_file(&case, None, folder.path()), "not a regular file");
    assert_says(with(String::new()), "not a certificate");
    assert_says(with(format!("{HEADER}bound 11\nsum 2:-10\n")), "its last line is not `end`");
    assert_eq!(with([HEADER, BOUND].concat().replace('\n', "\r\n")).unwrap().bound, PROVED);
}
