"""Writes the third parties' notices for a wheel or an archive, or only checks their licences."""

import argparse
from pathlib import Path

from notices_crates import ROOT, crates, read, standard_texts
from notices_libraries import libraries
from notices_licences import NoticeError, Work, chosen_licences
from notices_runtimes import rust_standard_library, zig_runtimes

INTRODUCTION = """\
This build of mguc, for {target}, holds the works below.
Each is passed on, unchanged by mguc's developers, under the licences that its entry names. Where a
work offers a choice, the entry says which was taken. Its source code is available at the place given.

The works come without warranty, and their authors are not liable for any damages. mguc's own
licence does not apply to them, and whatever it offers is offered by mguc's developers alone.
"""


def section(title: str, body: str) -> str:
    return f"{'=' * 100}\n{title}\n{'=' * 100}\n\n{body.strip(chr(10))}\n"


def notices(works: list[Work], target: str) -> str:
    """An entry for each work, and then each distinct text once."""
    entries = []
    numbers: dict[str, int] = {}
    texts = []
    licences: set[str] = set()
    for work in works:
        chosen = chosen_licences(work)
        licences.update(chosen)
        taken = " AND ".join(chosen)
        lines = [work.name, f"Licence: {taken}", f"Source: {work.source}", work.remark]
        if taken != work.licence.strip():
            lines[1] += f" (of {work.licence})"
        for text in work.texts:
            words = " ".join(text.split())
            if words not in numbers:
                numbers[words] = len(numbers) + 1
                texts.append(section(f"Text {numbers[words]}", text))
            lines.append(f"See text {numbers[words]}.")
        entries.append("\n    ".join(filter(None, lines)))

    parts = [
        section("Third-party notices", INTRODUCTION.format(target=target)),
        section("Works", "\n\n".join(entries)),
        section("Built-in data", read(ROOT / "instances/library/LICENSE.md")),
        *texts,
    ]
    for name, text in standard_texts(licences).items():
        parts.append(section(f"The standard text of {name}", text))
    return "\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", default="all", help="Rust's name for the platform")
    parser.add_argument("--features", default="", help="cargo's features, beside the default")
    parser.add_argument("--zig", type=Path, help="the folder of the zig that linked the program")
    parser.add_argument("--libraries", type=Path, nargs="*", default=[], help="bundled libraries")
    parser.add_argument("--out", type=Path, help="the file to write")
    options = parser.parse_args()
    try:
        works = libraries(options.libraries) + crates(options.target, options.features)
        works.append(rust_standard_library())
        if options.zig:
            works += zig_runtimes(options.zig, options.target)
        text = notices(works, options.target)
    except NoticeError as error:
        raise SystemExit(f"error: {error}") from error
    if options.out:
        options.out.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
