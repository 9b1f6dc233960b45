"""What a solve, a simulation and a check give."""

import dataclasses
import json
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, cast

import pandas as pd

from . import _frames
from ._pages import framed
from ._program import FilePath, path_text, run, scratch

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]

HEADERS = {
    "schedule": "step,device,kind,on,p_kw,q_kvar,energy_kwh",
    "buses": "step,bus,voltage_pu",
    "branches": "step,from,to,p_kw,q_kvar,loss_kw",
    "positions": "step,device,kind,position,ratio",
    "carriers": "step,carrier,marginal_price_per_kwh",
    "carrier-flows": "step,carrier,device,kind,kw",
}
TABLES = [*HEADERS, *(f"outage-{name}" for name in HEADERS)]
CERTIFICATE_FILES = ["certificate.txt", "certificate.vipr"]
FILES_OF_A_CHECKS_PART = {
    "design": ["sizes.csv", "built.toml", "built-series.csv"],
    "bill": ["bill.csv"],
}
DESIGN_AMOUNTS = ["kw", "kwh", "capital", "lifetime_years", "upkeep_per_year", "cost_per_year"]
PERIODS_HEADER = b"constraint,first_step,last_step,sum,min,max,slack,shadow_price"
CONSTRAINT_COLUMNS = ["name", "over", "unit", "slack", "shadow_price", "shadow_price_note"]
BILL_COLUMNS = ["month", "kind", "item", "quantity", "amount"]
NAME_COLUMNS = ["device", "kind", "bus", "from", "to", "forecast", "constraint", "carrier"]
CARRIER_AMOUNTS = ["served_kwh", "unserved_kwh", "vented_kwh"]
KINDS_WITHOUT_ELECTRICITY = ["carrier_store", "unserved", "vented"]
FINDING_COLUMNS = ["step", "rule", "subject", "amount", "unit", "message", "forecast", "outage"]


