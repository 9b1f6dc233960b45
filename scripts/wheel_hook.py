"""Puts the program and the third parties' notices into the wheel.

scripts/wheel.sh hands over a portable program through the variables MGUC_WHEEL_*. Under pip, the
hook builds one with this machine's compilers.
"""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NEEDED = {"cargo": "Rust, with rustup", "c++": "a C++ compiler", "make": "make"}
PATH = os.pathsep.join([os.environ.get("PATH", ""), str(Path.home() / ".cargo/bin")])
NOTICES = "THIRD-PARTY-NOTICES.txt"


class ProgramHook(BuildHookInterface):  # type: ignore[misc, type-arg, unused-ignore]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("mguc has no editable install, since its wheel holds the program")
        self.folder = tempfile.TemporaryDirectory()
        environment = {**os.environ, "PATH": PATH}
        if "MGUC_WHEEL_PROGRAM" in environment:
            program, tag = Path(environment["MGUC_WHEEL_PROGRAM"]), environment["MGUC_WHEEL_TAG"]
            toolchain = ["--target", environment["MGUC_WHEEL_TARGET"]]
            toolchain += ["--zig", environment["MGUC_WHEEL_ZIG"]]
        else:
            program, tag = self.build_natively(environment), native_tag()
            host = subprocess.check_output(["rustc", "--print=host-tuple"], env=environment)
            toolchain = ["--target", host.decode().strip()]

        notices = Path(self.folder.name) / NOTICES
        script = str(Path(self.root) / "scripts/notices.py")
        command = [sys.executable, "-B", script, *toolchain, "--out", str(notices)]
        subprocess.run(command, env=environment, check=True)

        licences = f"mguc-{self.metadata.version}.dist-info/licenses"
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")
        build_data["force_include"][str(program)] = f"mguc_program/{program.name}"
        build_data["force_include"][str(notices)] = f"{licences}/{NOTICES}"

    def build_natively(self, environment: dict[str, str]) -> Path:
        if platform.system() == "Windows":
            raise SystemExit("pip cannot build mguc on Windows: install the wheel of a release")
        # pip is no place to install system packages, as `./run` would.
        for tool, advice in NEEDED.items():
            if not shutil.which(tool, path=PATH):
                raise SystemExit(f"`{tool}` is missing: install {advice}, or use mguc's wheel")

        program = Path(self.folder.name) / "mguc"
        environment = {**environment, "MGUC_SOLVERS": "highs", "MGUC_BUILD_TO": str(program)}
        clang = importlib.util.find_spec("clang")
        if clang and clang.origin:
            environment["MGUC_SPARE_LIBCLANG"] = str(Path(clang.origin).parent / "native")
        script = Path(self.root) / "scripts/cargo.sh"
        subprocess.run(["bash", script, "build"], env=environment, check=True)
        return program

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()


def native_tag() -> str:
    # A Mac's Python may be built for two processors and an old system, which the program is not.
    if platform.system() == "Darwin":
        return f"macosx_{platform.mac_ver()[0].split('.')[0]}_0_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")
