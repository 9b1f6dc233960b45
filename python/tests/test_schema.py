"""The JSON Schema and the typed keys agree with the program's reader."""

import copy
import json
import random
import re
import runpy
import subprocess
import sys
import typing
from importlib import resources
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from support import ROOT

import mguc_program
from mguc import keys

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

SCHEMA = json.loads(resources.files("mguc").joinpath("case.schema.json").read_bytes())
DEFINITIONS = SCHEMA["definitions"]
VALIDATOR = Draft7Validator(SCHEMA)
# It resembles no key, so the reader answers it with a list of the keys that it knows.
STRANGE_KEY = "@@@"
# The reader takes these out of a tariff before it looks at the rest.
TARIFF_SOURCE_KEYS = {"file", "label", "replace"}
LEFT_OUT = object()


def parse(text):
    """TOML as JSON, in which a date is a text."""
    return json.loads(json.dumps(tomllib.loads(text), default=str))


CASE = parse(Path(__file__).with_name("every_table.toml").read_text(encoding="utf-8"))


def run(*words):
    words = [mguc_program.PATH, *map(str, words)]
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False)


def refusal(case):
    """The reader's error, which is empty if it takes the case."""
    rows = ["time,site,load,price", "2025-06-02 00:00,A,1,0.1", "2025-06-02 01:00,A,2,0.2"]
    Path("series.csv").write_text("\n".join(rows))
    lines = (f'"{key}" = {json.dumps(case[key], separators=(", ", " = "))}' for key in case)
    Path("case.toml").write_text("\n".join(lines))
    done = run("inspect", "case.toml")
    assert done.returncode in (0, 2), done.stderr
    assert "not valid TOML" not in done.stderr
    return done.stderr if done.returncode else ""


def faults(case):
    return [f"{error.json_path}: {error.message}" for error in VALIDATOR.iter_errors(case)]


def at(path, value=CASE):
    for key in path:
        value = value[key]
    return value


def changed(path, value):
    case = copy.deepcopy(CASE)
    if value is LEFT_OUT:
        del at(path[:-1], case)[path[-1]]
    else:
        at(path[:-1], case)[path[-1]] = value
    return case


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*path, key))


def forms(schema):
    if "$ref" in schema:
        return forms(DEFINITIONS[schema["$ref"].rpartition("/")[2]])
    return [form for own in schema.get("anyOf", []) for form in forms(own)] or [schema]


def tables(value, schema, path=()):
    """The path and the schema of each table in `value` that has keys of its own."""
    form = next(own for own in forms(schema) if VALIDATOR.evolve(schema=own).is_valid(value))
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from tables(item, form["items"], (*path, index))
    elif isinstance(value, dict):
        if form["additionalProperties"] is False:
            yield path, form
        for key, own in value.items():
            inner = form.get("properties", {}).get(key, form["additionalProperties"])
            yield from tables(own, inner, (*path, key))


def dotted(path):
    return ".".join(map(str, path)) or "top"


TABLES = dict(tables(CASE, SCHEMA))
CHANGES = [path for path in TABLES if path[:1] in [("scenario",), ("forecast",)]]
WHOLE = [path for path in TABLES if path not in CHANGES]


def reader_knows(path, key):
    error = refusal(changed((*path, key), at(path).get(key, 1)))
    return f"unknown key `{key}`" not in error and f"cannot set `{key}`" not in error


def test_the_schema_is_that_of_the_typed_keys():
    Draft7Validator.check_schema(SCHEMA)
    fresh = runpy.run_path(str(ROOT / "scripts" / "case_schema.py"))["schema_text"]()
    committed = (ROOT / "python" / "mguc" / "case.schema.json").read_text(encoding="utf-8")
    assert committed == fresh, "run `python3 scripts/case_schema.py`"


def test_python_has_the_keys_of_a_file_and_three_more():
    in_python = set(typing.get_type_hints(keys.CaseKeys))
    assert in_python == {*SCHEMA["properties"], "base", "substation", "regulators"}


def test_the_sample_is_a_case_with_every_table():
    assert refusal(CASE) == ""
    assert faults(CASE) == []
    closed = [name for name, own in DEFINITIONS.items() if own.get("additionalProperties") is False]
    assert [name for name in closed if DEFINITIONS[name] not in TABLES.values()] == []


@pytest.mark.parametrize("path", WHOLE, ids=dotted)
def test_a_table_has_the_keys_of_the_reader(path):
    case = changed((*path, STRANGE_KEY), 1)
    assert faults(case)
    _, _, choices = refusal(case).partition("use one of")
    listed = set(re.findall(r"`(\w+)`", choices))
    ours = set(TABLES[path]["properties"])
    if path[-1:] == ("tariff",):
        ours -= TARIFF_SOURCE_KEYS
    assert listed - ours == set(), "add these to python/mguc/keys.py"
    # The reader only counts the keys at the end of a long list.
    unlisted = re.search(r"and (\d+) more", choices)
    assert len(ours - listed) == (int(unlisted[1]) if unlisted else 0), ours - listed
    assert [key for key in ours - listed if not reader_knows(path, key)] == []


@pytest.mark.parametrize("path", CHANGES, ids=dotted)
def test_scenarios_and_forecasts_set_the_keys_that_the_reader_lets_them(path):
    ours = set(TABLES[path]["properties"]) - {"probability"}
    description = TABLES[path]["description"]
    whole = next(
        (TABLES[own] for own in WHOLE if TABLES[own]["description"] == description), SCHEMA
    )
    assert {key for key in {*whole["properties"], *ours} if reader_knows(path, key)} == ours


