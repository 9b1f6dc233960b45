"""The keys of a case as typed dicts, which an editor completes and a type checker checks.

    case: CaseKeys = {"base": "ieee33", "grid": {"buy_price": prices}}

Every key may be left out or be None, since a `base` may give it. "Required" says what the whole
case needs. Money is in the case's one currency.

scripts/case_schema.py makes case.schema.json from this file, so run it after any change here.
"""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, SupportsFloat, TypeAlias, TypedDict, TypeVar

import numpy as np

_T = TypeVar("_T")


# These are protocols, since a class from a library that is not installed would allow any value.
class Array(Protocol):
    """A numpy array, or a series of pandas or polars."""

    def __array__(self) -> Any: ...


class Frame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def columns(self) -> Any: ...


class PandapowerNet(Protocol):
    """A pandapower network, which is a dict whose keys are attributes too."""

    def __getattr__(self, key: str, /) -> Any: ...
    def popitem(self) -> Any: ...


# A type checker knows no ranges. These names give them to the reader, and to the JSON Schema.
Number: TypeAlias = SupportsFloat
NonNegative: TypeAlias = Number
NonPositive: TypeAlias = Number
Positive: TypeAlias = Number
Share: TypeAlias = Number
Probability: TypeAlias = Number
Factor: TypeAlias = Number
Efficiency: TypeAlias = Number
Kilovolts: TypeAlias = Number
Voltage: TypeAlias = Number
Ratio: TypeAlias = Number
RatioStep: TypeAlias = Number
Years: TypeAlias = Number
Count: TypeAlias = Number
Stages: TypeAlias = Number
StagesIn: TypeAlias = Number
Month: TypeAlias = Number
Months: TypeAlias = Number
Flag: TypeAlias = bool | Number
Hours: TypeAlias = Number | datetime.timedelta
Minutes: TypeAlias = Number | datetime.timedelta

Name: TypeAlias = str | Number
Bus: TypeAlias = Name
Label: TypeAlias = str
Header: TypeAlias = str | Count
Path: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = str | datetime.date | np.datetime64
Zone: TypeAlias = str | datetime.tzinfo
Kind: TypeAlias = Literal["wind", "solar"]
Unrated: TypeAlias = Literal["none", "unrated"]
Day: TypeAlias = Literal["weekdays", "weekends", "mon", "tue", "wed", "thu", "fri", "sat", "sun"]

Values: TypeAlias = Sequence[Number] | Array | Frame
Twelve: TypeAlias = Sequence[Number] | Array
Curve: TypeAlias = Sequence[Sequence[_T] | Array] | Array | Frame
Cells: TypeAlias = Sequence[Mapping[str, Any]]
ImportedNetwork: TypeAlias = PandapowerNet | Path
OneOrMore: TypeAlias = _T | Sequence[_T] | Array
Rows: TypeAlias = Sequence[_T] | Frame
Devices: TypeAlias = Sequence[_T] | Mapping[str, _T | None] | Frame
Entries: TypeAlias = Sequence[_T] | _T | Mapping[str, _T] | Frame


class _TableFormat(TypedDict, total=False):
    time_zone: Zone | None
    """The zone of times that state no offset: an IANA name, "UTC", or an offset as in "+10:00"."""
    decimal_mark: Literal[".", ","] | None
    """The decimal mark in tables. Default: what the table shows."""
    date_order: Literal["dmy", "mdy", "ymd"] | None
    """The order of a date's parts in tables. Default: what the table shows."""
    encoding: str | None
    """The encoding of text that is not Unicode. Default: "windows-1252"."""


class _Reading(_TableFormat, total=False):
    time_column: OneOrMore[Header] | None
    """The header or the number of each column that gives the time. Default: found by mguc."""
    stamps: Literal["start", "end"] | None
    """Which end of its row's interval a timestamp marks. Default: "start"."""
    where: Mapping[str, OneOrMore[Name | Time | bool]] | None
    """Reads only the rows whose cells equal these values, by header. A list allows any of them."""
    energy: Flag | None
    """Whether the values are kWh per row. For loads and renewables only. Default: false."""
    counter: Flag | None
    """Whether the values are readings of a meter's register, in kWh. Default: false."""
    blank: Number | bool | None
    """The number for an empty cell, a dash or NaN. Default: such a cell is an error."""
    irregular: Flag | None
    """Whether the rows come at irregular times, and each holds until the next. Default: false."""
    typical_year: Flag | None
    """Whether to ignore the years in the table's dates. Default: false."""
    sheet: str | None
    """The sheet of a workbook. Default: the best match."""


