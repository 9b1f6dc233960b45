"""Fails unless a program suits the platform tag of its wheel: `check_program.py PROGRAM TAG`.

pip trusts the tag. So the program must be for that processor, and need no newer system and no
library that the system lacks.
"""

import re
import sys
from dataclasses import dataclass
from typing import Any

import lief

# It remarks on parts of a file that play no role here.
lief.logging.disable()

SYSTEM_LIBRARIES = {
    "manylinux": r"lib(c|m|dl|rt|pthread|util)\.so\.\d|ld-linux-(x86-64|aarch64)\.so\.\d",
    "macosx": r"/usr/lib/lib(System\.B|iconv\.2|charset\.1|objc\.A)\.dylib|/System/Library/Frameworks/.*",
    "win": r"(api-ms-win-.*|advapi32|bcrypt|bcryptprimitives|combase|iphlpapi|kernel32|netapi32|ntdll"
    r"|ole32|oleaut32|pdh|powrprof|psapi|secur32|shell32|user32|userenv|ws2_32)\.dll",
}
PROCESSORS = {"amd64": "x86_64", "arm64": "aarch64"}


@dataclass(frozen=True)
class Needs:
    system: str
    processor: str
    version: tuple[int, ...]
    """Of glibc or of macOS. Windows' tags name none."""
    libraries: list[str]


def needs_of(program: str) -> Needs:
    binary: Any = lief.parse(program)
    if isinstance(binary, lief.ELF.Binary):
        versions = [
            tuple(map(int, symbol.name.removeprefix("GLIBC_").split(".")))
            for library in binary.symbols_version_requirement
            for symbol in library.get_auxiliary_symbols()
            if isinstance(symbol.name, str) and symbol.name.startswith("GLIBC_")
        ]
        processor = binary.header.machine_type.name
        return Needs("manylinux", processor, max(versions), list(map(str, binary.libraries)))
    if isinstance(binary, lief.MachO.Binary):
        if not binary.has_code_signature:
            raise SystemExit(f"error: {program} is not signed, so macOS would not start it")
        libraries = [library.name for library in binary.libraries]
        version = tuple(binary.build_version.minos[:2])
        return Needs("macosx", binary.header.cpu_type.name, version, libraries)
    libraries = [library.name.lower() for library in binary.imports]
    return Needs("win", binary.header.machine.name, (), libraries)


def faults(needs: Needs, tag: str) -> list[str]:
    system, *words = tag.split("_")
    if system != needs.system:
        return [f"it is for {needs.system}"]
    version = () if system == "win" else tuple(map(int, words[:2]))
    wanted, built = "_".join(words[len(version) :]), needs.processor.lower()
    found = [
        f"it needs {library}"
        for library in needs.libraries
        if not re.fullmatch(SYSTEM_LIBRARIES[system], library)
    ]
    if PROCESSORS.get(built, built) != PROCESSORS.get(wanted, wanted):
        found.append(f"it is for {built}")
    if needs.version > version:
        found.append(f"it needs version {'.'.join(map(str, needs.version))} of the system")
    return found


if __name__ == "__main__":
    program, tag = sys.argv[1:]
    if found := faults(needs_of(program), tag):
        raise SystemExit(f"error: {program} does not suit {tag}: {'; '.join(found)}")
