//! SCIP, through russcip's raw bindings. Its Ipopt is not thread-safe, so it runs in a child process.

use crate::built_in::{BuiltIn, Result, known};
use mguc_program::Program;
use mguc_program::solver::{End, Event, MipSolver, Outcome, Quadratics, Request, SolverError};
use russcip::ffi::*;
use std::ffi::{CString, c_int};
use std::fs::File;
use std::io::{Seek, Write};
use std::os::fd::AsRawFd;
use std::ptr::null_mut;

pub(super) const BACKEND: BuiltIn = BuiltIn {
    name: "scip",
    // SAFETY: these return constants.
    version: || unsafe { format!("{}.{}.{}", SCIPmajorVersion(), SCIPminorVersion(), SCIPtechVersion()) },
    quadratics: Quadratics::Any,
    needs_own_process: true,
    start: || Box::new(Scip),
};

// Macros of type_event.h, which the bindings leave out.
const NEW_BEST_SOLUTION: SCIP_EVENTTYPE = 0x1000_0000;
const BETTER_BOUND: SCIP_EVENTTYPE = 0x100_0000;
const LP_SOLVED: SCIP_EVENTTYPE = 0x400_0000;
const INFINITY: f64 = 1e20;

struct Scip;

/// Not freed, because the child process ends with this solve.
struct Instance<'a> {
    scip: *mut SCIP,
    columns: Vec<*mut SCIP_VAR>,
    request: &'a Request<'a>,
    observe: &'a mut dyn FnMut(Event),
}

fn ok(code: SCIP_RETCODE) -> Result<()> {
    if code == SCIP_Retcode_SCIP_OKAY {
        Ok(())
    } else {
        Err(SolverError::Failed(format!("it returned error code {code}")))
    }
}

impl MipSolver for Scip {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        let mut instance = Instance { scip: null_mut(), columns: Vec::new(), request, observe };
        // SAFETY: the calls follow SCIP's stages, and the instance outlives the solve that points to it.
        unsafe {
            ok(SCIPcreate(&mut instance.scip))?;
            let scip = instance.scip;
            ok(SCIPincludeDefaultPlugins(scip))?;
            // The rows share one name.
            ok(SCIPsetBoolParam(scip, c"misc/useconstable".as_ptr(), 0))?;
            ok(SCIPcreateProbBasic(scip, c"mguc".as_ptr()))?;
            instance.load(program)?;
            instance.configure()?;
            let is_linear = program.squares.is_empty() && program.cones.is_empty();
            let _ipopt_options = if is_linear { None } else { instance.avoid_metis()? };
            let mut handler = null_mut();
            ok(SCIPincludeEventhdlrBasic(
                scip,
                &mut handler,
                c"mguc".as_ptr(),
                c"".as_ptr(),
                Some(watch),
                (&raw mut instance).cast(),
            ))?;
            ok(SCIPsetEventhdlrInit(scip, handler, Some(subscribe)))?;
            ok(SCIPsolve(scip))?;
            instance.outcome()
        }
    }
}