class SeriesFile(_Reading, total=False):
    """The main table of time series, and how to read it."""

    file: Path | None
    """The path of a CSV, .csv.gz or .xlsx file. Required."""


class Column(_Reading, total=False):
    """A column of a table, and how to read it."""

    column: Header | Values | None
    """The column's header, or its number from 1. Python may give the values here. Required."""
    file: Path | None
    """The path of a CSV, .csv.gz or .xlsx file. Default: the case's `series`."""
    times: Number | None
    """Multiplies the values. Default: 1."""
    plus: Number | None
    """Is added to the values, after `times`. Default: 0."""


Varying: TypeAlias = _T | Sequence[_T] | str | Column | Array | Frame
"""A constant, one value for each step, or a column by its header or its keys."""
Terms: TypeAlias = Mapping[Any, "Varying[Number] | Terms | None"] | Array

# `from` is a keyword, so a class cannot declare it.
_BranchFrom = TypedDict("_BranchFrom", {"from": Name | None}, total=False)
"""The bus at one end. Required."""


class Branch(_BranchFrom, total=False):
    """A line, a cable or a transformer. Its ohms and microsiemens are referred to `nominal_kv`."""

    to: Name | None
    """The bus at the other end. Required."""
    r_ohm: NonNegative | None
    """The series resistance, in ohms. Required."""
    x_ohm: Number | None
    """The series reactance, in ohms. Required."""
    limit_kva: Positive | Unrated | None
    """The rating in kVA, or "none". Required."""
    ratio: Ratio | None
    """The ratio of an ideal transformer at the `from` end. Default: 1."""
    b_us: Number | None
    """The shunt susceptance, in microsiemens. Line charging is positive. Default: 0."""
    g_us: NonNegative | None
    """The shunt conductance, in microsiemens. Default: 0."""
    ratio_step: RatioStep | None
    """A tap changer's change of `ratio` per position: 1.25% is 0.0125. Default: no tap changer."""
    ratio_min: Ratio | None
    """The lowest ratio, which a tap changer needs."""
    ratio_max: Ratio | None
    """The highest ratio, which a tap changer needs."""
    tap_cost: NonNegative | None
    """The cost of each position moved. Default: 0."""


class Shunt(TypedDict, total=False):
    """A capacitor or a reactor. It takes its power times the squared per-unit voltage."""

    bus: Name | None
    """Its bus. Required."""
    p_kw: Number | None
    """The kW that it, or one stage, takes at 1 pu. Default: 0."""
    q_kvar: Number | None
    """The kvar that it, or one stage, takes at 1 pu. A capacitor's are negative. Default: 0."""
    stages: Stages | None
    """The number of its equal stages, if it is switched. Default: it is always in."""
    initial_stages: StagesIn | None
    """The stages that are in before the first step. Default: 0."""
    switch_cost: NonNegative | None
    """The cost of each stage switched in or out. Default: 0."""


class BusLimits(TypedDict, total=False):
    """A bus that has voltage limits of its own."""

    bus: Name | None
    """The bus. Required."""
    voltage_min_pu: Voltage | None
    """Its lowest voltage, per unit. Default: the network's."""
    voltage_max_pu: Voltage | None
    """Its highest voltage, per unit. Default: the network's."""


