"""Writes python/mguc/case.schema.json from the typed dicts of python/mguc/keys.py.

A key's docstring is its description. Its last sentence may be "Required." or "Default: VALUE.".
It reads the source, because Python keeps neither these docstrings nor the names of aliases.
"""

import ast
import json
import re
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1] / "python" / "mguc"
Schema = dict[str, Any]
TEXT: Schema = {"type": "string"}
BOOLEAN: Schema = {"type": "boolean"}


def number(**limits: float) -> Schema:
    return {"type": "number", **limits}


def whole(**limits: float) -> Schema:
    """The reader takes 24.0 too, which is no `integer` to an editor of TOML."""
    return number(multipleOf=1, **limits)


def list_of(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, **limits}


def by_name(value: Schema | bool) -> Schema:
    return {"type": "object", "additionalProperties": value}


def reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def any_of(*forms: Schema) -> Schema:
    """Forms of different types become one, since Taplo names a fault only outside `anyOf`."""
    joined: Schema = {}
    types: list[str] = []
    others = []
    for form in (inner for own in forms for inner in own.get("anyOf", [own])):
        own_types = form["type"] if isinstance(form.get("type"), list) else [form.get("type")]
        # Every other keyword here concerns one type alone.
        if "type" in form and "enum" not in form and not set(types) & set(own_types):
            types += own_types
            joined |= {**form, "type": types if len(types) > 1 else types[0]}
        else:
            others.append(form)
    parts = [joined, *others] if joined else others
    return parts[0] if len(parts) == 1 else {"anyOf": parts}


def in_any_case(words: list[str]) -> str:
    """A pattern for these words. JSON Schema's patterns have no flags."""
    spelt = ("".join(f"[{letter}{letter.upper()}]" for letter in word) for word in words)
    return f"^({'|'.join(spelt)})$"


# The ranges are those of the reader in instances/src.
ALIASES: dict[str, Schema] = {
    "str": TEXT,
    "bool": BOOLEAN,
    "Path": TEXT,
    "Zone": TEXT,
    "Number": number(),
    "NonNegative": number(minimum=0),
    "NonPositive": number(maximum=0),
    "Positive": number(exclusiveMinimum=0),
    "Share": number(minimum=0, maximum=1),
    "Probability": number(exclusiveMinimum=0, maximum=1),
    "Factor": number(minimum=0.001, maximum=1),
    "Efficiency": number(minimum=1e-6, maximum=1e6),
    "Kilovolts": number(minimum=0.001, maximum=2000),
    "Voltage": number(minimum=0.1, maximum=1.4),
    "Ratio": number(minimum=0.1, maximum=10),
    "RatioStep": number(minimum=1e-5, maximum=10),
    "Years": number(minimum=0.001),
    "Hours": number(minimum=0),
    "Minutes": number(minimum=0.01, maximum=44_640),
    "Count": whole(minimum=1),
    "Stages": whole(minimum=1, maximum=100),
    "StagesIn": whole(minimum=0, maximum=100),
    "Month": whole(minimum=1, maximum=12),
    "Months": whole(minimum=1, maximum=60),
    "Flag": any_of(BOOLEAN, whole(minimum=0, maximum=1)),
    "Name": any_of({**TEXT, "minLength": 1}, number()),
    "Label": {**TEXT, "minLength": 1},
    # Without a network, the reader does not look at a bus.
    "Bus": {},
    # An editor lets TOML's own dates pass for a text only if it has such a format.
    "Time": any_of(
        TEXT, *({**TEXT, "format": own} for own in ("date", "date-time", "date-time-local"))
    ),
    "Twelve": list_of(number(), minItems=12, maxItems=12),
    "Cells": list_of(by_name(True)),
}
PYTHON_ONLY = {"None", "Array", "Frame", "Values", "ImportedNetwork"}
IN_ANY_CASE = {"Kind", "Unrated", "Day"}
# The reader clips a share in a list that lies just outside its range.
NOISY_SHARE = number(minimum=-0.01, maximum=1.01)
# A scenario replaces these whole. It changes any other table key by key.
REPLACED = {"Column", "SeriesFile", "RideThrough"}
# A forecast may set these beside the keys that vary.
IN_FORECASTS = {"loads", "sum"}
RATE_MARKS = [
    "items",
    "energyratestructure",
    "flatdemandstructure",
    "demandratestructure",
    "fixedchargefirstmeter",
    "error",
]
RATE: Schema = {
    "description": "A rate of the Utility Rate Database, whose fields are not checked.",
    **by_name(True),
    # At least one key is a mark.
    "not": {"propertyNames": {"not": {"pattern": in_any_case(RATE_MARKS)}}},
}


