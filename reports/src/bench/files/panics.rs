//! polars' readers panic on some damaged files. This turns such a panic into an error.

use polars_core::prelude::PolarsResult;
use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_READING: Cell<bool> = const { Cell::new(false) };
}

/// A panic of `read` on this thread prints nothing. Every other panic is reported as before.
pub(super) fn without_panic<T>(read: impl FnOnce() -> PolarsResult<T> + UnwindSafe) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_READING.get() {
                report(panic);
            }
        }));
    });
    IS_READING.set(true);
    let outcome = panic::catch_unwind(read);
    IS_READING.set(false);
    outcome.map_err(|_| "it is damaged")?.map_err(|error| error.to_string())
}
