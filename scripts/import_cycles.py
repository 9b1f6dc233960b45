"""Fails if source files import each other in a circle, and prints each circle.

    python3 scripts/import_cycles.py [FOLDER ...]

A folder is a crate or a flat Python package. Without any, it checks every crate of the workspace
and python/mguc.

A Rust file depends on the file that defines an item that it names, in a `use` or in a path.
Re-exports and globs are followed to the definition. These are no dependencies: `mod x;`, a
re-export of an item that the file does not use itself, tests, and comments. Types are not
inferred, so a call of a method does not count as a dependency on the file that implements it.
"""

from __future__ import annotations

import argparse
import ast
import os
import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import tomllib
import tree_sitter_rust
from tree_sitter import Language, Node, Parser

ROOT = Path(__file__).resolve().parent.parent
PARSER = Parser(Language(tree_sitter_rust.language()))

ITEMS = {
    "const_item",
    "enum_item",
    "function_item",
    "macro_definition",
    "static_item",
    "struct_item",
    "trait_item",
    "type_item",
    "union_item",
}
NAMES = {"identifier", "type_identifier", "crate", "self", "super", "metavariable"}
IGNORED = {"line_comment", "block_comment", "visibility_modifier", "lifetime", "label"}
# Nodes whose `pattern` introduces local variables.
BINDERS = {"parameter", "let_declaration", "let_condition", "for_expression"}
TEST_ONLY = re.compile(r"#\[(test|cfg\((all\()?test\b.*)\]", re.DOTALL)
SERDE_PATH = re.compile(
    r"\b(?:default|\w*with|skip_serializing_if|from|try_from|into|remote|getter)"
    r'\s*=\s*"([\w:]+)'
)
FORMATTED_CONSTANT = re.compile(r"\{([A-Z][A-Z0-9_]+)[:}]")

RustPath = tuple[str, ...]


class Mention(NamedTuple):
    """Where a file first names an item of another file."""

    line: int
    item: str


Graph = dict[Path, dict[Path, Mention]]


class Import(NamedTuple):
    name: str  # "*" for a glob
    path: RustPath
    line: int
    is_public: bool


@dataclass(eq=False)
class Scope:
    """A module, or a function with all the blocks in it."""

    file: Path
    parent: Scope | None
    is_module: bool = True
    modules: dict[str, Scope] = field(default_factory=dict)
    items: dict[str, bool] = field(default_factory=dict)  # whether each is public
    imports: dict[str, list[Import]] = field(default_factory=dict)
    variables: set[str] = field(default_factory=set)
    paths: dict[RustPath, int] = field(default_factory=dict)  # the first line of each

    def outwards(self) -> Iterator[Scope]:
        yield self
        if self.parent:
            yield from self.parent.outwards()

    def module(self) -> Scope:
        return next(scope for scope in self.outwards() if scope.is_module)


# What a name means: a module, an item (given as its file), or None for something of another crate.
# A name may mean several, as when a function is named after its module.
Meanings = set[Scope | Path | None]


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def line_of(node: Node) -> int:
    return node.start_point[0] + 1


def segments(path: str) -> RustPath:
    return tuple(part.strip() for part in path.split("::") if part.strip())


def is_public(node: Node) -> bool:
    return node.children[0].type == "visibility_modifier"


def use_tree(node: Node, prefix: RustPath, public: bool) -> Iterator[Import]:
    """The imports of one `use`, with its braces multiplied out."""
    if node.type in IGNORED:
        return
    if node.type == "use_list":
        for child in node.named_children:
            yield from use_tree(child, prefix, public)
    elif braces := node.child_by_field_name("list"):
        prefix += segments(text(node.child_by_field_name("path")))
        yield from use_tree(braces, prefix, public)
    else:
        written, _, alias = text(node).partition(" as ")
        path = prefix + segments(written)
        if path[-1] == "*":
            yield Import("*", path[:-1], line_of(node), public)
        else:
            path = path[:-1] if path[-1] == "self" else path
            yield Import(alias.strip() or path[-1], path, line_of(node), public)


def bound_names(pattern: Node | None) -> set[str]:
    return set(re.findall(r"\b[a-z_]\w*", text(pattern)))