class Use(Enum):
    """How much of a table is given. The value ends the name of its definition."""

    WHOLE = ""
    CHANGE = "Change"
    ENTRY_CHANGE = "EntryChange"
    FORECAST = "InForecast"


@dataclass(frozen=True)
class Key:
    annotation: ast.expr
    description: str


@dataclass(frozen=True)
class Table:
    description: str
    keys: dict[str, Key]


def docstring(statement: ast.stmt | None, owner: str) -> str:
    match statement:
        case ast.Expr(ast.Constant(str(text))):
            return " ".join(text.split())
    raise SystemExit(f"keys.py: `{owner}` has no docstring: add one below it")


def read_source(source: str) -> tuple[dict[str, Table], dict[str, ast.expr]]:
    """The typed dicts and the aliases, by their names."""
    tables = {"TypedDict": Table("", {})}
    aliases = {}
    for statement, after in pairwise([*ast.parse(source).body, None]):
        match statement:
            case ast.AnnAssign(ast.Name(name), ast.Name("TypeAlias"), ast.expr() as value):
                aliases[name] = value
            case ast.Assign([ast.Name(name)], ast.Call(args=[_, ast.Dict(_, [annotation])])):
                tables[name] = Table("", {"from": Key(annotation, docstring(after, name))})
            case ast.ClassDef(name, bases) if ast.unparse(bases[0]) in tables:
                keys = {}
                for base in bases:
                    keys.update(tables[ast.unparse(base)].keys)
                for own, below in pairwise([*statement.body, None]):
                    if isinstance(own, ast.AnnAssign):
                        key = ast.unparse(own.target)
                        keys[key] = Key(own.annotation, docstring(below, f"{name}.{key}"))
                tables[name] = Table(ast.get_docstring(statement) or "", keys)
    return tables, aliases


def default(description: str) -> Schema:
    found = re.search(r'Default: (\d+|true|false|"[^"]*")\.$', description)
    return {"default": json.loads(found[1])} if found else {}


