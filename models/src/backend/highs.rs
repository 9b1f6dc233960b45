//! HiGHS, through its C interface: the `highs` crate offers no callbacks.

use super::{Backend, End, Engine, Event, Outcome, Request, compress, known};
use crate::error::{Error, Result};
use crate::program::{Program, Row};
use highs_sys::*;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;
use std::ptr::{null, null_mut};

pub(super) const BACKEND: Backend = Backend {
    // SAFETY: these return constants.
    version: || unsafe { format!("{}.{}.{}", Highs_versionMajor(), Highs_versionMinor(), Highs_versionPatch()) },
    takes_quadratics: false,
    is_embeddable: true,
    engine: || Box::<Highs>::default(),
};

// The bindings leave out these constants of highs_c_api.h.
const ON_LOG: c_int = 0;
const ON_IMPROVING_SOLUTION: c_int = 4;
const ON_MIP_INTERRUPT: c_int = 6;
const ON_SIMPLEX_INTERRUPT: c_int = 1;

thread_local! {
    /// HiGHS sizes its thread pool once, and refuses to run when the option later differs.
    static POOL_THREADS: Cell<usize> = const { Cell::new(0) };
}

/// Keeps the LP between solves, for its basis.
#[derive(Default)]
struct Highs {
    lp: Option<Instance>,
}

struct Instance {
    highs: *mut c_void,
    rows: usize,
}

struct Watcher<'a> {
    request: &'a Request<'a>,
    observe: &'a mut dyn FnMut(Event),
    bound: f64,
}

impl Engine for Highs {
    fn solve(&mut self, program: &Program, request: &Request<'_>, observe: &mut dyn FnMut(Event)) -> Result<Outcome> {
        if POOL_THREADS.replace(request.threads) != request.threads {
            // SAFETY: no solve is running on this thread.
            unsafe { Highs_resetGlobalScheduler(1) };
        }
        let is_lp = request.relaxed || !program.integer.contains(&true);
        let (mut instance, is_warm) = match self.lp.take_if(|_| is_lp) {
            Some(instance) => (instance, true),
            None => (Instance::load(program, is_lp)?, false),
        };
        instance.update(program, request)?;
        let mut outcome = instance.run(program, request, is_lp, observe);
        // Presolve has called feasible models infeasible, and an old basis can be singular.
        let is_doubtful = |outcome: &Outcome| outcome.end == End::Infeasible && !is_warm && request.cutoff.is_none();
        if outcome.as_ref().map_or(true, is_doubtful) {
            instance = Instance::load(program, is_lp)?;
            instance.update(program, request)?;
            instance.set_text(c"presolve", c"off");
            outcome = instance.run(program, request, is_lp, observe);
        }
        if is_lp {
            self.lp = Some(instance);
        }
        outcome
    }
}

fn accepted(status: HighsInt) -> Result<()> {
    if status == STATUS_ERROR { Err(Error::Solver("it refused the model; check the case for extreme values".into())) } else { Ok(()) }
}

impl Instance {
    /// Loads the columns; [`Instance::update`] adds the rows.
    fn load(program: &Program, is_lp: bool) -> Result<Self> {
        // SAFETY: the instance is freed on drop.
        let instance = Self { highs: unsafe { Highs_create() }, rows: 0 };
        instance.set_flag(c"output_flag", false);
        let (columns, bounds) = (program.columns() as HighsInt, &program.bounds);
        let kinds: Vec<HighsInt> = program.integer.iter().map(|&integer| integer.into()).collect();
        // SAFETY: each array has one entry per column.
        unsafe {
            let (lower, upper) = (bounds.lower.as_ptr(), bounds.upper.as_ptr());
            accepted(Highs_addCols(instance.highs, columns, program.cost.as_ptr(), lower, upper, 0, null(), null(), null()))?;
            if !is_lp {
                accepted(Highs_changeColsIntegralityByRange(instance.highs, 0, columns - 1, kinds.as_ptr()))?;
            }
        }
        Ok(instance)
    }

    fn update(&mut self, program: &Program, request: &Request<'_>) -> Result<()> {
        let rows = &program.rows[std::mem::replace(&mut self.rows, program.rows.len())..];
        let (starts, indices, values) = compress(rows.iter().map(|row| &row.terms));
        let (lower, upper): (Vec<f64>, Vec<f64>) = rows.iter().map(|Row { lower, upper, .. }| (lower, upper)).unzip();
        let (count, terms, last) = (rows.len() as HighsInt, values.len() as HighsInt, program.columns() as HighsInt - 1);
        // SAFETY: the arrays have the lengths that are passed with them.
        unsafe {
            if count > 0 {
                let (starts, indices) = (starts.as_ptr(), indices.as_ptr());
                accepted(Highs_addRows(self.highs, count, lower.as_ptr(), upper.as_ptr(), terms, starts, indices, values.as_ptr()))?;
            }
            accepted(Highs_changeColsBoundsByRange(self.highs, 0, last, request.bounds.lower.as_ptr(), request.bounds.upper.as_ptr()))
        }
    }