class Result:
    """A schedule with its proof. Without one, `status` and `reason` say why, and the tables are empty."""

    __module__ = "mguc"

    data: dict[str, Any]
    """All of `result.json`."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        """Use `solve`, `simulate` or `read_result`."""
        self.data = json.loads(files["result.json"])
        self._files = dict(files)
        self._tables: dict[str, pd.DataFrame] = {}

    @property
    def status(self) -> Status:
        """`optimal` means that `gap` is proved to be within the one that was asked for."""
        return cast(Status, self.data["status"])

    @property
    def reason(self) -> str | None:
        """Why the status is not `optimal`."""
        return cast(str | None, self.data["reason"])

    @property
    def objective(self) -> float | None:
        """The schedule's true cost, recomputed by the checker."""
        return cast(float | None, self.data["objective"])

    @property
    def bound(self) -> float | None:
        """A proved lower bound on the cost."""
        return cast(float | None, self.data["bound"])

    @property
    def certificate(self) -> str | None:
        """With `certificate=True`, the text of the bound's proof. Only `verify` rechecks it."""
        contents = self._files.get("certificate.txt")
        return None if contents is None else contents.decode()

    @property
    def root_bound(self) -> float | None:
        """The bound when the search had finished its root node, before any branching."""
        return cast(float | None, self.data.get("root_bound"))

    @property
    def lp_bound(self) -> float | None:
        """The optimum of the whole model's continuous relaxation, with `lp_bound=True`."""
        return cast(float | None, self.data.get("lp_bound"))

    @property
    def gap(self) -> float | None:
        """`(objective - bound) / max(abs(objective), 1)`."""
        return cast(float | None, self.data["gap"])

    @property
    def seconds(self) -> float:
        return cast(float, self.data["seconds"])

    @property
    def cost(self) -> dict[str, float] | None:
        """The cost's parts, and its `total`."""
        return cast(dict[str, float] | None, self.data["cost"])

    @property
    def check(self) -> dict[str, Any] | None:
        """The checker's findings, with its verdicts `rules_ok` and `ac_ok`."""
        return cast(dict[str, Any] | None, self.data["check"])

    @property
    def co2_kg(self) -> float | None:
        """What the schedule emits. None if the case says nothing of CO2."""
        return cast(float | None, self.data.get("co2_kg"))

    @property
    def warnings(self) -> list[str]:
        return cast(list[str], self.data["warnings"])

    @property
    def schedule(self) -> pd.DataFrame:
        """A row for each step and device. `p_kw` is electric, and positive into the network."""
        return self._table("schedule")

    @property
    def buses(self) -> pd.DataFrame:
        """Voltages and marginal prices, in a row for each step and bus."""
        return self._table("buses")

    @property
    def branches(self) -> pd.DataFrame:
        """Flows and losses, in a row for each step and branch."""
        return self._table("branches")

    @property
    def positions(self) -> pd.DataFrame:
        """A row for each step and tap changer or switched shunt. A tap also has its `ratio`."""
        return self._table("positions")

    @cached_property
    def carriers(self) -> pd.DataFrame:
        """The kWh of each carrier that are served, unserved and vented, by name."""
        frame = pd.DataFrame(self.data.get("carriers", []), columns=["name", *CARRIER_AMOUNTS])
        return frame.astype(dict.fromkeys(CARRIER_AMOUNTS, float)).set_index("name")

    @property
    def carrier_flows(self) -> pd.DataFrame:
        """A row for each term of a carrier's balance in each step. The `kw` of one add up to 0."""
        return self._table("carrier-flows")

    @property
    def carrier_prices(self) -> pd.DataFrame:
        """The marginal price, in a row for each step and carrier."""
        return self._table("carriers")

    @property
    def outage_schedule(self) -> pd.DataFrame:
        """With `ride_through`, the dispatch of each outage."""
        return self._table("outage-schedule")

    @property
    def outage_buses(self) -> pd.DataFrame:
        return self._table("outage-buses")

    @property
    def outage_branches(self) -> pd.DataFrame:
        return self._table("outage-branches")

    @property
    def outage_positions(self) -> pd.DataFrame:
        return self._table("outage-positions")

    @property
    def power(self) -> pd.DataFrame:
        """Each device's electric kW in a column, by time or step. With forecasts, by those first."""
        schedule = self.schedule[~self.schedule["kind"].isin(KINDS_WITHOUT_ELECTRICITY)]
        outer = ["forecast"] if "forecast" in schedule else []
        wide = schedule.pivot(index=[*outer, "step"], columns="device", values="p_kw")
        # Local times may repeat, so only the steps can tell the rows apart.
        rows = schedule.drop_duplicates([*outer, "step"])
        wide = wide.reindex(
            index=rows.set_index([*outer, "step"]).index, columns=schedule["device"].unique()
        )
        if "time" in rows:
            wide.index = rows.set_index([*outer, "time"]).index
        return wide

    @cached_property
    def constraints(self) -> pd.DataFrame:
        """Each constraint's least slack and its shadow price, by name. A cap on CO2 is `emissions`."""
        frame = pd.DataFrame(self.data.get("constraints", []), columns=CONSTRAINT_COLUMNS)
        return frame.astype({"slack": float, "shadow_price": float}).set_index("name")

    @cached_property
    def constraint_periods(self) -> pd.DataFrame:
        """The sum, the slack and the shadow price, in a row for each constraint and period."""
        contents = self._files.get("constraints.csv", PERIODS_HEADER)
        return _read_table(contents, self.data.get("time_zone"))

    @cached_property
    def design(self) -> pd.DataFrame:
        """What is built of each candidate and what it costs, by name. `save` writes it as a case."""
        devices = (self.data.get("design") or {}).get("devices", [])
        frame = pd.DataFrame(devices, columns=["name", "kind", *DESIGN_AMOUNTS, "is_at_limit"])
        return frame.astype(dict.fromkeys(DESIGN_AMOUNTS, float)).set_index("name")

    @cached_property
    def bill(self) -> pd.DataFrame:
        """With a tariff, a row for each month and item. A credit is negative."""
        months = ((self.check or {}).get("bill") or {}).get("months", [])
        rows = [
            [month["month"], item["kind"], item["name"], item["quantity"], item["amount"]]
            for month in months
            for item in month["items"]
        ]
        return pd.DataFrame(rows, columns=BILL_COLUMNS).astype({"quantity": float, "amount": float})

    @cached_property
    def infeasibility(self) -> pd.DataFrame:
        """For an infeasible case, a row for each cause."""
        return _findings(self.data["infeasibility"])

    @cached_property
    def trace(self) -> pd.DataFrame:
        """The cost and the bound over the time of the solve."""
        columns = ["seconds", "objective", "bound"]
        return pd.DataFrame(self.data["trace"], columns=columns, dtype=float)

    @property
    def html(self) -> str:
        """The result's page, which needs no other file."""
        return self._files.get("index.html", b"").decode()

    def save(self, folder: FilePath) -> Path:
        """Writes the files of `mguc solve --out`, as they were solved. No file of yours is replaced."""
        target = path_text(folder, "folder")
        with scratch() as own:
            self._write_files(own)
            run("copy-result", [own, target], {}, own)
        return Path(target)

    def __repr__(self) -> str:
        figures = {"objective": self.objective, "bound": self.bound, "gap": self.gap}
        parts = [f"{name} {value:.6g}" for name, value in figures.items() if value is not None]
        text = ", ".join([self.status, *parts]) + (f"; {self.reason}" if self.reason else "")
        return f"<mguc.Result for {self.data['case']}, {self.data['scenario']}: {text}>"

    def _repr_html_(self) -> str | None:
        return framed(self.html)

    def _write_files(self, folder: Path) -> None:
        for name, contents in self._files.items():
            (folder / name).write_bytes(contents)

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            header = HEADERS[name.removeprefix("outage-")].encode()
            contents = self._files.get(f"{name}.csv", header)
            self._tables[name] = _read_table(contents, self.data.get("time_zone"))
        return self._tables[name]


