//! HiGHS, through its C interface: the `highs` crate offers no callbacks.

use super::{Backend, Basis, End, Engine, Event, Outcome, Request, compress, known};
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
const ON_CUT_POOL: c_int = 7;
const BASIC: HighsInt = 1;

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
    /// Whether it is the second try: scaled, and without presolve.
    is_careful: bool,
}

struct Watcher<'a> {
    request: &'a Request<'a>,
    observe: &'a mut dyn FnMut(Event),
    bound: f64,
    cuts: Vec<(Vec<(usize, f64)>, f64)>,
}

impl Watcher<'_> {
    /// HiGHS's own `objective_bound` is meant for LPs, so the callback applies the cutoff.
    fn is_past_cutoff(&self) -> bool {
        self.request.cutoff.is_some_and(|cutoff| self.bound >= cutoff)
    }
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
            instance.is_careful = true;
            outcome = instance.run(program, request, is_lp, observe);
        }
        if is_lp {
            self.lp = Some(instance);
        }
        outcome
    }

    fn basis(&self) -> Option<Basis> {
        let instance = self.lp.as_ref()?;
        // SAFETY: the arrays have one entry per column and row.
        let (columns, rows) = unsafe {
            let (mut columns, mut rows) = (vec![0; Highs_getNumCol(instance.highs) as usize], vec![0; instance.rows]);
            Highs_getBasis(instance.highs, columns.as_mut_ptr(), rows.as_mut_ptr());
            (columns, rows)
        };
        let [columns, rows] = [columns, rows].map(|codes| codes.into_iter().map(|code| code as i8).collect());
        Some(Basis { columns, rows })
    }
}

fn accepted(status: HighsInt) -> Result<()> {
    if status == STATUS_ERROR { Err(Error::Solver("it refused the model; check the case for extreme values".into())) } else { Ok(()) }
}

impl Instance {
    /// Loads the columns; [`Instance::update`] adds the rows.
    fn load(program: &Program, is_lp: bool) -> Result<Self> {
        // SAFETY: the instance is freed on drop.
        let instance = Self { highs: unsafe { Highs_create() }, rows: 0, is_careful: false };
        instance.set_flag(c"output_flag", false);
        // The log comes through the callback, since standard output is for results.
        instance.set_flag(c"log_to_console", false);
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
            accepted(Highs_changeColsBoundsByRange(self.highs, 0, last, request.bounds.lower.as_ptr(), request.bounds.upper.as_ptr()))?;
            if let Some(basis) = request.basis {
                let columns: Vec<HighsInt> = basis.columns.iter().map(|&code| code.into()).collect();
                let rows: Vec<HighsInt> = (0..self.rows).map(|row| basis.rows.get(row).map_or(BASIC, |&code| code.into())).collect();
                Highs_setBasis(self.highs, columns.as_ptr(), rows.as_ptr());
            }
        }
        Ok(())
    }

    fn configure(&self, request: &Request<'_>, is_lp: bool) {
        self.set_flag(c"output_flag", request.verbose && !is_lp);
        self.set_count(c"threads", request.threads as HighsInt);
        self.set_count(c"random_seed", request.seed as HighsInt);
        self.set_number(c"time_limit", request.clock.remaining_s());
        if self.is_careful {
            self.set_text(c"presolve", c"off");
        }
        if is_lp {
            // Devex. The default computes exact weights afresh for every new basis.
            self.set_count(c"simplex_dual_edge_weight_strategy", 1);
            // The model is in per-unit already, and scaling it again costs time at every solve.
            self.set_count(c"simplex_scale_strategy", if self.is_careful { 2 } else { 0 });
        } else {
            self.set_number(c"mip_rel_gap", request.relative_gap);
            self.set_number(c"mip_abs_gap", request.absolute_gap);
            self.set_count(c"mip_max_nodes", request.node_limit.map_or(HighsInt::MAX, |nodes| nodes as HighsInt));
        }
        if request.only_root_cuts {
            // The cuts must be on our columns, and must not rest on symmetry.
            self.set_text(c"presolve", c"off");
            self.set_count(c"mip_max_nodes", 1);
            self.set_count(c"mip_pscost_minreliable", 0);
            self.set_number(c"mip_heuristic_effort", 0.0);
            let heuristics = [c"mip_heuristic_run_rins", c"mip_heuristic_run_rens", c"mip_heuristic_run_root_reduced_cost", c"mip_heuristic_run_feasibility_jump"];
            heuristics.into_iter().chain([c"mip_detect_symmetry", c"mip_allow_restart"]).for_each(|option| self.set_flag(option, false));
        }
    }

    fn run(&self, program: &Program, request: &Request<'_>, is_lp: bool, observe: &mut dyn FnMut(Event)) -> Result<Outcome> {
        self.configure(request, is_lp);
        let mut watcher = Watcher { request, observe, bound: f64::NEG_INFINITY, cuts: Vec::new() };
        let mut x = vec![0.0; program.columns()];
        // SAFETY: the watcher outlives the run, and `x` and the start have one entry per column.
        let status = unsafe {
            // The time limit counts all runs of an instance.
            Highs_zeroAllClocks(self.highs);
            Highs_setCallback(self.highs, Some(watch), (&raw mut watcher).cast());
            for kind in if is_lp { &[ON_SIMPLEX_INTERRUPT][..] } else { &[ON_LOG, ON_IMPROVING_SOLUTION, ON_MIP_INTERRUPT, ON_CUT_POOL] } {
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
            MODEL_STATUS_REACHED_INTERRUPT if watcher.is_past_cutoff() => End::Infeasible,
            MODEL_STATUS_OPTIMAL => End::Solved,
            // Every variable with a cost is bounded, so the model is never unbounded.
            MODEL_STATUS_INFEASIBLE | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => End::Infeasible,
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
        Ok(Outcome { end, x: has_solution.then_some(x), bound: known(bound), nodes: nodes.max(0) as u64, iterations, cuts: watcher.cuts })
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
            ON_CUT_POOL => {
                let pool = &*from;
                for cut in (0..pool.cutpool_num_cut as usize).filter(|_| watcher.request.only_root_cuts) {
                    let entries = *pool.cutpool_start.add(cut) as usize..*pool.cutpool_start.add(cut + 1) as usize;
                    let terms = entries.map(|entry| (*pool.cutpool_index.add(entry) as usize, *pool.cutpool_value.add(entry)));
                    watcher.cuts.push((terms.collect(), *pool.cutpool_upper.add(cut)));
                }
            }
            _ => {
                let bound = known((*from).mip_dual_bound).filter(|&bound| kind == ON_MIP_INTERRUPT && bound > watcher.bound);
                if let Some(bound) = bound {
                    watcher.bound = bound;
                    (watcher.observe)(Event::Bound(bound));
                }
                (*to).user_interrupt = (watcher.request.clock.is_up() || watcher.is_past_cutoff()).into();
            }
        }
    }
}
