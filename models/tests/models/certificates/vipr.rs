//! A checker that shares nothing with mguc accepts the VIPR files.

#[path = "../../../vipr/src/tests/checker.rs"]
mod checker;

use super::{PROOFS, Proved};
use dashu_ratio::RBig;
use mguc_models::vipr::{self, Error};

const NOT_LINEAR: [&str; 3] = ["quadratic costs", "minlp", "inverter"];

fn translated(proved: &Proved) -> Result<String, Error> {
    let mut out = Vec::new();
    vipr::write(&proved.case, proved.text().as_bytes(), &mut out, u64::MAX)?;
    Ok(String::from_utf8(out).unwrap())
}

fn rational(value: f64) -> RBig {
    RBig::try_from(value).unwrap()
}

#[test]
fn a_linear_proof_proves_the_same_in_vipr_and_no_bound_above_the_cost() {
    for proved in PROOFS.iter().filter(|proved| !NOT_LINEAR.contains(&proved.name)) {
        let text = translated(proved).unwrap();
        assert_eq!(checker::check(&text), Ok(proved.bound().map(rational)), "{}", proved.name);
        if let Some((bound, cost)) = proved.bound().zip(proved.solution.objective) {
            // The bound stands in `RTP`, and in each derivation on the objective.
            let raised =
                text.replace(&format!(" {} ", rational(bound)), &format!(" {} ", rational(cost + 0.001)));
            assert!(checker::check(&raised).unwrap_err().contains("does not dominate"), "{}", proved.name);
        }
    }
}

#[test]
fn a_proof_with_cones_or_squares_is_not_translated() {
    for name in NOT_LINEAR {
        let proved = PROOFS.iter().find(|proved| proved.name == name).unwrap();
        assert!(matches!(translated(proved), Err(Error::NotLinear)), "{name}");
    }
}
