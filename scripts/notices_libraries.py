"""The shared libraries that the archive bundles, and what is linked into them."""

import ctypes
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

from notices_crates import read
from notices_licences import NoticeError, Work

COIN = "https://github.com/coin-or"
GCC = "https://gcc.gnu.org"
FORTRAN = "GPL-3.0-or-later WITH GCC-exception-3.1"
FSF = "Copyright (C) Free Software Foundation, Inc."
LAPACK = "https://github.com/Reference-LAPACK/lapack"
MINNESOTA = "Copyright 1995-2018, Regents of the University of Minnesota"
SCIP = "https://github.com/scipopt/scip/tree/v10.0.2"
SOPLEX = "https://github.com/scipopt/soplex/tree/v8.0.2"
ZIB = "Copyright (c) 1996-2026 Zuse Institute Berlin (ZIB)"

# By the file's name up to `.so`. The system's package gives the version and the copyright file.
FROM_THE_SYSTEM = {
    "libCbc": ("EPL-1.0", f"{COIN}/Cbc"),
    "libCbcSolver": ("EPL-1.0", f"{COIN}/Cbc"),
    "libCgl": ("EPL-1.0", f"{COIN}/Cgl"),
    "libClp": ("EPL-1.0", f"{COIN}/Clp"),
    "libCoinUtils": ("EPL-1.0", f"{COIN}/CoinUtils"),
    "libOsi": ("EPL-1.0", f"{COIN}/Osi"),
    "libOsiClp": ("EPL-1.0", f"{COIN}/Clp"),
    "libblas": ("BSD-3-Clause", LAPACK),
    "libbz2": ("bzip2-1.0.6", "https://sourceware.org/bzip2"),
    "libgfortran": (FORTRAN, GCC),
    "liblapack": ("BSD-3-Clause", LAPACK),
    "libopenblas": ("BSD-3-Clause", "https://github.com/OpenMathLib/OpenBLAS"),
    "libquadmath": ("LGPL-2.1-or-later", GCC),
    "libz": ("Zlib", "https://zlib.net"),
}

# PySCIPOpt's wheel has no notices for its libraries. This list follows the script that builds them,
# in https://github.com/scipopt/scipoptsuite-deploy, and the licence files in SCIP's source.
IN_LIBSCIP = [
    Work("SCIP 10.0.2", "Apache-2.0", SCIP, ZIB),
    Work("SoPlex 8.0.2", "Apache-2.0", SOPLEX, ZIB),
    Work(
        "CppAD 20180000.0", "EPL-1.0", f"{SCIP}/src/cppad", "Copyright (C) 2003-17 Bradley M. Bell"
    ),
    Work(
        "TinyCThread 1.2",
        "Zlib",
        f"{SCIP}/src/tinycthread",
        "Copyright (c) 2012 Marcus Geelnard, 2013-2016 Evan Nemerson",
    ),
    Work(
        "AMPL/MP 4.0.4",
        "HPND",
        f"{SCIP}/src/amplmp",
        "Copyright (C) 1990-2001 Lucent Technologies, 2007 David M. Gay, "
        "2002-2024 AMPL Optimization Inc.",
    ),
    Work(
        "fmt",
        "BSD-2-Clause AND MIT",
        "https://github.com/fmtlib/fmt",
        "Copyright (c) 2012-present Victor Zverovich",
    ),
    Work(
        "Nauty 2.8.8",
        "Apache-2.0",
        f"{SCIP}/src/nauty",
        "Copyright Brendan McKay (1984-), Adolfo Piperno (2008-)",
    ),
    Work("sassy 2.1", "MIT", f"{SCIP}/src/dejavu", "Copyright (c) 2025 Markus Anders"),
    Work("zstr", "MIT", f"{SOPLEX}/src/soplex/external/zstr", "Copyright (c) Matei David"),
    Work("Boost's headers", "BSL-1.0", "https://www.boost.org"),
    Work(
        "Ipopt 3.14.19",
        "EPL-2.0",
        f"{COIN}/Ipopt/tree/releases/3.14.19",
        "Copyright (C) International Business Machines and others",
    ),
    Work(
        "MUMPS 5.8.2",
        "CECILL-C",
        "https://mumps-solver.org, with the patches of https://github.com/coin-or-tools/ThirdParty-Mumps",
        "Copyright 1991-2026 CERFACS, CNRS, ENS Lyon, INP Toulouse, Inria, Mumps Technologies, "
        "University of Bordeaux",
    ),
    Work(
        "METIS 5.1.1",
        "Apache-2.0",
        "https://github.com/KarypisLab/METIS/tree/v5.1.1-DistDGL-v0.5",
        MINNESOTA,
    ),
    Work(
        "GKlib",
        "Apache-2.0 AND LGPL-2.1-or-later",
        "https://github.com/KarypisLab/GKlib/tree/METIS-v5.1.1-DistDGL-0.5",
        f"{MINNESOTA}. Its sorting comes from the GNU C Library: {FSF}",
    ),
    Work(
        "LAPACK and BLAS",
        "BSD-3-Clause-Open-MPI",
        LAPACK,
        "Copyright (c) The University of Tennessee and The University of Tennessee Research "
        "Foundation, The University of California Berkeley, and The University of Colorado Denver",
    ),
]
ALMA_GCC = f"the source package gcc-8.5.0-29.el8_10.alma.1 of AlmaLinux 8, or {GCC}"
# By the file's name up to the hash that the wheel adds.
FROM_PYSCIPOPT = {
    "libscip": IN_LIBSCIP,
    "libgfortran": [Work("GCC's Fortran runtime", FORTRAN, ALMA_GCC, FSF)],
    "libquadmath": [Work("GCC's quad-precision maths", "LGPL-2.1-or-later", ALMA_GCC, FSF)],
}