class Network(TypedDict, total=False):
    """A radial network."""

    nominal_kv: Kilovolts | None
    """The nominal voltage, in kV. Required."""
    voltage_min_pu: Voltage | None
    """The lowest voltage of a bus, per unit. Required."""
    voltage_max_pu: Voltage | None
    """The highest voltage of a bus, per unit. Required."""
    branches: Rows[Branch] | Path | None
    """The lines, cables and transformers, as rows or as the path of a table. Required."""
    shunts: Rows[Shunt] | Path | None
    """The capacitors and reactors, as rows or as the path of a table. Default: none."""
    buses: Rows[BusLimits] | Path | None
    """The buses with their own voltage limits, as rows or as the path of a table. Default: none."""


class _AtBus(TypedDict, total=False):
    bus: Bus | None
    """Its bus. In a case with a network, whatever takes or gives electricity needs one."""


class Load(_AtBus, total=False):
    """A load. Its demand is its power, times its `profile`, times the demand's `scale`."""

    p_kw: Number | None
    """Its active power, in kW. Required."""
    q_kvar: Number | None
    """Its reactive power, in kvar. Default: 0."""
    profile: Varying[Number] | None
    """Multiplies its power. Default: 1."""
    shed_price: Varying[NonNegative] | None
    """The price per kWh that goes unserved. Default: that of `demand`."""
    critical: Share | bool | None
    """The share that an outage must serve. Default: that of `demand`."""


class Demand(TypedDict, total=False):
    """The electric loads."""

    loads: Rows[Load] | Path | None
    """The loads, as rows or as the path of a table. Required."""
    scale: Varying[Number] | None
    """Multiplies every load. Default: 1."""
    shed_price: Varying[NonNegative] | None
    """The price per kWh that goes unserved. Default: no shedding."""
    critical: Share | None
    """The share of each load that an outage must serve. Default: 1."""


class When(TypedDict, total=False):
    """The times at which a price holds."""

    months: OneOrMore[Month] | None
    """The months, from 1 to 12. Default: all."""
    days: OneOrMore[Day] | None
    """The days of the week. A holiday counts as a Sunday. Default: all."""
    hours: OneOrMore[str] | None
    """The times of day, as in "16:00-19:30" or "22:00-06:00". Default: all."""


class EnergyTier(TypedDict, total=False):
    """A tier of a month's energy. All but the last need a limit."""

    price: Number | None
    """The price per kWh. Required."""
    up_to_kwh: Positive | None
    """Where the tier ends, in kWh a month."""
    up_to_kwh_daily: Positive | None
    """Where the tier ends, in kWh for each day of the month."""
    up_to_kwh_per_kw: Positive | None
    """Where the tier ends, in kWh a month per kW of billing demand."""
    up_to_kwh_per_kw_daily: Positive | None
    """Where the tier ends, in kWh a day per kW of billing demand."""


class EnergyPeriod(TypedDict, total=False):
    """A tariff's price of energy. A step belongs to the first period whose `when` holds."""

    name: Name | None
    """Its name. Default: "period" and its number."""
    when: OneOrMore[When] | None
    """The times at which it holds. Default: always."""
    price: Number | None
    """The price per kWh. Give this or `tiers`."""
    tiers: Entries[EnergyTier] | None
    """Prices that change with the month's energy. Give these or `price`."""
    sell_price: Number | None
    """What an exported kWh earns under net billing."""


class DemandTier(TypedDict, total=False):
    """A tier of a month's peak."""

    price_per_kw: NonNegative | None
    """The price per kW. Required."""
    up_to_kw: Positive | None
    """Where the tier ends, in kW. All but the last need it."""


class DemandRate(TypedDict, total=False):
    """A tariff's price of each month's peak."""

    name: Name | None
    """Its name. Default: "demand charge" and its number."""
    when: OneOrMore[When] | None
    """The times whose peak counts. Default: always."""
    price_per_kw: NonNegative | None
    """The price per kW. Give this or `tiers`."""
    tiers: Entries[DemandTier] | None
    """Prices that change with the peak. Give these or `price_per_kw`."""
    daily: Flag | None
    """Whether the price is paid for each day of the month. Default: false."""


class Ratchet(TypedDict, total=False):
    """A floor under the billing demand."""

    share: Share | None
    """The share of earlier months' peaks that is billed. Only a lone `floor_kw` needs none."""
    lookback_months: Months | None
    """How many months back it reaches. Default: 11."""
    months: OneOrMore[Month] | None
    """The months whose peaks count, from 1 to 12. Default: all."""
    floor_kw: NonNegative | None
    """The least billing demand, in kW. Default: 0."""


