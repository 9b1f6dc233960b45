"""Seeded rates in the format of the Utility Rate Database, each with the names of its features."""

import random
from dataclasses import dataclass, field
from typing import Any

Tier = dict[str, Any]

SUMMER = range(4, 9)
TIERS = ["none", "rising", "falling", "mixed", "daily", "per kW", "per kW daily", "in blocks"]
EXPORTS = ["sell price", "net metering", "net billing"]


@dataclass
class Rate:
    fields: dict[str, Any] = field(default_factory=dict)
    """Those of the rate's file."""
    keys: dict[str, Any] = field(default_factory=dict)
    """What the case lays over them."""
    exports: str = "sell price"
    features: set[str] = field(default_factory=set)


def rate(seed: int) -> Rate:
    """For a site of about 100 kW and 40 MWh a month. Each kind of tiers meets each rule on exports."""
    rng = random.Random(seed)
    made = Rate({"name": f"seed {seed}"}, exports=EXPORTS[seed % len(EXPORTS)])
    made.features.add(f"exports: {made.exports}")
    _add_energy(made, rng, TIERS[seed % len(TIERS)])
    _add_demand(made, rng)
    _add_fixed(made, rng)
    return made


def _schedules(kind: str, seasons: int, peak: range) -> dict[str, Any]:
    """Each season has an off-peak period, and a peak on weekdays unless `peak` is empty."""
    first = [(2 if peak else 1) * (month in SUMMER) * (seasons - 1) for month in range(12)]
    return {
        f"{kind}weekdayschedule": [[own + (hour in peak) for hour in range(24)] for own in first],
        f"{kind}weekendschedule": [[own] * 24 for own in first],
    }


def _tier_steps(rng: random.Random, kind: str) -> list[tuple[float | None, str, float | None]]:
    """Each tier's limit, its unit, and what it adds to the period's price. A heading has no price."""
    step = round(rng.uniform(0.005, 0.02), 4)
    if kind == "none":
        return [(None, "kWh", 0)]
    if kind == "in blocks":
        block = [(3000, "kWh", 0), (12000, "kWh", -step), (None, "kWh", -1.5 * step)]
        later = [(330, "kWh/kW", -2 * step), (None, "kWh/kW", -3 * step)]
        return [(rng.randint(60, 200), "kWh/kW", None), *block, *later]
    unit, size, signs = {
        "rising": ("kWh", 12000, (1, 2)),
        "falling": ("kWh", 12000, (-1, -2)),
        "mixed": ("kWh", 12000, (2, -1)),
        "daily": ("kWh daily", 400, (1, 3)),
        "per kW": ("kWh/kW", 110, (-1, -2)),
        "per kW daily": ("kWh/kW daily", 4, (-1, -3)),
    }[kind]
    low, high = (round(size * rng.uniform(*ends), 2) for ends in [(0.3, 1), (1.5, 3)])
    return [(low, unit, 0), (high, unit, signs[0] * step), (None, unit, signs[1] * step)]


def _add_energy(made: Rate, rng: random.Random, kind: str) -> None:
    # SAM rolls credits over only for the periods that hold at 0, 6, 12 or 18 o'clock.
    seasons, peak = rng.choice([1, 2]), rng.choice([range(0), range(11, 19), range(12, 21)])
    steps, periods = _tier_steps(rng, kind), []
    for _ in range(seasons * (2 if peak else 1)):
        price, adj = round(rng.uniform(0.08, 0.3), 4), round(rng.uniform(-0.005, 0.02), 4)
        sell = {"sell": round(rng.uniform(0.01, 0.06), 4)} if made.exports == "net billing" else {}
        tiers: list[Tier] = []
        for limit, unit, added in steps:
            prices = {"rate": 0} if added is None else {"rate": price + added, "adj": adj, **sell}
            tiers.append({"unit": unit, **prices} | ({} if limit is None else {"max": limit}))
        periods.append(tiers)
    made.fields |= {"energyratestructure": periods, **_schedules("energy", seasons, peak)}
    made.features |= {f"energy tiers: {kind}", *(["time of use"] if peak else [])}
    if made.exports != "sell price":
        rules = {"net metering": "Net Metering", "net billing": "Net Billing Instantaneous"}
        made.fields["dgrules"] = rules[made.exports]
    if made.exports == "net metering":
        made.keys["true_up_month"] = rng.choice([12, 12, 6, 9])
        # SAM nets the periods against each other for the payment at the true-up.
        if not peak:
            made.keys["surplus_price"] = 0.03
            made.features.add("payment at the true-up")


def _demand_structure(made: Rate, rng: random.Random, periods: int) -> list[list[Tier]]:
    # SAM needs the same limits in all the periods of a month.
    kind, factor = rng.choice([("none", 1), ("rising", 1.4), ("falling", 0.6)])
    limit_kw = rng.randint(30, 110)
    made.features.add(f"demand tiers: {kind}")
    structure = []
    for _ in range(periods):
        price = round(rng.uniform(4, 20), 2)
        first = [] if kind == "none" else [{"rate": price, "max": limit_kw}]
        structure.append([*first, {"rate": factor * price, "adj": 0.25}])
    return structure


def _add_demand(made: Rate, rng: random.Random) -> None:
    kind = rng.choice(["none", "flat", "timed", "flat and timed", "ratchet", "ratchet"])
    made.features.add(f"demand: {kind}")
    if kind not in ("none", "timed"):
        made.fields["flatdemandstructure"] = _demand_structure(made, rng, 2)
        made.fields["flatdemandmonths"] = [int(month in SUMMER) for month in range(12)]
    if "timed" in kind:
        made.fields["demandratestructure"] = _demand_structure(made, rng, 4)
        made.fields |= _schedules("demand", 2, range(rng.randint(8, 16), 21))
    if kind == "ratchet":
        share = round(rng.uniform(0.7, 1), 2)
        field_name, fields = rng.choice(
            [
                ("lookbackrange", rng.choice([2, 5, 11])),
                ("lookbackmonths", [month in SUMMER for month in range(12)]),
                ("demandratchetpercentage", [share] * 12),
            ]
        )
        made.fields[field_name] = fields
        if field_name != "demandratchetpercentage":
            made.fields["lookbackpercent"] = share
        # From February. SAM is given them a month early, where the summer's first would not count.
        made.keys["past_peaks_kw"] = [
            rng.randint(60, 150) * (own != SUMMER[0]) for own in range(1, 12)
        ]
        made.features.add(f"ratchet: {field_name}")


def _add_fixed(made: Rate, rng: random.Random) -> None:
    minimum = rng.choice(["", "$/month", "$/year"])
    if minimum == "$/year" and made.keys.get("true_up_month", 12) != 12:
        minimum = ""
    # SAM gives every month the same share of a daily charge, which would move a monthly minimum.
    units = rng.choice(["$/month", "$/year", *([] if minimum else ["$/day", "$/day"])])
    amount = {"$/day": 3.21, "$/month": 87.5, "$/year": 1234}[units]
    made.fields |= {"fixedchargefirstmeter": amount, "fixedchargeunits": units}
    made.features.add(f"fixed: {units}")
    if minimum:
        months = 12 if minimum == "$/year" else 1
        made.fields |= {"mincharge": months * rng.randint(3000, 9000), "minchargeunits": minimum}
        made.features.add(f"minimum: {minimum}")
