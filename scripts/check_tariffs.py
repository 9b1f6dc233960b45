"""Hold mguc's bills against those of SAM's Utilityrate5, to the cent, on seeded rates.

Usage: check_tariffs.py MGUC [RATES]

mguc schedules a site for a year. SAM then bills the grid's power in that schedule, under the rate
as PySAM's own converter reads it.
"""

import calendar
import contextlib
import copy
import csv
import datetime
import io
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import seeded_rates
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates
from seeded_rates import Rate

# SAM's year has 365 days and begins on a Monday.
START = datetime.datetime(2018, 1, 1)
HALF_A_CENT = 0.005
SELL_PRICE = 0.035
BATTERY = """
[[storage]]
name = "battery"
min_kwh = 0
max_kwh = 150
initial_kwh = 50
charge_max_kw = 40
discharge_max_kw = 40
charge_efficiency = 0.95
discharge_efficiency = 0.95
"""


def write_site(folder: Path, seed: int, rate: Rate) -> None:
    rng = random.Random(-seed)
    steps_per_hour = 4 if seed % 16 == 15 else 1
    rows = ["time,load,sun"]
    for step in range(8760 * steps_per_hour):
        time = START + datetime.timedelta(hours=step / steps_per_hour)
        summer = 0.5 - 0.5 * math.cos(2 * math.pi * step / (8760 * steps_per_hour))
        is_open = time.weekday() < 5 and 7 <= time.hour < 21
        load_kw = (35 + is_open * (25 + 40 * summer)) * rng.uniform(0.8, 1.2)
        sun = max(0, math.sin(math.pi * (time.hour - 6) / 12)) * (0.25 + 0.75 * summer)
        rows.append(f"{time:%Y-%m-%dT%H:%M},{load_kw:.3f},{sun * rng.uniform(0.5, 1):.4f}")
    (folder / "series.csv").write_text("\n".join(rows))
    (folder / "rate.json").write_text(
        json.dumps({"items": [rate.fields]} if seed % 2 else rate.fields)
    )
    has_battery = seed % 5 == 0 and steps_per_hour == 1
    rate.features |= {"a battery"} if has_battery else set()
    rate.features |= {"quarter-hours"} if steps_per_hour > 1 else set()
    keys = "".join(f", {key} = {json.dumps(value)}" for key, value in rate.keys.items())
    exports = f"sell_price = {SELL_PRICE}" if rate.exports == "sell price" else 'exports = "tariff"'
    (folder / "case.toml").write_text(f"""format = 1
series = "series.csv"
demand.loads = [{{ p_kw = 1, profile = "load" }}]
[grid]
import_max_kw = 300
export_max_kw = 600
tariff = {{ file = "rate.json"{keys} }}
{exports}
[[renewable]]
name = "roof"
kind = "solar"
max_kw = {rng.choice([60, 200, 450])}
available = "sun"
min_available = "sun"
{BATTERY if has_battery else ""}""")


def sam_rates(rate: Rate, steps: int) -> dict[str, Any]:
    with contextlib.redirect_stdout(io.StringIO()):
        rates: dict[str, Any] = URDBv8_to_ElectricityRates(copy.deepcopy(rate.fields))
    if rate.exports == "sell price":
        rates |= {"ur_metering_option": 2, "ur_en_ts_sell_rate": 1}
        rates["ur_ts_sell_rate"] = [SELL_PRICE] * steps
    rates["ur_nm_credit_month"] = rate.keys.get("true_up_month", 12) - 1
    rates["ur_nm_yearend_sell_rate"] = rate.keys.get("surplus_price", 0)
    if "past_peaks_kw" in rate.keys:
        # The converter skips `demandratchetpercentage`, and leaves out the month's own peak.
        share = rate.fields.get("lookbackpercent") or rate.fields["demandratchetpercentage"][0]
        counted = rate.fields.get("lookbackmonths", [True] * 12)
        # SAM looks one month too far into the year before, so it is given those peaks a month early.
        past_kw = [
            kw * own for kw, own in zip(rate.keys["past_peaks_kw"], counted[1:], strict=True)
        ]
        rates |= {
            "ur_enable_billing_demand": 1,
            "ur_billing_demand_minimum": 0,
            "ur_billing_demand_lookback_period": rate.fields.get("lookbackrange", 11),
            "ur_billing_demand_lookback_percentages": [[100 * share * own, 1] for own in counted],
            "ur_dc_billing_demand_periods": [[1, 1]],
            "ur_yearzero_usage_peaks": [*past_kw, 0],
        }
    return rates


def sam_bills(rate: Rate, import_kw: list[float]) -> list[float]:
    model = Utilityrate5.new()
    model.ElectricityRates.assign(sam_rates(rate, len(import_kw)) | {"rate_escalation": [0]})
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.Load.load = [max(kw, 0) for kw in import_kw]
    model.SystemOutput.assign({"gen": [max(-kw, 0) for kw in import_kw], "degradation": [0]})
    model.execute(0)
    bills = list(model.Outputs.year1_monthly_utility_bill_w_sys)
    if rate.fields["fixedchargeunits"] == "$/day":
        # The converter gives every month 365 / 12 days.
        days = [calendar.monthrange(START.year, month)[1] for month in range(1, 13)]
        per_day = rate.fields["fixedchargefirstmeter"]
        bills = [bill + per_day * (own - 365 / 12) for bill, own in zip(bills, days, strict=True)]
    return bills


def largest_difference(mguc: str, seed: int, rate: Rate) -> float:
    """Of any month's bill, and of the year's."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_site(folder, seed, rate)
        words = [mguc, "solve", name, "--gap", "1%", "--threads", "1", "--out", f"{name}/out"]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"seed {seed}: {done.stderr}{done.stdout}")
        bill = json.loads((folder / "out/result.json").read_text())["check"]["bill"]
        with (folder / "out/schedule.csv").open(newline="") as file:
            import_kw = [
                float(row["p_kw"]) for row in csv.DictReader(file) if row["kind"] == "grid"
            ]
    items = [item for month in bill["months"] for item in month["items"] if item["amount"] != 0]
    rate.features |= {f"paid: {item['name']}" for item in items if item["kind"] == "minimum"}
    rate.features |= {"paid: surplus at the true-up" for item in items if "true-up" in item["name"]}
    theirs = sam_bills(rate, import_kw)
    months = [abs(own["total"] - other) for own, other in zip(bill["months"], theirs, strict=True)]
    return float(max(*months, abs(bill["total"] - sum(theirs))))


def main() -> None:
    mguc, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 120
    features: Counter[str] = Counter()
    differences = []
    for seed in range(count):
        rate = seeded_rates.rate(seed)
        differences.append(largest_difference(mguc, seed, rate))
        features.update(rate.features)
        if differences[-1] >= HALF_A_CENT:
            print(
                f"seed {seed} differs by {differences[-1]:.4f}: {sorted(rate.features)}", flush=True
            )
    for feature, rates in sorted(features.items()):
        print(f"{rates:4} {feature}")
    agreeing = sum(difference < HALF_A_CENT for difference in differences)
    print(f"{agreeing} of {count} rates agree in every month and in the year")
    print(f"The largest difference is {max(differences):.1e}")
    sys.exit(agreeing < count)


if __name__ == "__main__":
    main()
