//! The parameters of SCIP that mguc reserves, whether SCIP is linked or runs through Python.

use crate::options::Reservations;
use crate::options::Reserved::{
    ChangesProblem, EndsEarly, FalseBound, Flag, Interface, Outside, Tolerance, Unused,
};

pub(crate) const RESERVED: Reservations = &[
    (Flag("--time-limit"), "limits/time"),
    (Flag("--gap"), "limits/gap limits/absgap"),
    (Flag("--threads"), "lp/threads"),
    (Flag("--seed"), "randomization/randomseedshift"),
    (Flag("--node-limit"), "limits/nodes limits/totalnodes"),
    (Flag("--verbose"), "display/verblevel"),
    (
        EndsEarly,
        "limits/stallnodes limits/memory limits/primal limits/dual limits/solutions limits/bestsol
         limits/softtime limits/restarts",
    ),
    (ChangesProblem, "numerics/infinity numerics/hugeval constraints/countsols/*"),
    (
        Tolerance,
        "numerics/epsilon numerics/sumepsilon numerics/feastol numerics/checkfeastolfac
         numerics/lpfeastolfactor numerics/dualfeastol numerics/barrierconvtol",
    ),
    (FalseBound, "lp/check* constraints/nonlinear/assumeconvex"),
    (Outside, "visual/* write/* reading/* certificate/*"),
    (Interface, "misc/catchctrlc misc/useconstable timing/clocktype timing/enabled exact/*"),
    (
        Unused,
        "benders/* constraints/benders* decomposition/* reoptimization/* compression/* concurrent/* parallel/*
         iis/* pricing/* table/*",
    ),
];