impl Instance<'_> {
    unsafe fn add_variable(
        &self,
        lower: f64,
        upper: f64,
        cost: f64,
        is_integer: bool,
    ) -> Result<*mut SCIP_VAR> {
        let kind = match is_integer {
            false => SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS,
            true if upper <= 1.0 => SCIP_Vartype_SCIP_VARTYPE_BINARY,
            true => SCIP_Vartype_SCIP_VARTYPE_INTEGER,
        };
        let mut variable = null_mut();
        unsafe {
            ok(SCIPcreateVarBasic(
                self.scip,
                &mut variable,
                std::ptr::null(),
                lower.max(-INFINITY),
                upper.min(INFINITY),
                cost,
                kind,
            ))?;
            ok(SCIPaddVar(self.scip, variable))?;
        }
        Ok(variable)
    }

    /// `lower ≤ linear terms + products ≤ upper`.
    unsafe fn add_row(
        &self,
        linear: &[(*mut SCIP_VAR, f64)],
        products: &[(usize, usize, f64)],
        lower: f64,
        upper: f64,
    ) -> Result<()> {
        let (mut variables, mut factors): (Vec<_>, Vec<_>) = linear.iter().copied().unzip();
        let (mut left, mut right): (Vec<_>, Vec<_>) =
            products.iter().map(|p| (self.columns[p.0], self.columns[p.1])).unzip();
        let mut weights: Vec<f64> = products.iter().map(|product| product.2).collect();
        let (name, count, variables, factors) =
            (c"".as_ptr(), linear.len() as c_int, variables.as_mut_ptr(), factors.as_mut_ptr());
        let (lower, upper, mut row) = (lower.max(-INFINITY), upper.min(INFINITY), null_mut());
        unsafe {
            ok(if products.is_empty() {
                SCIPcreateConsBasicLinear(self.scip, &mut row, name, count, variables, factors, lower, upper)
            } else {
                let (terms, left, right, weights) =
                    (products.len() as c_int, left.as_mut_ptr(), right.as_mut_ptr(), weights.as_mut_ptr());
                SCIPcreateConsBasicQuadraticNonlinear(
                    self.scip, &mut row, name, count, variables, factors, terms, left, right, weights, lower,
                    upper,
                )
            })?;
            ok(SCIPaddCons(self.scip, row))
        }
    }

    fn resolve(&self, terms: &[(usize, f64)]) -> Vec<(*mut SCIP_VAR, f64)> {
        terms.iter().map(|&(column, factor)| (self.columns[column], factor)).collect()
    }

    unsafe fn load(&mut self, program: &Program) -> Result<()> {
        let Request { bounds, relaxed, .. } = *self.request;
        unsafe {
            for (column, &cost) in program.cost.iter().enumerate() {
                let variable = self.add_variable(
                    bounds.lower[column],
                    bounds.upper[column],
                    cost,
                    program.integer[column] && !relaxed,
                )?;
                self.columns.push(variable);
            }
            for row in &program.rows {
                self.add_row(&self.resolve(&row.terms), &[], row.lower, row.upper)?;
            }
            // Its objective is linear, so each square gets a variable that lies above it.
            for square in &program.squares {
                let cost = self.add_variable(0.0, INFINITY, 1.0, false)?;
                self.add_row(
                    &[(cost, -1.0)],
                    &[(square.column, square.column, square.coefficient)],
                    -INFINITY,
                    0.0,
                )?;
            }
            for cone in &program.cones {
                let (terms, products, upper) = cone.as_quadratic();
                self.add_row(
                    &self.resolve(&terms),
                    &products,
                    if cone.is_equality { upper } else { -INFINITY },
                    upper,
                )?;
            }
        }
        Ok(())
    }

    unsafe fn configure(&mut self) -> Result<()> {
        let (scip, request) = (self.scip, self.request);
        unsafe {
            SCIPsetMessagehdlrQuiet(scip, (!request.verbose || request.relaxed).into());
            ok(SCIPsetBoolParam(scip, c"misc/catchctrlc".as_ptr(), 0))?;
            ok(SCIPsetRealParam(scip, c"limits/time".as_ptr(), request.clock.remaining_s().min(INFINITY)))?;
            ok(SCIPsetIntParam(scip, c"randomization/randomseedshift".as_ptr(), request.seed as c_int))?;
            ok(SCIPsetIntParam(scip, c"lp/threads".as_ptr(), request.threads.min(64) as c_int))?;
            if request.is_careful {
                ok(SCIPsetPresolving(scip, SCIP_ParamSetting_SCIP_PARAMSETTING_OFF, 1))?;
            }
            if request.relaxed {
                return Ok(());
            }
            ok(SCIPsetRealParam(scip, c"limits/gap".as_ptr(), request.relative_gap))?;
            ok(SCIPsetRealParam(scip, c"limits/absgap".as_ptr(), request.absolute_gap))?;
            ok(SCIPsetLongintParam(
                scip,
                c"limits/totalnodes".as_ptr(),
                request.node_limit.map_or(-1, i64::from),
            ))?;
            ok(SCIPsetObjlimit(scip, request.cutoff.unwrap_or(INFINITY)))?;
            if let Some(start) = request.start {
                let (mut solution, mut stored) = (null_mut(), 0);
                ok(SCIPcreateOrigSol(scip, &mut solution, null_mut()))?;
                ok(SCIPsetSolVals(
                    scip,
                    solution,
                    start.len() as c_int,
                    self.columns.as_mut_ptr(),
                    start.to_vec().as_mut_ptr(),
                ))?;
                ok(SCIPaddSolFree(scip, &mut solution, &mut stored))?;
            }
        }
        Ok(())
    }

    /// Ipopt's METIS ordering corrupts memory on large models, so it gets AMD. SCIP takes that
    /// option only from a file, which must stay open. It has no name, so a kill leaves nothing.
    unsafe fn avoid_metis(&self) -> Result<Option<File>> {
        let parameter = c"nlpi/ipopt/optfile".as_ptr();
        if unsafe { SCIPgetParam(self.scip, parameter) }.is_null() {
            return Ok(None);
        }
        let file = tempfile::tempfile()
            .and_then(|mut file| {
                file.write_all(b"mumps_pivot_order 0\n").and_then(|()| file.rewind()).map(|()| file)
            })
            .map_err(|error| {
                SolverError::Failed(format!("cannot write Ipopt's options to the temporary folder: {error}"))
            })?;
        let path = CString::new(format!("/dev/fd/{}", file.as_raw_fd())).expect("a number holds no NUL");
        ok(unsafe { SCIPsetStringParam(self.scip, parameter, path.as_ptr()) })?;
        Ok(Some(file))
    }

    unsafe fn best_solution(&self) -> Option<Vec<f64>> {
        unsafe {
            let best = SCIPgetBestSol(self.scip);
            (!best.is_null())
                .then(|| self.columns.iter().map(|&column| SCIPgetSolVal(self.scip, best, column)).collect())
        }
    }

    #[allow(non_upper_case_globals)]
    unsafe fn outcome(&self) -> Result<Outcome> {
        unsafe {
            let end = match SCIPgetStatus(self.scip) {
                SCIP_Status_SCIP_STATUS_OPTIMAL | SCIP_Status_SCIP_STATUS_GAPLIMIT => End::Solved,
                SCIP_Status_SCIP_STATUS_INFEASIBLE | SCIP_Status_SCIP_STATUS_INFORUNBD => {
                    self.request.end_without_solution()
                }
                SCIP_Status_SCIP_STATUS_TIMELIMIT
                | SCIP_Status_SCIP_STATUS_USERINTERRUPT
                | SCIP_Status_SCIP_STATUS_TOTALNODELIMIT => End::Limit,
                other => return Err(SolverError::Failed(format!("it ended with status {other}"))),
            };
            let has_searched = SCIPgetStage(self.scip) >= SCIP_Stage_SCIP_STAGE_SOLVING;
            let x = self.best_solution().filter(|_| matches!(end, End::Solved | End::Limit));
            let iterations = if has_searched { SCIPgetNLPIterations(self.scip) as u64 } else { 0 };
            Ok(Outcome::new(end, x, known(SCIPgetDualbound(self.scip)))
                .with_work(SCIPgetNTotalNodes(self.scip) as u64, iterations))
        }
    }
}