def write_as_edited(result: Result, folder: Path) -> None:
    """Writes a result's files, with any changes that were made to its tables."""
    folder.mkdir()
    result._write_files(folder)
    for name, frame in result._tables.items():
        if f"{name}.csv" in result._files:
            _frames.write_csv(frame, folder / f"{name}.csv")


def saved_schedule(schedule: "Result | pd.DataFrame | FilePath", folder: Path) -> Path:
    """Where the program finds a schedule, after writing into `folder` one that is only in memory."""
    table = _frames.as_pandas(schedule)
    if isinstance(schedule, Result):
        write_as_edited(schedule, folder / "result")
        return folder / "result"
    if isinstance(table, pd.DataFrame):
        _frames.write_csv(_frames.with_named_index(table), folder / "schedule")
        return folder / "schedule"
    return Path(path_text(schedule, "schedule"))


def from_folder(folder: Path, printed: str | None = None) -> Result:
    """`printed` is the run's own `result.json`. A folder that holds another has none of its files."""
    paths = [folder / name for name in ("result.json", "index.html")]
    files = {path.name: path.read_bytes() for path in paths if path.is_file()}
    if printed is not None and files.get("result.json") != printed.encode():
        return Result({"result.json": printed.encode()})
    data = json.loads(files["result.json"])
    for name in CERTIFICATE_FILES if data.get("certificate") else []:
        if (folder / name).is_file():
            files[name] = (folder / name).read_bytes()
    check = data["check"]
    if not check:
        return Result(files)
    tables = TABLES if check.get("outages") else list(HEADERS)
    for name in [*tables, *(own for own in ("constraints", "bill") if check.get(own))]:
        if (folder / f"{name}.csv").is_file():
            files[f"{name}.csv"] = (folder / f"{name}.csv").read_bytes()
    for part, names in FILES_OF_A_CHECKS_PART.items():
        for name in names if check.get(part) else []:
            if (folder / name).is_file():
                files[name] = (folder / name).read_bytes()
    return Result(files)


def read_result(folder: FilePath) -> Result:
    """Reads what `mguc solve --out`, `mguc simulate` or `Result.save` wrote. `check` rechecks it."""
    with scratch() as own:
        run("copy-result", [path_text(folder, "folder"), own / "result"], {}, own)
        return from_folder(own / "result")


@dataclasses.dataclass(frozen=True, eq=False)
class Check:
    """The checker's verdict on a schedule. It is true if the schedule passed."""

    __module__ = "mguc"

    passed: bool
    """Whether the rules hold, the stated cost is right and, for `minlp`, the AC check passes."""
    rules_ok: bool
    ac_ok: bool
    objective: float
    """The schedule's true cost."""
    stated_objective: float | None
    violations: pd.DataFrame = dataclasses.field(repr=False)
    ac_findings: pd.DataFrame = dataclasses.field(repr=False)
    data: dict[str, Any] = dataclasses.field(repr=False)
    """All that `mguc check --json` prints."""

    def __bool__(self) -> bool:
        return self.passed


def check_from_json(printed: str) -> Check:
    data = json.loads(printed)
    return Check(
        passed=data["passed"],
        rules_ok=data["check"]["rules_ok"],
        ac_ok=data["check"]["ac_ok"],
        objective=data["objective"],
        stated_objective=data["stated_objective"],
        violations=_findings(data["check"]["violations"]),
        ac_findings=_findings(data["check"]["ac_findings"]),
        data=data,
    )


def _findings(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=FINDING_COLUMNS).astype({"step": "Int64", "outage": "Int64"})


def _read_table(contents: bytes, zone: str | None) -> pd.DataFrame:
    kinds: dict[str, Any] = defaultdict(lambda: float, step=int, outage=int, on="boolean", time=str)
    kinds.update(first_step=int, last_step=int, position=int)
    frame = _frames.read_csv(contents, NAME_COLUMNS, kinds)
    if "time" in frame and len(frame):
        frame["time"] = timestamps(frame["time"], zone)
    return frame


def timestamps(labels: "pd.Series[str]", zone: str | None) -> "pd.Series[Any]":
    """Times of day, and those of a typical year, have no date, and stay text."""
    if not re.match(r"\d{4}-", labels.iloc[0]):
        return labels
    offsets = {found for label in labels.unique() for found in re.findall(r"T.*(Z|[+-].*)$", label)}
    if not offsets:
        return pd.to_datetime(labels, format="ISO8601")
    # A zone that is known only by its offsets has a name such as "UTC+01:00 and UTC+02:00".
    if zone and not zone.startswith("UTC"):
        return pd.to_datetime(labels, format="ISO8601", utc=True).dt.tz_convert(zone)
    return pd.to_datetime(labels, format="ISO8601", utc=len(offsets) > 1)