    fn configure(&self, request: &Request<'_>, is_lp: bool) {
        self.set_flag(c"output_flag", request.verbose && !is_lp);
        self.set_count(c"threads", request.threads as HighsInt);
        self.set_count(c"random_seed", request.seed as HighsInt);
        self.set_number(c"time_limit", request.clock.remaining_s());
        if !is_lp {
            self.set_number(c"mip_rel_gap", request.relative_gap);
            self.set_number(c"mip_abs_gap", request.absolute_gap);
            self.set_number(c"objective_bound", request.cutoff.unwrap_or(f64::INFINITY));
            self.set_count(c"mip_max_nodes", request.node_limit.map_or(HighsInt::MAX, |nodes| nodes as HighsInt));
        }
    }

    fn run(&self, program: &Program, request: &Request<'_>, is_lp: bool, observe: &mut dyn FnMut(Event)) -> Result<Outcome> {
        self.configure(request, is_lp);
        let mut watcher = Watcher { request, observe, bound: f64::NEG_INFINITY };
        let mut x = vec![0.0; program.columns()];
        // SAFETY: the watcher outlives the run, and `x` and the start have one entry per column.
        let status = unsafe {
            // The time limit counts all runs of an instance.
            Highs_zeroAllClocks(self.highs);
            Highs_setCallback(self.highs, Some(watch), (&raw mut watcher).cast());
            for kind in if is_lp { &[ON_SIMPLEX_INTERRUPT][..] } else { &[ON_LOG, ON_IMPROVING_SOLUTION, ON_MIP_INTERRUPT] } {
                Highs_startCallback(self.highs, *kind);
            }
            if let Some(start) = request.start.filter(|start| !is_lp && start.len() == x.len()) {
                Highs_setSolution(self.highs, start.as_ptr(), null(), null(), null());
            }
            Highs_run(self.highs);
            Highs_getSolution(self.highs, x.as_mut_ptr(), null_mut(), null_mut(), null_mut());
            Highs_getModelStatus(self.highs)
        };
        let end = match status {
            MODEL_STATUS_OPTIMAL => End::Solved,
            // Every variable with a cost is bounded, so the model is never unbounded.
            MODEL_STATUS_INFEASIBLE | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE | MODEL_STATUS_OBJECTIVE_BOUND => End::Infeasible,
            MODEL_STATUS_REACHED_TIME_LIMIT | MODEL_STATUS_REACHED_SOLUTION_LIMIT | MODEL_STATUS_REACHED_INTERRUPT => End::Limit,
            other => return Err(Error::Solver(format!("it ended with model status {other}"))),
        };
        let has_solution = end == End::Solved || !is_lp && self.count(c"primal_solution_status") == SOLUTION_STATUS_FEASIBLE;
        let (mut nodes, mut bound) = (0, if is_lp && end == End::Solved { program.linear_cost(&x) } else { f64::NEG_INFINITY });
        if !is_lp {
            // SAFETY: each call writes one value of the type that it names.
            unsafe {
                Highs_getInt64InfoValue(self.highs, c"mip_node_count".as_ptr(), &mut nodes);
                Highs_getDoubleInfoValue(self.highs, c"mip_dual_bound".as_ptr(), &mut bound);
            }
        }
        let iterations = self.count(c"simplex_iteration_count").max(0) as u64;
        Ok(Outcome { end, x: has_solution.then_some(x), bound: known(bound), nodes: nodes.max(0) as u64, iterations })
    }

    fn count(&self, name: &CStr) -> HighsInt {
        let mut value = 0;
        // SAFETY: writes one integer.
        unsafe { Highs_getIntInfoValue(self.highs, name.as_ptr(), &mut value) };
        value
    }

    fn set_flag(&self, name: &CStr, value: bool) {
        // SAFETY: the instance is alive, here and in the setters below.
        unsafe { Highs_setBoolOptionValue(self.highs, name.as_ptr(), value.into()) };
    }

    fn set_count(&self, name: &CStr, value: HighsInt) {
        unsafe { Highs_setIntOptionValue(self.highs, name.as_ptr(), value) };
    }

    fn set_number(&self, name: &CStr, value: f64) {
        unsafe { Highs_setDoubleOptionValue(self.highs, name.as_ptr(), value) };
    }

    fn set_text(&self, name: &CStr, value: &CStr) {
        unsafe { Highs_setStringOptionValue(self.highs, name.as_ptr(), value.as_ptr()) };
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the instance came from Highs_create and is not used again.
        unsafe { Highs_destroy(self.highs) }
    }
}

unsafe extern "C" fn watch(kind: c_int, text: *const c_char, from: *const HighsCallbackDataOut, to: *mut HighsCallbackDataIn, watcher: *mut c_void) {
    // SAFETY: HiGHS passes back the watcher of the running solve, and data that fit `kind`.
    unsafe {
        let watcher = &mut *watcher.cast::<Watcher<'_>>();
        match kind {
            ON_LOG => drop(std::io::stderr().write_all(CStr::from_ptr(text).to_bytes())),
            ON_IMPROVING_SOLUTION => {
                let x = std::slice::from_raw_parts((*from).mip_solution, (*from).mip_solution_size as usize);
                (watcher.observe)(Event::Solution(x.to_vec()));
            }
            _ => {
                let bound = known((*from).mip_dual_bound).filter(|&bound| kind == ON_MIP_INTERRUPT && bound > watcher.bound);
                if let Some(bound) = bound {
                    watcher.bound = bound;
                    (watcher.observe)(Event::Bound(bound));
                }
                (*to).user_interrupt = watcher.request.clock.is_up().into();
            }
        }
    }
}
