//! What the `coin_cbc` crate lacks: the incumbent and the node count.

use coin_cbc::raw::Model;
use coin_cbc_sys::{Cbc_Model, Cbc_getNodeCount};

// In Cbc_C_Interface.h, but not in the bindings.
unsafe extern "C" {
    fn Cbc_bestSolution(model: *mut Cbc_Model) -> *const f64;
}

/// The crate keeps its pointer private, so no missing call can be made without this.
fn pointer(model: &Model) -> *mut Cbc_Model {
    const { assert!(size_of::<Model>() == size_of::<*mut Cbc_Model>()) };
    // SAFETY: in the version that Cargo.toml pins, the pointer is the model's only field.
    unsafe { std::mem::transmute_copy(model) }
}

/// The crate has only `col_solution`, which gives the last LP's values where CBC has no integer solution.
pub(super) fn incumbent(model: &Model) -> Option<Vec<f64>> {
    // SAFETY: CBC returns null, or one value for each column.
    unsafe {
        let values = Cbc_bestSolution(pointer(model));
        (!values.is_null()).then(|| std::slice::from_raw_parts(values, model.num_cols()).to_vec())
    }
}

/// The crate counts only the iterations.
pub(super) fn nodes(model: &Model) -> u64 {
    // SAFETY: reads a count of a model that is alive.
    unsafe { Cbc_getNodeCount(pointer(model)) }.max(0) as u64
}