class Tariff(TypedDict, total=False):
    """A utility's tariff in plain keys, or changes to one."""

    file: Path | None
    """The path of a rate or of a .toml file, over which the other keys are laid."""
    label: str | None
    """Picks one of several rates in `file`."""
    replace: Flag | None
    """In a scenario or over a base: whether these keys are the whole tariff. Default: false."""
    name: Name | None
    """Its name. Default: "tariff"."""
    energy: Entries[EnergyPeriod] | None
    """The periods, with their prices of energy. Default: the grid's `buy_price`."""
    demand: Entries[DemandRate] | None
    """The demand charges. Default: none."""
    ratchet: Ratchet | Literal[False] | None
    """A floor under the billing demand. Default: none."""
    holidays: OneOrMore[Time] | None
    """The dates that count as Sundays. Default: none."""
    monthly_adders: Twelve | None
    """What is added to every price per kWh in each month, from January. Default: 12 zeros."""
    tiers_by_period: Flag | None
    """Whether each period's tiers count only its own energy. Default: false."""
    demand_minutes: Positive | None
    """The meter's interval, in minutes. It only gives a warning if the steps differ."""
    fixed_per_day: Number | None
    """A fixed charge per day. Default: 0."""
    fixed_per_month: Number | None
    """A fixed charge per month. Default: 0."""
    fixed_per_year: Number | None
    """A fixed charge per year. Default: 0."""
    minimum_per_day: NonNegative | None
    """The least bill of a month, for each of its days. Default: 0."""
    minimum_per_month: NonNegative | None
    """The least bill of a month. Default: 0."""
    minimum_per_year: NonNegative | None
    """The least bill of a year. Default: 0."""
    true_up_month: Month | None
    """The month at whose end the year is settled. Default: 12."""
    surplus_price: NonNegative | None
    """What a kWh of credit earns at the true-up, under net metering. Default: 0."""
    past_peaks_kw: OneOrMore[NonNegative] | None
    """The peaks in kW of the months before the first step's, the latest last. Default: none."""
    peak_so_far_kw: NonNegative | None
    """The peak in kW that the first month has already paid for. Default: none."""
    bought_so_far_kwh: NonNegative | None
    """The kWh that the first month has already paid for. Default: none."""


class _Reactive(TypedDict, total=False):
    min_power_factor: Factor | None
    """The lowest power factor. On a network, give this or `max_kvar`."""
    min_power_factor_absorbing: Factor | None
    """The lowest power factor while it absorbs reactive power. Default: `min_power_factor`."""
    max_kvar: NonNegative | None
    """The most reactive power that it gives, in kvar. Default: no limit."""
    min_kvar: NonPositive | None
    """The most that it absorbs, in kvar with a minus sign. Default: minus `max_kvar`."""


class Grid(_AtBus, _Reactive, total=False):
    """The tie to the main grid."""

    import_max_kw: Varying[NonNegative] | None
    """The highest import, in kW. Required."""
    export_max_kw: Varying[NonNegative] | None
    """The highest export, in kW. Required."""
    import_min_kw: NonNegative | None
    """The least import while it imports, in kW. Default: 0."""
    export_min_kw: NonNegative | None
    """The least export while it exports, in kW. Default: 0."""
    buy_price: Varying[Number] | None
    """The price per kWh imported. A grid without a `tariff` needs it."""
    sell_price: Varying[Number] | None
    """What an exported kWh earns. It is needed unless `exports` names another rule."""
    tariff: Tariff | Path | Literal[False] | None
    """A utility's tariff: plain keys, a rate of the Utility Rate Database, or the path of either.
    Default: none."""
    exports: Literal["sell_price", "net_billing", "net_metering", "tariff"] | None
    """How exports are paid. Default: "sell_price"."""
    connected: Varying[Flag] | None
    """Whether the grid is there. Default: true."""
    voltage_pu: Positive | None
    """The voltage that it holds at its bus, per unit. Default: free."""
    co2_kg_per_kwh: Varying[NonNegative] | None
    """The kg of CO2 per kWh imported. Default: 0."""


