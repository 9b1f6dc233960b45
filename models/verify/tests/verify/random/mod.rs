//! Random small models, and random proofs about them. The tests of `mguc-vipr` use them too.

mod model;
mod proof;

pub use model::{Shape, model};
pub use proof::proof;

use dashu_ratio::RBig;
use mguc_verify::plain::Plain;

pub fn rational(value: f64) -> RBig {
    RBig::try_from(value).unwrap()
}

/// `steps` has a line for each step but `end`.
pub fn certificate(plain: &Plain, bound: Option<f64>, steps: &str) -> String {
    let [columns, rows, cones, squares] = plain.size();
    let claim = bound.map_or("infeasible".into(), |bound| format!("bound {bound:?}"));
    let header =
        format!("formulation copperplate\noutages all\nmodel {columns} {rows} {cones} {squares}\n{claim}");
    format!("mguc-certificate 1\n{header}\n{steps}{}end\n", if steps.is_empty() { "" } else { "\n" })
}
