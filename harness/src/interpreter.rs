//! The Python interpreter that started this program, if one did.

use crate::failure::{Failure, Result};
use mguc_backends::isolate::die_with_parent;

/// `None` unless the Python package started this program.
pub fn process_id() -> Option<u32> {
    std::env::var("MGUC_PARENT").ok()?.parse().ok()
}

/// Makes sure that no solve outlives its interpreter, as when a notebook's kernel is restarted.
pub fn tie_lifetime() -> Result<()> {
    if let Some(parent) = process_id()
        && !die_with_parent(parent)
    {
        return Err(Failure::new("the interpreter that started mguc has ended"));
    }
    Ok(())
}