class DemandCharge(TypedDict, total=False):
    """A price on the highest import."""

    name: Name | None
    """Its name. Default: its number, from 1."""
    price_per_kw: NonNegative | None
    """The price per kW of the peak. It is not scaled to the horizon's length. Required."""
    applies: Varying[Flag] | None
    """Whether a step counts towards the peak. Default: true."""
    peak_so_far_kw: NonNegative | None
    """The peak in kW that is already paid for. Default: 0."""
    peak_floor_kw: NonNegative | None
    """The peak in kW that counts as paid for in every month. Default: 0."""
    monthly: Flag | None
    """Whether each calendar month pays for its own peak. Default: false."""


class Reserve(TypedDict, total=False):
    """A reserve of running capacity."""

    share_of_load: NonNegative | None
    """The reserve, as a share of the load. Required."""
    counts_import: Flag | None
    """Whether `import_max_kw` counts while the grid is connected. Default: false."""


class SpinningReserve(TypedDict, total=False):
    """Power that could be delivered at once. The need is `kw` plus the three shares."""

    kw: Varying[NonNegative] | None
    """The need in kW. Default: 0."""
    share_of_load: NonNegative | None
    """The need as a share of the load. Default: 0."""
    share_of_solar: NonNegative | None
    """The need as a share of solar power. Default: 0."""
    share_of_wind: NonNegative | None
    """The need as a share of wind power. Default: 0."""
    duration_h: Hours | None
    """The hours for which a battery must be able to keep up its offer. Default: one step."""
    counts_import: Flag | None
    """Whether the grid's spare import counts. Default: false."""


class RideThrough(TypedDict, total=False):
    """The critical load must survive an outage of the grid that begins in any step."""

    hours: Hours | None
    """The outage's length, in hours. 0 removes the requirement. Required."""


class Emissions(TypedDict, total=False):
    """A price or a cap on CO2."""

    price_per_kg: NonNegative | None
    """The price per kg of CO2. Default: 0."""
    max_kg: NonNegative | None
    """The most kg of CO2 over the horizon, in each forecast. Default: no limit."""


class Finance(TypedDict, total=False):
    """How capital becomes a yearly cost."""

    discount_rate: Share | None
    """The discount rate per year: 6% is 0.06. Required."""


class GeneratorInvest(TypedDict, total=False):
    """The capital of a generator, which is built whole or not at all."""

    per_kw: NonNegative | None
    """The capital per kW of `max_kw`, or of a storage's `discharge_max_kw`. Default: 0."""
    cost: NonNegative | None
    """The capital that is paid if anything is built. Default: 0."""
    lifetime_years: Years | None
    """The years until the device is replaced. Required."""
    upkeep_share: Share | None
    """The share of the capital that each year's upkeep costs. Default: 0."""


class Invest(GeneratorInvest, total=False):
    """The capital of a renewable or a converter. As written, it is the largest to be built."""

    step_kw: Positive | None
    """The size in kW is a whole multiple of this. Default: any size."""


class StorageInvest(Invest, total=False):
    """The capital of a storage. As written, it is the largest to be built."""

    per_kwh: NonNegative | None
    """The capital per kWh of `max_kwh`. Default: 0."""
    step_kwh: Positive | None
    """The size in kWh is a whole multiple of this. Default: any size."""


class _Named(TypedDict, total=False):
    name: Name | None
    """Its name, which scenarios and results use. Required."""


class Fuel(_Named, total=False):
    """What generators and converters burn."""

    unit: Label | None
    """What reports write beside its amounts, such as "L". Default: none."""
    price: Varying[Number] | None
    """The price per unit. Required."""
    stock: NonNegative | None
    """The most units that the horizon may burn. Default: no limit."""
    co2_kg_per_unit: NonNegative | None
    """The kg of CO2 per unit burnt. Default: 0."""


