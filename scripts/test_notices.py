"""Tests that the notices refuse what they must. scripts/lint.sh runs them."""

import tempfile
import unittest
from pathlib import Path

from notices import notices
from notices_crates import crates, works_in
from notices_libraries import libraries
from notices_licences import NoticeError, Work, chosen_licences


def chosen(licence: str, shared_library: bool = False) -> list[str]:
    return chosen_licences(Work("toy", licence, "", shared_library=shared_library))


def crate(files: dict[str, str], licence: str | None = "MIT") -> list[Work]:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text)
        package = {"name": "toy", "version": "1.0.0", "license": licence, "repository": None}
        return works_in({**package, "authors": ["Ada"], "manifest_path": f"{folder}/Cargo.toml"})


class Licences(unittest.TestCase):
    def test_a_choice_needs_one_allowed_licence(self) -> None:
        self.assertEqual(chosen("GPL-3.0-only OR Apache-2.0 OR MIT"), ["MIT"])
        self.assertEqual(chosen("Unlicense/MIT"), ["MIT"])
        self.assertEqual(chosen("(Apache-2.0 OR MIT) AND Zlib"), ["MIT", "Zlib"])

    def test_other_licences_are_refused(self) -> None:
        refused = ["GPL-3.0-only", "MIT AND SSPL-1.0", "MIT WITH Commons-Clause", "MIT OR (", ""]
        for licence in refused:
            with self.subTest(licence), self.assertRaisesRegex(NoticeError, "^toy: "):
                chosen(licence)

    def test_copyleft_is_only_for_shared_libraries(self) -> None:
        self.assertEqual(chosen("EPL-2.0", shared_library=True), ["EPL-2.0"])
        self.assertRaises(NoticeError, chosen, "EPL-2.0")
        self.assertRaises(NoticeError, chosen, "GPL-3.0-or-later", shared_library=True)


class Crates(unittest.TestCase):
    def test_a_crate_under_another_licence_or_none_stops_the_notices(self) -> None:
        for licence in ("AGPL-3.0-only", None):
            with self.assertRaisesRegex(NoticeError, "toy 1.0.0: .* is not allowed"):
                notices(crate({}, licence), "all")

    def test_unreviewed_vendored_code_is_refused(self) -> None:
        self.assertEqual(len(crate({"tests/data/COPYING": "x"})), 1)
        with self.assertRaisesRegex(NoticeError, "holds vendor/glpk/COPYING"):
            crate({"vendor/glpk/COPYING": "x"})

    def test_a_shared_text_is_given_once(self) -> None:
        works = crate({"LICENSE": "Be kind."}) + crate({"COPYING": "Be\nkind."}) + crate({})
        text = notices(works, "all")
        self.assertEqual((text.count("kind."), text.count("See text 1.")), (1, 2))
        self.assertIn("Copyright (c) Ada", text)
        self.assertIn("Permission is hereby granted", text)

    def test_the_list_follows_the_target_and_the_features(self) -> None:
        def names(target: str, features: str) -> set[str]:
            return {work.name.split()[0] for work in crates(target, features)}

        linux = names("x86_64-unknown-linux-gnu", "scip")
        windows = names("x86_64-pc-windows-gnullvm", "")
        self.assertLessEqual({"russcip", "linux-raw-sys"}, linux - windows)
        self.assertIn("windows-sys", windows - linux)
        self.assertFalse({"criterion", "bindgen", "mguc"} & linux)


class Libraries(unittest.TestCase):
    def test_a_library_without_a_notice_is_refused(self) -> None:
        # An unknown one, a SCIP of unknown parts, and a CBC from no package.
        for name in ("libreadline.so.8", "libscip.so.10.0", "libCbc.so.3"):
            with self.assertRaisesRegex(NoticeError, f"{name} has no notice"):
                libraries([Path("/opt/toy", name)])


if __name__ == "__main__":
    unittest.main()
