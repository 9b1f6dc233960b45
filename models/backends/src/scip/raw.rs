//! What the `russcip` crate lacks.

use russcip::{
    Event, EventMask, Eventhdlr, Model, ProblemCreated, Retcode, SCIPEventhdlr, Solved, Solving, ffi,
    scip_call,
};
use std::ffi::CString;

/// The crate can only print the version.
pub(super) fn version() -> String {
    // SAFETY: these return constants.
    unsafe { format!("{}.{}.{}", ffi::SCIPmajorVersion(), ffi::SCIPminorVersion(), ffi::SCIPtechVersion()) }
}

/// For an unknown parameter, the crate's getters panic and its setters drop the model.
pub(super) fn has_parameter(model: &Model<ProblemCreated>, name: &str) -> bool {
    // SAFETY: the model is alive, and the name ends in a NUL.
    CString::new(name).is_ok_and(|name| !unsafe { ffi::SCIPgetParam(model.inner(), name.as_ptr()) }.is_null())
}

/// The crate has no objective limit.
pub(super) fn set_objective_limit(model: &mut Model<ProblemCreated>, limit: f64) -> Result<(), Retcode> {
    // SAFETY: SCIP takes this call once the problem is created.
    scip_call!(ffi::SCIPsetObjlimit(model.inner(), limit));
    Ok(())
}

/// The crate does not tell SCIP's stage. Its `Solving` and `Solved` include presolve, where SCIP has no LP
/// iterations to report.
pub(super) fn has_begun_search<State>(model: &Model<State>) -> bool {
    // SAFETY: SCIP takes this call at any stage.
    unsafe { ffi::SCIPgetStage(model.inner()) >= ffi::SCIP_Stage_SCIP_STAGE_SOLVING }
}

/// Whether branch and bound is under way, which the crate does not tell either.
pub(super) fn is_searching(model: &Model<Solving>) -> bool {
    // SAFETY: SCIP takes this call at any stage.
    unsafe { ffi::SCIPgetStage(model.inner()) == ffi::SCIP_Stage_SCIP_STAGE_SOLVING }
}

/// The crate cannot stop a solve.
pub(super) fn interrupt(model: &Model<Solving>) -> Result<(), Retcode> {
    // SAFETY: this only sets a flag of the running solve.
    scip_call!(ffi::SCIPinterruptSolve(model.inner()));
    Ok(())
}

/// The crate's `n_nodes` counts only the nodes since the last restart.
pub(super) fn total_nodes(model: &Model<Solved>) -> u64 {
    // SAFETY: SCIP takes this call once the problem is created.
    unsafe { ffi::SCIPgetNTotalNodes(model.inner()) }.max(0) as u64
}

/// The crate takes only an event handler that borrows nothing. The solved model is never freed.
pub(super) fn solve_watched(
    mut model: Model<ProblemCreated>,
    watcher: &mut dyn Eventhdlr,
) -> Result<&'static Model<Solved>, Retcode> {
    // SAFETY: SCIP calls the handler only during a solve. No solve can follow this one, because the caller
    // gets either an error or a shared reference.
    let watcher = unsafe { std::mem::transmute::<&mut dyn Eventhdlr, *mut dyn Eventhdlr>(watcher) };
    model.include_eventhdlr("mguc", "", Box::new(Borrowed(watcher)));
    Ok(Box::leak(Box::new(model.try_solve()?)))
}

struct Borrowed(*mut dyn Eventhdlr);

impl Eventhdlr for Borrowed {
    fn get_type(&self) -> EventMask {
        // SAFETY: `solve_watched` still holds the borrow.
        unsafe { &*self.0 }.get_type()
    }

    fn execute(&mut self, model: Model<Solving>, handler: SCIPEventhdlr, event: Event) {
        // SAFETY: `solve_watched` still holds the borrow.
        unsafe { &mut *self.0 }.execute(model, handler, event);
    }
}