class FileReader:
    """Adds the scopes of one file, and of the modules that it declares, to `scopes`."""

    def __init__(self, module: Scope, folder: Path, scopes: list[Scope]) -> None:
        self.source = module.file.read_bytes()
        self.folder = folder
        self.scopes = scopes
        # The path that is being read, and where it ends. Macro calls hold only loose tokens, so
        # paths are joined from names everywhere.
        self.path: RustPath = ()
        self.path_end = 0
        scopes.append(module)
        self.read_children(PARSER.parse(self.source).root_node, module)

    def read_children(self, node: Node, scope: Scope, without: Node | None = None) -> None:
        attributes: list[Node] = []
        for child in node.named_children:
            kind = child.type
            if kind in IGNORED or (without and child == without):
                continue
            if kind in NAMES and not attributes:
                self.read_name(child, scope)
            elif kind == "attribute_item":
                attributes.append(child)
            elif not attributes:
                self.read(child, scope)
            else:
                if not any(TEST_ONLY.fullmatch(text(each)) for each in attributes):
                    for attribute in attributes:
                        self.read_attribute(attribute, scope)
                    self.read(child, scope)
                attributes = []

    def read(self, node: Node, scope: Scope) -> None:
        kind = node.type
        if kind in NAMES:
            self.read_name(node, scope)
        elif kind == "string_literal":
            for constant in FORMATTED_CONSTANT.findall(text(node)):
                scope.paths.setdefault((constant,), line_of(node))
        elif kind == "use_declaration":
            for each in use_tree(node.named_children[-1], (), is_public(node)):
                scope.imports.setdefault(each.name, []).append(each)
        elif kind == "mod_item":
            self.read_module(node, scope)
        elif kind in ITEMS:
            self.read_item(node, scope)
        elif kind in ("enum_variant", "function_signature_item", "associated_type"):
            self.read_children(node, scope, without=node.child_by_field_name("name"))
        elif node.named_child_count:
            if kind in BINDERS or kind == "match_arm":
                scope.variables |= bound_names(node.child_by_field_name("pattern"))
            elif kind == "closure_parameters":
                scope.variables |= bound_names(node)
            self.read_children(node, scope)

    def read_name(self, node: Node, scope: Scope) -> None:
        start, end = node.byte_range
        name = self.source[start:end].decode().replace("$crate", "crate")
        if self.source[self.path_end : start] == b"::" and self.path:
            self.path += (name,)
        elif self.source.endswith((b"::", b"."), 0, start) and self.source[start - 2] != ord("."):
            self.path = ()  # a field, a method, or a member of a generic type
        else:
            self.path = (name,)
        self.path_end = end
        is_label = self.source.startswith(b": ", end)
        continues = self.source.startswith(b"::", end) and self.source[end + 2] != ord("<")
        if self.path and not is_label and not continues and self.path not in scope.paths:
            scope.paths[self.path] = line_of(node)

    def read_attribute(self, node: Node, scope: Scope) -> None:
        if "serde(" in text(node):
            for path in SERDE_PATH.findall(text(node)):
                scope.paths.setdefault(segments(path), line_of(node))
        self.read_children(node, scope)

    def read_item(self, node: Node, scope: Scope) -> None:
        name = node.child_by_field_name("name")
        owner = node.parent.parent if node.parent else None
        if not owner or owner.type not in ("impl_item", "trait_item"):
            scope.items[text(name)] = is_public(node) or node.type == "macro_definition"
        if node.type == "function_item":
            scope = Scope(scope.file, scope, is_module=False)
            self.scopes.append(scope)
        self.read_children(node, scope, without=name)

    def read_module(self, node: Node, scope: Scope) -> None:
        name = text(node.child_by_field_name("name"))
        folder = self.folder / name.removeprefix("r#")
        if body := node.child_by_field_name("body"):
            scope.modules[name] = Scope(scope.file, scope)
            self.scopes.append(scope.modules[name])
            self.folder = folder
            self.read_children(body, scope.modules[name])
            self.folder = folder.parent
            return
        files = [file for file in (folder.with_suffix(".rs"), folder / "mod.rs") if file.exists()]
        if not files:
            sys.exit(f"{scope.file}:{line_of(node)}: no file was found for `mod {name};`")
        scope.modules[name] = Scope(files[0], scope)
        FileReader(scope.modules[name], folder, self.scopes)


def look_up(name: str, scope: Scope, asker: Scope, seen: set[tuple[Scope, str]]) -> Meanings:
    """What `name` means in `scope`, as far as `asker` may see. `seen` ends circular globs."""
    sees_private = scope in asker.outwards()
    found: Meanings = set()
    if name in scope.modules:
        found.add(scope.modules[name])
    if name in scope.items and (sees_private or scope.items[name]):
        found.add(scope.file)
    if (scope, name) in seen:
        return found
    seen = seen | {(scope, name)}
    for each in scope.imports.get(name, []):
        if sees_private or each.is_public:
            found |= resolve(each.path, scope, seen) or {None}
    if found:
        return found
    for glob in scope.imports.get("*", []):
        if sees_private or glob.is_public:
            for module in resolve(glob.path, scope, seen):
                if isinstance(module, Scope):
                    found |= look_up(name, module, scope, seen)
    return found


def resolve_first(name: str, scope: Scope, seen: set[tuple[Scope, str]]) -> Meanings:
    if name == "crate":
        return {list(scope.outwards())[-1]}
    if name == "self":
        return {scope.module()}
    if name == "super":
        return {scope.module().parent}
    for outer in scope.outwards():
        found = look_up(name, outer, scope, seen)
        if found or outer.is_module:
            return found
    return set()


