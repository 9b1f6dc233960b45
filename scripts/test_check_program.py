"""Tests that check_program.py refuses a program that belies its tag. scripts/lint.sh runs them."""

import platform
import sys
import unittest

from check_program import Needs, faults, needs_of


class Tags(unittest.TestCase):
    def test_linux(self) -> None:
        tag = "manylinux_2_28_x86_64"
        self.assertEqual(faults(Needs("manylinux", "X86_64", (2, 3, 4), ["libm.so.6"]), tag), [])
        self.assertEqual(
            faults(Needs("manylinux", "AARCH64", (2, 29), ["libstdc++.so.6"]), tag),
            ["it needs libstdc++.so.6", "it is for aarch64", "it needs version 2.29 of the system"],
        )

    def test_macos(self) -> None:
        tag = "macosx_11_0_arm64"
        system, brewed = "/usr/lib/libSystem.B.dylib", "/opt/homebrew/lib/libzstd.1.dylib"
        self.assertEqual(faults(Needs("macosx", "ARM64", (11, 0), [system]), tag), [])
        self.assertEqual(len(faults(Needs("macosx", "ARM64", (13, 0), [brewed]), tag)), 2)

    def test_windows(self) -> None:
        needs = Needs("win", "AMD64", (), ["kernel32.dll", "libunwind.dll"])
        self.assertEqual(faults(needs, "win_amd64"), ["it needs libunwind.dll"])
        self.assertEqual(faults(needs, "macosx_11_0_arm64"), ["it is for win"])

    @unittest.skipUnless(platform.libc_ver()[0] == "glibc", "reads a program of this machine")
    def test_a_real_program_is_read(self) -> None:
        needs = needs_of(sys.executable)
        self.assertIn("libc.so.6", needs.libraries)
        self.assertIn("version 2.", faults(needs, f"manylinux_2_0_{platform.machine()}")[-1])


if __name__ == "__main__":
    unittest.main()