def libraries(files: list[Path]) -> list[Work]:
    works = [(file, work) for file in files for work in works_in(file)]
    return [
        replace(work, name=f"{work.name}, in {file.name}", shared_library=True)
        for file, work in works
    ]


def works_in(file: Path) -> list[Work]:
    stem = file.name.partition(".so")[0]
    hashed = re.fullmatch(r"(\w+)-[0-9a-f]{8}", stem)
    if hashed and hashed[1] in FROM_PYSCIPOPT:
        if hashed[1] == "libscip":
            check_scip(file)
        return FROM_PYSCIPOPT[hashed[1]]
    if stem in FROM_THE_SYSTEM:
        return [debian_package(file, *FROM_THE_SYSTEM[stem])]
    raise NoticeError(f"{file} has no notice. Add it to scripts/notices_libraries.py.")


def check_scip(file: Path) -> None:
    """Holds IN_LIBSCIP to the parts and versions that SCIP itself reports."""
    library, scip = ctypes.CDLL(str(file)), ctypes.c_void_p()
    library.SCIPcreate(ctypes.byref(scip))
    library.SCIPincludeDefaultPlugins(scip)
    library.SCIPgetExternalCodeNames.restype = ctypes.POINTER(ctypes.c_char_p)
    names = library.SCIPgetExternalCodeNames(scip)[: library.SCIPgetNExternalCodes(scip)]
    version = library.SCIPmajorVersion(), library.SCIPminorVersion(), library.SCIPtechVersion()
    reported = {"SCIP {}.{}.{}".format(*version), *(name.decode() for name in names)}
    library.SCIPfree(ctypes.byref(scip))
    # zlib is a library of its own.
    parts = {name for name in reported if not name.startswith("ZLIB ")}
    if unknown := parts - {work.name for work in IN_LIBSCIP}:
        raise NoticeError(
            f"{file} holds {', '.join(sorted(unknown))}, with no notice. "
            "Review IN_LIBSCIP in scripts/notices_libraries.py."
        )


def debian_package(file: Path, licence: str, upstream: str) -> Work:
    package = owner(file)
    fields = "--showformat=${source:Package}=${source:Version}"
    source = subprocess.check_output(["dpkg-query", "--show", fields, package], text=True)
    notice = read(Path("/usr/share/doc", package.partition(":")[0], "copyright"))
    system = re.findall(r'^PRETTY_NAME="(.*)"', read(Path("/etc/os-release")), re.MULTILINE)[0]
    where = f"`apt-get source {source}` on {system}, or {upstream}"
    return Work(source.replace("=", " "), licence, where, texts=(notice,))


def owner(file: Path) -> str:
    """The package that installed `file`. dpkg may know it by its path in /lib or in /usr/lib."""
    if shutil.which("dpkg-query"):
        pattern = "*" + str(file.resolve()).removeprefix("/usr")
        command = ["dpkg-query", "--search", pattern]
        found = subprocess.run(command, capture_output=True, text=True, check=False)
        if found.returncode == 0:
            return found.stdout.partition(": ")[0]
    raise NoticeError(
        f"{file} has no notice, since no Debian package installed it. "
        "Build the archive on Debian or Ubuntu, with the system's CBC."
    )
