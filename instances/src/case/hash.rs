//! Tests for serde's `skip_serializing_if`, which keep a key that a case does not use out of its hash.

pub(super) fn is_zero(value: &f64) -> bool {
    *value == 0.0
}