def resolve(path: RustPath, scope: Scope, seen: set[tuple[Scope, str]]) -> Meanings:
    """What a path means that is written in `scope`. `Type::member` means the type."""
    found = resolve_first(path[0], scope, seen) if path else set()
    for previous, name in pairwise(path):
        module = next((each for each in found if isinstance(each, Scope)), None)
        if not module:
            # A path continues a type or a module. A lower-case name here is another crate's.
            return found if previous[0].isupper() else set()
        if name == "super":
            found = {module.parent}
        else:
            # An item that is not found is one that a macro defines.
            found = look_up(name, module, scope, seen) or {module.file}
    return found


def mentions(scope: Scope) -> Iterator[tuple[Meanings, Mention]]:
    for imports in scope.imports.values():
        for each in imports:
            found = resolve(each.path, scope, set())
            # A private import counts by itself, because a trait is used without being named.
            if not each.is_public and not any(isinstance(one, Scope) for one in found):
                yield found, Mention(each.line, "::".join(each.path))
    for path, line in scope.paths.items():
        if len(path) > 1 or path[0] not in scope.variables:
            yield resolve(path, scope, set()), Mention(line, "::".join(path))


def crate_graph(folder: Path) -> Graph:
    source = folder / "src"
    roots = [*source.glob("lib.rs"), *source.glob("main.rs"), *source.glob("bin/*.rs")]
    # In a package of examples, each file is a program of its own.
    roots = roots or list(folder.glob("*.rs"))
    if not roots:
        sys.exit(f"{folder} is neither a Rust crate nor a Python package")
    scopes: list[Scope] = []
    for root in roots:
        FileReader(Scope(root, None), root.parent, scopes)
    graph: Graph = defaultdict(dict)
    for scope in scopes:
        edges = graph[scope.file]
        for found, mention in mentions(scope):
            for file in found:
                if isinstance(file, Path) and file != scope.file:
                    edges[file] = min(mention, edges.get(file, mention))
    return graph


def package_graph(folder: Path) -> Graph:
    """The relative imports within a Python package that has no sub-packages."""
    graph: Graph = {file: {} for file in sorted(folder.glob("*.py"))}
    for file, edges in graph.items():
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level == 1:
                for alias in node.names:
                    target = folder / f"{node.module or alias.name}.py"
                    target = target if target in graph else folder / "__init__.py"
                    edges.setdefault(target, Mention(node.lineno, alias.name))
    return graph


def shortest_path(graph: Graph, start: Path, goal: Path) -> list[Path] | None:
    paths = {start: [start]}
    queue = deque([start])
    while queue and goal not in paths:
        file = queue.popleft()
        for target in sorted(graph[file].keys() - paths.keys()):
            paths[target] = [*paths[file], target]
            queue.append(target)
    return paths.get(goal)


def circles(graph: Graph) -> list[list[Path]]:
    """Short circles that together hold every dependency that is part of any circle."""
    candidates = [
        [file, *way_back]
        for file in sorted(graph)
        for target in sorted(graph[file])
        if (way_back := shortest_path(graph, target, file))
    ]
    shown: set[tuple[Path, Path]] = set()
    found = []
    for circle in sorted(candidates, key=len):
        if (circle[0], circle[1]) not in shown:
            shown.update(pairwise(circle))
            found.append(circle)
    return found


def workspace_crates(root: Path) -> list[Path]:
    """The listed members, and the crates that Cargo adds because a member names their path."""
    workspace = tomllib.loads((root / "Cargo.toml").read_text())["workspace"]

    def paths(folder: Path, table: dict[str, dict[str, object]]) -> list[Path]:
        entries = table.get("dependencies", {}).values()
        return [
            folder / each["path"] for each in entries if isinstance(each, dict) and "path" in each
        ]

    queue = [folder for member in workspace["members"] for folder in root.glob(member)]
    queue += paths(root, workspace)
    crates = set()
    while queue:
        crate = queue.pop().resolve()
        if crate not in crates and (crate / "Cargo.toml").exists():
            crates.add(crate)
            queue += paths(crate, tomllib.loads((crate / "Cargo.toml").read_text()))
    return sorted(crates)


def report(folder: Path) -> list[str]:
    """One paragraph for each circle in a crate or a Python package."""
    graph = package_graph(folder) if (folder / "__init__.py").exists() else crate_graph(folder)
    paragraphs = []
    for circle in circles(graph):
        lines = [f"{len(circle) - 1} files import each other in a circle:"]
        for file, target in pairwise(circle):
            line, item = graph[file][target]
            lines.append(
                f"  {os.path.relpath(file)}:{line} uses `{item}` of {os.path.relpath(target)}"
            )
        paragraphs.append("\n".join(lines))
    return paragraphs


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    folders = parser.parse_args().folders or [*workspace_crates(ROOT), ROOT / "python/mguc"]
    paragraphs = [paragraph for folder in folders for paragraph in report(folder)]
    if paragraphs:
        print("\n".join(paragraphs), flush=True)
        sys.exit(f"Circles found: {len(paragraphs)}. Move what the files share into its own file.")


if __name__ == "__main__":
    main()