class StartupCost(TypedDict, total=False):
    """The cost of a start after a pause."""

    after_h: Hours | None
    """The hours off from which this cost holds. Required."""
    cost: NonNegative | None
    """The cost of the start. Required."""


class ByProduct(TypedDict, total=False):
    """What a generator gives of a carrier, as a CHP unit gives heat."""

    carrier: Name | None
    """The carrier's name. Required."""
    per_kwh: NonNegative | None
    """The kWh of the carrier per kWh of electricity. Default: 0."""
    while_on_kw: NonNegative | None
    """The further kW that it gives whenever it is on. Default: 0."""


class Generator(_Named, _AtBus, _Reactive, total=False):
    """A unit that is switched on and off."""

    min_kw: NonNegative | None
    """The least output while it is on, in kW. Required."""
    max_kw: NonNegative | None
    """The highest output, in kW. Required."""
    cost_per_kwh: Varying[Number] | None
    """The cost per kWh. A generator without a curve needs it."""
    cost_per_h: Number | None
    """The cost per hour while it is on. Default: 0."""
    cost_per_kw2h: NonNegative | None
    """The cost per hour and squared kW. Default: 0."""
    cost_curve: Curve[Number] | None
    """Points [kW, cost per hour] from `min_kw` to `max_kw`. Default: none."""
    fuel: Name | None
    """The name of the fuel that `fuel_curve` counts. Default: none."""
    fuel_curve: Curve[NonNegative] | None
    """Points [kW, units of fuel per hour] from `min_kw` to `max_kw`. Default: none."""
    startup_cost: NonNegative | None
    """The cost of a start. Default: 0."""
    startup_costs: Rows[StartupCost] | None
    """The costs of starts after longer pauses, by rising hours. Default: none."""
    cold_startup_cost: NonNegative | None
    """The cost of a start after `cold_after_h`. Default: no cold start."""
    cold_after_h: Hours | None
    """The hours off after which a start is cold. Default: no cold start."""
    shutdown_cost: NonNegative | None
    """The cost of a stop. Default: 0."""
    ramp_up_kw_per_h: NonNegative | None
    """The fastest rise of the output, in kW per hour. Default: no limit."""
    ramp_down_kw_per_h: NonNegative | None
    """The fastest fall of the output, in kW per hour. Default: no limit."""
    startup_ramp_kw: NonNegative | None
    """The highest output in the step of a start, in kW. Default: no limit."""
    shutdown_ramp_kw: NonNegative | None
    """The highest output in the step before a stop, in kW. Default: no limit."""
    min_up_h: Hours | None
    """The hours that it stays on after a start. Default: 0."""
    min_down_h: Hours | None
    """The hours that it stays off after a stop. Default: 0."""
    initial_on: Flag | None
    """Whether it is on before the first step. A generator without `invest` needs it."""
    initial_h: Hours | None
    """The hours that it has been on or off before the first step. Default: a long time."""
    initial_kw: NonNegative | None
    """The output before the first step, in kW. Default: `min_kw` if it is on."""
    available: Varying[Flag] | None
    """Whether it may be on. Default: true."""
    must_run: Varying[Flag] | None
    """Whether it must be on. Default: false."""
    quick_start: Flag | None
    """Whether it may run in an outage although the schedule has it off. Default: false."""
    co2_kg_per_kwh: Varying[NonNegative] | None
    """The kg of CO2 per kWh, on top of its fuel's. Default: 0."""
    by_product: ByProduct | Literal[False] | None
    """What it gives of a carrier, such as heat. Default: none."""
    invest: GeneratorInvest | Literal[False] | None
    """Makes it a candidate, which may be built. Default: it stands already."""


class Renewable(_Named, _AtBus, _Reactive, total=False):
    """A wind or solar plant."""

    kind: Kind | None
    """Whether it is wind or solar. Required."""
    max_kw: NonNegative | None
    """The rated output, in kW. Required."""
    available: Varying[Share] | None
    """The available output, as a share of `max_kw`. Required."""
    min_available: Varying[Share] | None
    """The share of `max_kw` that cannot be curtailed. Default: 0."""
    invest: Invest | Literal[False] | None
    """Makes it a candidate, whose size is chosen. Default: it stands already."""