unsafe extern "C" fn subscribe(scip: *mut SCIP, handler: *mut SCIP_EVENTHDLR) -> SCIP_RETCODE {
    // SAFETY: SCIP calls this once the problem is transformed.
    unsafe {
        SCIPcatchEvent(scip, NEW_BEST_SOLUTION | BETTER_BOUND | LP_SOLVED, handler, null_mut(), null_mut())
    }
}

unsafe extern "C" fn watch(
    scip: *mut SCIP,
    handler: *mut SCIP_EVENTHDLR,
    event: *mut SCIP_EVENT,
    _: *mut SCIP_EVENTDATA,
) -> SCIP_RETCODE {
    // SAFETY: the handler's data is the instance of the running solve.
    unsafe {
        let instance = &mut *SCIPeventhdlrGetData(handler).cast::<Instance<'_>>();
        let is_searching = SCIPgetStage(scip) == SCIP_Stage_SCIP_STAGE_SOLVING;
        let found = match SCIPeventGetType(event) {
            NEW_BEST_SOLUTION => instance.best_solution().map(Event::Solution),
            BETTER_BOUND if is_searching => known(SCIPgetDualbound(scip)).map(Event::Bound),
            _ => None,
        };
        found.into_iter().for_each(&mut *instance.observe);
        if is_searching && instance.request.clock.is_interrupted() {
            SCIPinterruptSolve(scip)
        } else {
            SCIP_Retcode_SCIP_OKAY
        }
    }
}
