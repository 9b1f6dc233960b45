"""Tests of import_cycles.py, on small source trees. scripts/lint.sh runs them."""

import tempfile
import unittest
from pathlib import Path

from import_cycles import report, workspace_crates

# `b` depends on `a`. Each test decides whether `a` depends on `b`.
CRATE = {
    "src/lib.rs": "mod a; mod b; pub use b::{B, make}; pub use b::inner::*;",
    "src/b.rs": """
        pub struct B(crate::a::A);
        pub fn make() {}
        pub mod inner { pub const LIMIT: u8 = 1; }
    """,
}


class ImportCycles(unittest.TestCase):
    def write(self, files: dict[str, str]) -> Path:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        return folder

    def circles_with(self, code: str) -> list[str]:
        return report(self.write(CRATE | {"src/a.rs": f"pub struct A;\n{code}\n"}))

    def test_a_circle_through_a_re_export_is_shown_with_its_lines(self) -> None:
        [circle] = self.circles_with("use crate::B;")
        self.assertRegex(circle, r"a\.rs:2 uses `crate::B` of \S*b\.rs")
        self.assertRegex(circle, r"b\.rs:2 uses `crate::a::A` of \S*a\.rs")

    def test_every_way_to_name_an_item_counts(self) -> None:
        for code in [
            "use super::{b::{self as other}}; fn f() { other::make() }",
            "use crate::*; fn f() { make() }",
            "fn f() { use crate::b::B as _; }",
            "fn f() -> u8 { crate::LIMIT }",
            "fn f() { for _ in 0..super::LIMIT {} }",
            "fn f() { vec![super::b::make::<u8>()]; }",
            'struct S { #[serde(default = "crate::make")] x: () }',
            "pub use crate::B; fn f(_: B) {}",
            'pub use crate::LIMIT; fn f() { println!("{LIMIT}") }',
        ]:
            with self.subTest(code):
                self.assertEqual(len(self.circles_with(code)), 1)

    def test_what_is_no_dependency_passes(self) -> None:
        for code in [
            "",
            "pub use crate::B;",
            "pub use crate::make; fn f(make: u8) -> u8 { make }",
            "use crate::*; struct B; fn f(b: B) { assert!(b.make()) }",
            '/// See [`crate::B`].\nconst TEXT: &str = "crate::B";',
            "#[cfg(test)]\nmod tests { use crate::B; }",
        ]:
            with self.subTest(code):
                self.assertEqual(self.circles_with(code), [])

    def test_a_parent_and_its_child_can_form_a_circle(self) -> None:
        files = {
            "src/main.rs": "mod run; use run::run; struct Options; fn main() { run() }",
            "src/run/mod.rs": "pub fn run() { super::Options; }",
        }
        self.assertEqual(len(report(self.write(files))), 1)

    def test_python_packages_are_checked(self) -> None:
        files = {"__init__.py": "from .a import x", "a.py": "from . import b", "b.py": ""}
        self.assertEqual(report(self.write(files)), [])
        self.assertEqual(len(report(self.write(files | {"b.py": "from .a import x"}))), 1)

    def test_nested_crates_are_found(self) -> None:
        root = self.write(
            {
                "Cargo.toml": '[workspace]\nmembers = ["a", "more/*"]',
                "a/Cargo.toml": '[dependencies]\nb = { path = "b" }\ncsv = "1"',
                "a/b/Cargo.toml": "",
                "more/c/Cargo.toml": "",
            }
        )
        self.assertEqual(workspace_crates(root), [root / "a", root / "a/b", root / "more/c"])


if __name__ == "__main__":
    unittest.main()