def refused_values(schema):
    """Values of a wrong type, and numbers just outside the range."""
    yield [[[True]]]
    for form in forms(schema):
        yield from (form[key] - 1e-7 for key in ["minimum"] if key in form)
        yield from (form[key] + 1e-7 for key in ["maximum"] if key in form)
        yield from (form[key] for key in ["exclusiveMinimum"] if key in form)
        if "multipleOf" in form:
            yield from [form["minimum"] - 1, form["minimum"] + 0.5]
            yield from (form[key] + 1 for key in ["maximum"] if key in form)


@pytest.mark.parametrize("path", WHOLE, ids=dotted)
def test_both_refuse_wrong_types_and_numbers_out_of_range(path):
    for key, schema in TABLES[path]["properties"].items():
        # Without a network the reader takes any `bus`, so the schema does too.
        if key == "bus" and "type" not in schema:
            continue
        for value in refused_values(schema):
            assert not VALIDATOR.evolve(schema=schema).is_valid(value), (key, value)
            assert refusal(changed((*path, key), value)), (key, value)


def test_the_reader_needs_the_keys_that_the_schema_requires():
    required = [(*path, key) for path, table in TABLES.items() for key in table.get("required", [])]
    assert len(required) > 50
    assert [path for path in required if not refusal(changed(path, LEFT_OUT))] == []


VALUES = [
    *[LEFT_OUT, True, False, -1, 0, 0.5, 1, 1.0, 2, 12, 1000, "", "load", "NONE", "2025-06-02"],
    *[[], [1], [0, 1], [True, False], [0.5, 2], [-1, 1], ["load"], [[1, 1], [20, 2]], [{}], {}],
    *[{"column": "load"}, {"column": 3, "times": 0}, {"file": "series.csv"}, {"price": 1}],
]


def mutations(seed):
    """Changes of one value: to a plain one, or to one from elsewhere in the case."""
    generator = random.Random(seed)
    given = list(paths(CASE))[1:]
    known = [(*path, key) for path, table in TABLES.items() for key in table["properties"]]
    while True:
        path = generator.choice(generator.choice([given, known]))
        value = generator.choice(generator.choice([VALUES, [at(generator.choice(given))]]))
        if value is not LEFT_OUT or path in given:
            yield path, value


def test_the_schema_takes_whatever_the_reader_takes():
    taken = 0
    for _, (path, value) in zip(range(600), mutations(seed=1)):
        case = changed(path, value)
        if not refusal(case):
            taken += 1
            assert faults(case) == [], (path, value)
    assert 50 < taken < 550


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("generator", 0, "max_kW"), 20),
        (("demand", "scale"), {"colum": "load"}),
        (("grid", "tariff", "energy"), {"prize": 0.1}),
        (("renewable", 0, "kind"), "sun"),
        (("constraint", 0, "sum", "G", "on"), {"column": "load", "time": 2}),
        (("scenario", "other", "generator"), [{"name": "G"}]),
        (("scenario", "other", "grid", "tariff", "energy", "peak", "prize"), 0.1),
        (("forecast", "only", "generator", "G", "max_kw"), 20),
        (("base",), "ieee33"),
    ],
)
def test_both_refuse_likely_mistakes(path, value):
    assert faults(changed(path, value))
    assert refusal(changed(path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("grid",), {"buy_price": 0.1, "tariff": {"FixedChargeFirstMeter": 9, "utility": "any"}}),
        (("grid", "tariff"), {"replace": True, "energy": {"price": 0.1, "when": {}}}),
        (("grid", "tariff"), {"demand": {"daily": 1}, "ratchet": False}),
        (("steps",), 2.0),
    ],
)
def test_both_take_rare_forms_in_a_scenario(path, value):
    case = changed(("scenario", "other", *path), value)
    assert refusal(case) == ""
    assert faults(case) == []


def faults_of_files(files):
    # One case is in a legacy encoding, which changes only its texts.
    cases = {file: parse(file.read_text("utf-8-sig", errors="replace")) for file in files}
    return {str(file): found for file, case in cases.items() if (found := faults(case))}


def test_the_cases_of_the_repository_are_valid_unless_the_reader_refuses_them():
    folders = ["cases", "examples", "harness/src", "harness/tests", "instances/cases"]
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.toml")]
    cases = [file for file in files if re.search(rb"(?m)^\[*demand\b", file.read_bytes())]
    assert len(cases) > 140
    # A few are there to be refused.
    refused = faults_of_files(cases)
    assert {
        file: own for file, own in refused.items() if run("inspect", file).returncode != 2
    } == {}
    assert len(refused) < 5


def test_the_keys_in_the_docs_are_valid():
    """Most are parts of a case, and so may lack keys."""
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    texts = [page.read_text(encoding="utf-8") for page in pages]
    parts = [parse(own) for text in texts for own in re.findall(r"(?s)```toml\n(.*?)```", text)]
    sections = set(SCHEMA["properties"]) - {"format", "name", "from", "to"}
    parts = [part for part in parts if sections & set(part)]
    assert len(parts) > 15
    assert [own for part in parts for own in faults(part) if "is a required" not in own] == []


def test_the_cases_that_the_program_writes_are_valid():
    starters = ["island", "commercial", "house", "campus", "sizing", "ieee33"]
    networks = [file for file in (ROOT / "cases" / "import").iterdir() if file.suffix != ".csv"]
    commands = [
        ["new"],
        *(["new", "--from", name] for name in starters),
        ["generate", "--out"],
        ["generate", "--feeder", "--out"],
        *(["import", file, "--regulators", "all", "--out"] for file in networks),
    ]
    for number, words in enumerate(commands):
        done = run(*words, f"written/{number}")
        assert done.returncode == 0, done.stderr
    files = list(Path("written").rglob("case.toml"))
    assert len(files) >= len(commands)
    assert faults_of_files(files) == {}
