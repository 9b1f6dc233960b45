"""Builds the program with HiGHS, and puts it into the wheel."""

import importlib.util
import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NEEDED = {"cargo": "Rust, with rustup", "c++": "a C++ compiler", "make": "make"}


class ProgramHook(BuildHookInterface):  # type: ignore[misc, type-arg, unused-ignore]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("mguc has no editable install, since its wheel holds the program")
        # pip is no place to install system packages, as `./run` would.
        paths = os.pathsep.join([os.environ.get("PATH", ""), str(Path.home() / ".cargo/bin")])
        for program, advice in NEEDED.items():
            if not shutil.which(program, path=paths):
                raise SystemExit(f"`{program}` is missing: install {advice}, or use mguc's wheel")

        self.folder = tempfile.TemporaryDirectory()
        built = Path(self.folder.name) / "mguc"
        environment = {**os.environ, "MGUC_SOLVERS": "highs", "MGUC_BUILD_TO": str(built)}
        clang = importlib.util.find_spec("clang")
        if clang and clang.origin:
            environment["MGUC_SPARE_LIBCLANG"] = str(Path(clang.origin).parent / "native")
        script = Path(self.root) / "scripts/cargo.sh"
        subprocess.run(["bash", script, "build"], env=environment, check=True)

        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["force_include"][str(built)] = "mguc_program/mguc"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