class Builder:
    def __init__(self, source: str) -> None:
        self.tables, self.aliases = read_source(source)
        self.definitions: dict[str, Schema] = {}

    def table(self, name: str, use: Use) -> Schema:
        properties, required = {}, []
        for key, own in self.tables[name].keys.items():
            description = own.description
            varies = "Varying[" in ast.unparse(own.annotation)
            is_fixed = name != "Forecast" and not varies and key not in IN_FORECASTS
            if description.startswith("Python only.") or (use is Use.FORECAST and is_fixed):
                continue
            if description.endswith(" Required."):
                if use is Use.WHOLE or key == "probability":
                    required.append(key)
                else:
                    description = description.removesuffix(" Required.")
            forms = self.forms(own.annotation, Use.CHANGE if use is Use.ENTRY_CHANGE else use)
            properties[key] = {
                "description": description + (" It may vary in time." if varies else ""),
                **default(description),
                # Taplo would show no description beside a `$ref`.
                **({"anyOf": forms} if varies else any_of(*forms)),
            }
        return {
            "description": self.tables[name].description,
            # A list's only entry may be changed with or without its name.
            **by_name(reference(name + use.value) if use is Use.ENTRY_CHANGE else False),
            **({"required": required} if required else {}),
            "properties": properties,
        }

    def defined(self, name: str, use: Use) -> Schema:
        if name in REPLACED:
            use = Use.WHOLE
        use = {"Scenario": Use.CHANGE, "Forecast": Use.FORECAST}.get(name, use)
        table = self.table(name, use)
        if name in ("Scenario", "Forecast") or table == self.table(name, Use.WHOLE):
            use = Use.WHOLE
        self.definitions[name + use.value] = table
        return reference(name + use.value)

    def forms(self, annotation: ast.expr, use: Use) -> list[Schema]:
        """The forms that a value may take in a file."""
        match annotation:
            case ast.BinOp(left, ast.BitOr(), right):
                return self.forms(left, use) + self.forms(right, use)
            case ast.Subscript(ast.Name("Literal"), values):
                given = ast.literal_eval(values)
                choices = list(given) if isinstance(given, tuple) else [given]
                kind = {str: "string", bool: "boolean", int: "number"}[type(choices[0])]
                return [{"type": kind, "enum": choices}]
            case ast.Subscript(ast.Name("Mapping"), ast.Tuple([_, value])):
                return [by_name(any_of(*self.forms(value, use)))]
            case ast.Subscript(ast.Name(generic), item):
                return self.generic(generic, item, use)
        return self.named(ast.unparse(annotation), use)

    def named(self, name: str, use: Use) -> list[Schema]:
        if name in PYTHON_ONLY:
            return []
        if name in ALIASES:
            return [ALIASES[name]]
        if name in IN_ANY_CASE:
            [words] = self.forms(self.aliases[name], use)
            return [words, {**TEXT, "pattern": in_any_case(words["enum"])}]
        if name == "Terms":
            term = any_of(self.varying("Number"), reference("Terms"))
            self.definitions["Terms"] = {**by_name(term), "not": {"required": ["column"]}}
            return [by_name(term)]
        if name == "Tariff":
            self.definitions["Rate"] = RATE
            return [self.defined(name, use), reference("Rate")]
        if name in self.tables:
            return [self.defined(name, use)]
        return self.forms(self.aliases[name], use)

    def generic(self, name: str, item: ast.expr, use: Use) -> list[Schema]:
        item_name = ast.unparse(item)
        if name == "Varying":
            return [self.varying(item_name)]
        if name == "Devices" and use is not Use.WHOLE:
            return [by_name(self.defined(item_name, use))]
        one = any_of(*self.forms(item, Use.WHOLE))
        match name:
            case "Devices" | "Rows":
                return [list_of(one)]
            case "OneOrMore":
                return [one, list_of(one)]
            case "Curve":
                return [list_of(list_of(one, minItems=2, maxItems=2), minItems=1)]
            case "Entries":
                change = self.defined(item_name, Use.ENTRY_CHANGE)
                return [list_of(one), change, by_name(change)]
        raise SystemExit(f"keys.py: `{name}` has no form in a file: add one to `Builder.generic`")

    def varying(self, alias: str) -> Schema:
        one = ALIASES[alias]
        listed = list_of(NOISY_SHARE if alias == "Share" else one)
        column = self.defined("Column", Use.WHOLE)
        self.definitions[f"Varying{alias}"] = any_of(one, listed, TEXT, column)
        return reference(f"Varying{alias}")


def layout(value: Any, indent: str = "") -> str:
    """JSON with one line for each key of a case, so that a change to it is easy to read."""
    if not isinstance(value, dict):
        return json.dumps(value)
    lines = []
    for name, own in value.items():
        if name == "properties":
            keys = (f"{indent}    {json.dumps(key)}: {json.dumps(own[key])}" for key in own)
            text = "{\n" + ",\n".join(keys) + f"\n{indent}  }}"
        else:
            text = layout(own, indent + "  ")
        lines.append(f"{indent}  {json.dumps(name)}: {text}")
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def schema_text() -> str:
    builder = Builder((PACKAGE / "keys.py").read_text(encoding="utf-8"))
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": "scripts/case_schema.py writes this file from python/mguc/keys.py.",
        "title": "mguc case",
        **builder.table("CaseKeys", Use.WHOLE),
        "definitions": dict(sorted(builder.definitions.items())),
    }
    return layout(schema) + "\n"


if __name__ == "__main__":
    (PACKAGE / "case.schema.json").write_text(schema_text(), encoding="utf-8", newline="\n")
