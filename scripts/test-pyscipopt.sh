#!/usr/bin/env bash
# Runs the contract tests on SCIP through PySCIPOpt, as the wheel does, even in a build that links SCIP.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_python test
MGUC_PYTHON=python3 MGUC_TEST_PYSCIPOPT=1 MGUC_TEST_SOLVERS=scip scripts/cargo.sh test --lib "$@" -- contract:: options::
