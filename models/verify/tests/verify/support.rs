use crate::random::certificate;
use mguc_instances::{Case, CaseFile};
use mguc_verify::plain::{Constraint, Plain, Variable};
use mguc_verify::syntax::Reader;
use mguc_verify::{Refusal, rules};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::io::BufRead;

pub const INFINITY: f64 = f64::INFINITY;
pub const HEADER_LINES: usize = 5;

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn integer(lower: f64, upper: f64) -> Variable {
    Variable { lower, upper, is_integer: true }
}

pub fn real(lower: f64, upper: f64) -> Variable {
    Variable { lower, upper, is_integer: false }
}

pub fn row(lower: f64, terms: &[(usize, f64)], upper: f64) -> Constraint {
    Constraint { terms: terms.to_vec(), lower, upper }
}

pub fn linear(variables: &[Variable], objective: &[(usize, f64)], rows: &[Constraint]) -> Plain {
    Plain {
        variables: variables.to_vec(),
        objective: objective.to_vec(),
        rows: rows.to_vec(),
        ..Plain::default()
    }
}

/// The model of the example in the docs: minimise `x + y` subject to `2 x + 2 y ≥ 3`, in integers from 0 to 5.
pub fn example() -> Plain {
    linear(&[integer(0.0, 5.0); 2], &[(0, 1.0), (1, 1.0)], &[row(3.0, &[(0, 2.0), (1, 2.0)], INFINITY)])
}

/// One hour of 10 kW from the grid.
pub fn one_hour(price: f64, import_max_kw: f64) -> Case {
    let toml = format!(
        "format = 1\nsteps = 1\n[demand]\nloads = [{{ p_kw = 10 }}]\n[grid]\nimport_max_kw = {import_max_kw}\n\
         export_max_kw = 0\nbuy_price = {price}\nsell_price = 0"
    );
    CaseFile::from_toml(&toml).unwrap().default_scenario().unwrap()
}

/// The bound of an accepted certificate.
pub fn read(plain: &Plain, text: impl BufRead) -> Result<Option<f64>, Refusal> {
    let mut reader = Reader::new(text);
    let bound = reader.header()?.bound;
    rules::check(plain.clone(), bound, &mut reader).map(|_| bound)
}

/// A semicolon in `steps` also ends a line.
pub fn check(plain: &Plain, bound: Option<f64>, steps: &str) -> Result<(), Refusal> {
    read(plain, certificate(plain, bound, &steps.replace("; ", "\n")).as_bytes()).map(drop)
}

#[track_caller]
pub fn assert_accepted(plain: &Plain, bound: Option<f64>, steps: &str) {
    assert_eq!(check(plain, bound, steps), Ok(()), "{bound:?} by {steps}");
}

/// `step` is counted from 1.
#[track_caller]
pub fn assert_refused(plain: &Plain, bound: Option<f64>, steps: &str, step: usize, cause: &str) {
    let Err(refusal) = check(plain, bound, steps) else { panic!("{bound:?} is accepted by {steps}") };
    assert!(refusal.line == HEADER_LINES + step && refusal.cause.contains(cause), "{steps}: {refusal}");
}

/// The steps prove `bound`, and not the next double above it.
#[track_caller]
pub fn assert_proves_exactly(plain: &Plain, bound: f64, steps: &str) {
    assert_accepted(plain, Some(bound), steps);
    let beyond = check(plain, Some(bound.next_up()), steps);
    assert!(
        beyond.as_ref().is_err_and(|refusal| refusal.cause.contains("falls short")),
        "{steps}: {beyond:?}"
    );
}