class Storage(_Named, _AtBus, total=False):
    """A battery, or a store of a carrier."""

    carrier: Name | None
    """The name of the carrier that it stores. Default: "electricity"."""
    min_kwh: Varying[NonNegative] | None
    """The lowest state of charge, in kWh. Required."""
    max_kwh: NonNegative | None
    """The highest state of charge, in kWh. Required."""
    initial_kwh: NonNegative | None
    """The state of charge before the first step, in kWh. Required."""
    final_kwh: NonNegative | None
    """The final state of charge, in kWh. Default: `initial_kwh`, clipped to the limits."""
    final_min_kwh: NonNegative | None
    """Frees the final state of charge, down to these kWh. Default: 0 if it is free."""
    final_value_per_kwh: Number | None
    """Frees the final state of charge, and values each kWh gained. Default: 0 if it is free."""
    charge_max_kw: NonNegative | None
    """The highest charging power, in kW. Required."""
    discharge_max_kw: NonNegative | None
    """The highest discharging power, in kW. Required."""
    charge_efficiency: Factor | None
    """The efficiency of charging: 95% is 0.95. Required."""
    discharge_efficiency: Factor | None
    """The efficiency of discharging: 95% is 0.95. Required."""
    self_discharge_per_h: Share | None
    """The share of the stored energy that is lost in an hour. Default: 0."""
    wear_cost_per_kwh: NonNegative | None
    """The cost per kWh discharged. Default: 0."""
    rating_kva: Positive | None
    """The inverter's rating, in kVA. Default: no reactive power."""
    invest: StorageInvest | Literal[False] | None
    """Makes it a candidate, whose size is chosen. Default: it stands already."""


class FlexibleLoad(_Named, _AtBus, total=False):
    """A load whose power the schedule chooses."""

    max_kw: NonNegative | None
    """The highest power, in kW. Required."""
    min_kw: NonNegative | None
    """The least power while it is on, in kW. Default: 0."""
    available: Varying[Flag] | None
    """Whether it may take power. Default: true."""
    energy_kwh: NonNegative | None
    """The kWh that it takes in each unbroken run of available steps. Default: a dump load."""
    power_factor: Factor | None
    """Its power factor. Default: 1."""
    shortfall_price: NonNegative | None
    """The price per kWh that a run lacks of `energy_kwh`. Default: no shortfall."""
    min_run_h: Hours | None
    """The hours that it stays on after a start. Default: 0."""
    start_cost: NonNegative | None
    """The cost of a start. Default: 0."""


class Carrier(_Named, total=False):
    """Heat, cooling, hydrogen or another form of energy beside electricity."""

    demand_kw: Varying[NonNegative] | None
    """The demand of the whole site, in kW. Default: 0."""
    shed_price: Varying[NonNegative] | None
    """The price per kWh that goes unserved. Default: no shedding."""
    can_vent: Flag | None
    """Whether a surplus may be thrown away. Default: false."""
    critical: Share | None
    """The share of the demand that an outage must serve. Default: 0."""


_ConverterFrom = TypedDict("_ConverterFrom", {"from": Name | None}, total=False)
"""What it takes: the name of a carrier or a fuel, or "electricity". Required."""


class Converter(_Named, _AtBus, _ConverterFrom, total=False):
    """A boiler, heat pump, chiller, electrolyser or fuel cell."""

    to: Name | None
    """What it gives: the name of a carrier, or "electricity". Required."""
    max_kw: NonNegative | None
    """The highest output, in kW. Required."""
    min_kw: NonNegative | None
    """The least output while it is on, in kW. Default: 0."""
    efficiency: Varying[Efficiency] | None
    """The kWh of output per kWh of input, or per unit of a fuel. Required."""
    cost_per_kwh: Varying[Number] | None
    """The cost per kWh of output. Default: 0."""
    available: Varying[Flag] | None
    """Whether it may run. Default: true."""
    invest: Invest | Literal[False] | None
    """Makes it a candidate, whose size is chosen. Default: it stands already."""


