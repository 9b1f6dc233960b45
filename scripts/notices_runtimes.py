"""The runtimes that the compilers link into the program."""

import html
import re
import subprocess
from pathlib import Path

from notices_crates import read
from notices_licences import Work

LLVM = "https://github.com/llvm/llvm-project"
MINGW = "https://www.mingw-w64.org"


def rust_standard_library() -> Work:
    sysroot = Path(subprocess.check_output(["rustc", "--print=sysroot"], text=True).strip())
    version = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    # rustup's toolchains have this page, with the library's own dependencies. Others may not.
    page = sysroot / "share/doc/rust/COPYRIGHT-library.html"
    return Work(
        f"The Rust standard library {version}",
        "(MIT OR Apache-2.0) AND Unicode-3.0",
        "https://github.com/rust-lang/rust",
        "Copyright (c) The Rust Project Contributors",
        (page_text(read(page)),) if page.exists() else (),
    )


def page_text(page: str) -> str:
    text = html.unescape(re.sub(r"<[^>]*>", "", page))
    return re.sub(r"\n\s*\n", "\n\n", text)


def zig_runtimes(zig: Path, target: str) -> list[Work]:
    """What the zig in the folder `zig` links statically for `target`."""
    works = [
        Work(
            f"LLVM's {name}",
            "Apache-2.0 WITH LLVM-exception",
            LLVM,
            texts=(read(zig / "lib" / name / "LICENSE.TXT"),),
        )
        for name in ("libcxx", "libcxxabi", "libunwind")
    ]
    works.append(
        Work(
            "Zig's compiler_rt and libc",
            "MIT",
            "https://ziglang.org",
            "Parts are ported from musl: Copyright (c) 2005-2020 Rich Felker, et al.",
            (read(zig / "LICENSE"),),
        )
    )
    libc = zig / "lib/libc"
    if "linux" in target:
        works.append(
            Work(
                "The GNU C Library's startup code",
                "LicenseRef-glibc-startup",
                "https://www.gnu.org/software/libc",
                texts=(heading(libc / "glibc/csu/elf-init-2.33.c"),),
            )
        )
    if "windows" in target:
        threads = heading(libc / "include/any-windows-any/pthread.h")
        works += [
            Work("mingw-w64's runtime", "ZPL-2.1", MINGW, texts=(read(libc / "mingw/COPYING"),)),
            Work(
                "mingw-w64's gdtoa", "HPND", MINGW, texts=(heading(libc / "mingw/gdtoa/gdtoa.h"),)
            ),
            Work("mingw-w64's winpthreads", "MIT AND BSD-3-Clause", MINGW, texts=(threads,)),
        ]
    return works


def heading(source: Path) -> str:
    """The comments before a C file's first directive, which state its licence."""
    return read(source).partition("\n#")[0]