class Constraint(_Named, total=False):
    """Limits on a linear sum of the devices' quantities. It needs `min`, `max` or both."""

    sum: Terms | None
    """The coefficients by DEVICE.QUANTITY, such as `G1.on` or `grid.buy_kwh`. Required."""
    min: Varying[Number] | None
    """The least sum. It may vary only if `over` is "step". Default: no limit."""
    max: Varying[Number] | None
    """The highest sum. It may vary only if `over` is "step". Default: no limit."""
    over: Literal["step", "day", "month", "horizon"] | None
    """The period over whose steps the sum runs. Default: "step"."""


class _WithValues(TypedDict, total=False):
    series: SeriesFile | Path | Cells | Array | Frame | None
    """The main table of time series: its path, its keys or its rows. Default: none."""
    demand: Demand | None
    """The electric loads. Required."""
    grid: Grid | None
    """The tie to the main grid. Default: an island."""
    generator: Devices[Generator] | None
    """The units that are switched on and off."""
    renewable: Devices[Renewable] | None
    """The wind and solar plants."""
    storage: Devices[Storage] | None
    """The batteries, and the stores of carriers."""
    flexible_load: Devices[FlexibleLoad] | None
    """The loads whose power the schedule chooses."""
    fuel: Devices[Fuel] | None
    """What generators and converters burn."""
    carrier: Devices[Carrier] | None
    """Heat, cooling, hydrogen and other forms of energy beside electricity."""
    converter: Devices[Converter] | None
    """The boilers, heat pumps, chillers, electrolysers and fuel cells."""
    demand_charge: Devices[DemandCharge] | None
    """The prices on the highest import."""
    spinning_reserve: SpinningReserve | None
    """Power that could be delivered at once. Default: none."""
    constraint: Devices[Constraint] | None
    """Limits on linear sums of the devices' quantities."""


class Forecast(_WithValues, total=False):
    """One way that the values may turn out. It changes only values that may vary in time."""

    probability: Probability | None
    """Its probability. Those of all forecasts add up to 1. Required."""


_WindowFrom = TypedDict("_WindowFrom", {"from": Time | Number | None}, total=False)
"""The time or the step at which the window starts. Default: the first step."""


class Scenario(_WithValues, _TableFormat, _WindowFrom, total=False):
    """Changes to the case. A device goes by its name, as in `generator.NAME.max_kw`."""

    to: Time | Number | None
    """The time at which the window ends, or its last step. Default: the last step."""
    name: Name | None
    """The case's name. Default: that of its file or folder."""
    currency: Label | None
    """What reports write beside money, such as "EUR". It converts nothing. Default: none."""
    steps: Count | None
    """The number of steps. Default: from the tables, or else from the lists."""
    step_minutes: Minutes | None
    """The length of a step, in minutes. Default: from the timestamps, or else 60."""
    network: Network | ImportedNetwork | None
    """A radial network. Default: one bus."""
    reserve: Reserve | None
    """A reserve of running capacity. Default: none."""
    ride_through: RideThrough | None
    """The outage of the grid that the site must survive. Default: none."""
    emissions: Emissions | None
    """A price or a cap on CO2. Default: none."""
    finance: Finance | None
    """How capital becomes a yearly cost. A case with `invest` needs it."""
    forecast: Mapping[str, Forecast] | None
    """The ways that the values may turn out, by name. One commitment serves them all."""


class CaseKeys(Scenario, total=False):
    """A case of mguc: a microgrid, with its loads and prices over time."""

    format: Literal[1] | None
    """The version of the format, which a dict in Python may leave out. Required."""
    scenario_name: Name | None
    """The scenario name that stands for the case without overrides. Default: "base"."""
    scenario: Mapping[str, Scenario] | None
    """Variants of the case, by name."""
    base: Path | None
    """Python only. The built-in name or the path of a case, over which these keys are laid."""
    substation: Name | None
    """Python only. The bus of the substation to take from an imported `network`."""
    regulators: Literal["marked", "all", "none"] | None
    """Python only. The taps and shunts of an imported `network` that move. Default: "marked"."""
