"""Every way to give a case means what the file would."""

import datetime
import json
import random
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import ENGINE, command, site

import mguc

PRICES = [0.1, 0.3, 1.234, 0.2]
HOURS = pd.date_range("2025-06-02", periods=4, freq="h")
QUARTERS = pd.date_range("2025-06-02", periods=4, freq="15min")
COST = 10 * sum(PRICES)


@pytest.mark.parametrize(
    "prices",
    [
        PRICES,
        tuple(PRICES),
        np.array(PRICES),
        np.array(PRICES, dtype="float32"),
        pd.Series(PRICES),
        pd.Series(PRICES, index=range(7, 11), dtype="Float64"),
        pd.Series(PRICES, index=np.arange(4.0)),
        pd.Series(PRICES, index=list("0123")),
        pd.Series(PRICES, index=range(999_996, 1_000_000)),
        pd.DataFrame({"price": PRICES}),
        pl.Series(PRICES),
        {"column": np.array(PRICES) * 1000, "times": 0.001},
    ],
)
def test_values_without_times_are_hours(prices):
    result = mguc.solve(site(prices))
    assert result.objective == pytest.approx(COST)
    assert list(result.power.index) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    "prices",
    [
        pd.Series(PRICES, index=QUARTERS),
        pd.Series(PRICES, index=QUARTERS, name="EUR/MWh").iloc[::-1],
        pd.Series(PRICES, index=QUARTERS.astype(str)),
        pd.Series(PRICES, index=QUARTERS.to_period()),
        pd.Series(PRICES, index=pd.interval_range(QUARTERS[0], periods=4, freq="15min")),
        pd.DataFrame({"at": QUARTERS, "price": PRICES}),
        pd.DataFrame({"at": QUARTERS.astype(str), "price": PRICES}),
        pl.DataFrame({"price": PRICES, "at": list(QUARTERS.to_pydatetime())}),
        {"column": pd.Series(PRICES, index=QUARTERS.shift(1)), "stamps": "end"},
        {"times": 0.001, "column": pd.Series(PRICES, index=QUARTERS) * 1000},
    ],
)
def test_a_time_index_sets_the_steps(prices):
    result = mguc.solve(site(prices))
    assert result.objective == pytest.approx(COST / 4)
    assert result.power.index.equals(QUARTERS)


def test_series_meet_by_their_times_and_not_their_order():
    case = site(pd.Series(PRICES, index=HOURS.tz_localize("UTC")))
    quarters = pd.date_range("2025-06-02 03:00", periods=8, freq="15min", tz="Europe/Berlin")
    case["demand"]["scale"] = pd.Series([1] * 4 + [2] * 4, index=quarters)
    with pytest.warns(mguc.MgucWarning, match="grid.buy_price: .* only what all series share"):
        result = mguc.solve(case)
    assert result.objective == pytest.approx(10 * 0.3 + 20 * 1.234)
    assert result.power.index.equals(quarters)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_clock_change_keeps_its_hours_and_its_zone(day, hours):
    index = pd.date_range(day, periods=hours, freq="h", tz="Europe/Berlin")
    result = mguc.solve(site(pd.Series(0.1, index=index)))
    assert result.objective == pytest.approx(hours)
    assert result.power.index.equals(index) and str(result.power.index.tz) == "Europe/Berlin"


@pytest.mark.parametrize(
    ("start", "end", "zone", "coarsen"),
    [
        ("2025-06-02", "2025-06-03", None, lambda own: own.resample("D").mean()),
        ("2025-06-02", "2025-06-02 06:00", "UTC", lambda own: own.resample("6h").mean()),
        ("2025-03-29", "2025-04-01", "Europe/Berlin", lambda own: own.resample("D").mean()),
        ("2025-10-20", "2025-10-27", "Europe/Berlin", lambda own: own.resample("D").mean()),
        ("2025-03-08", "2025-03-10", "America/New_York", lambda own: own.resample("D").mean()),
        ("2025-01-01", "2025-04-01", "Europe/Berlin", lambda own: own.resample("MS").mean()),
        ("2025-02-01", "2025-04-01", None, lambda own: own.resample("MS").mean().to_period()),
    ],
)
@pytest.mark.parametrize("keeps_freq", [True, False])
def test_a_day_or_a_month_lasts_to_its_end(start, end, zone, coarsen, keeps_freq):
    hours = pd.date_range(start, end, freq="h", tz=zone, inclusive="left")
    prices = coarsen(pd.Series(0.1, index=hours))
    if not keeps_freq and len(prices) > 1:
        prices.index = pd.Index(list(prices.index))
    case = site(prices)
    case["demand"]["scale"] = pd.Series(True, index=hours)
    assert mguc.solve(case).objective == pytest.approx(len(hours))


@pytest.mark.parametrize(
    ("values", "mark", "total"),
    [
        (["0,987", "1,234"], ",", 2.221),
        (["0,987", "1,234"], None, 2.221),
        (["2,000", " 1,234 €"], ",", 3.234),
        (["2,000", "1,234"], ".", 3234),
        (["1.000", 1.234], ",", 1001.234),
        (["1.000", "2,5"], None, 1002.5),
        (["1.000", "1.234"], None, 2.234),
        (["1 000,125", "1.000,5"], ",", 2000.625),
        ([1.234, 1.234], ",", 2.468),
    ],
)
@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_numbers_as_text_follow_the_decimal_mark(values, mark, total):
    prices = pd.Series(values, HOURS[:2])
    loads = pd.DataFrame({"p_kw": values})
    grid = {**site([5, 5])["grid"], "import_max_kw": 5000}
    for case in [
        site(prices, decimal_mark=mark),
        site(prices.astype("category"), decimal_mark=mark),
        site({"column": prices, "decimal_mark": mark}),
        site("price", series=prices.to_frame("price"), decimal_mark=mark),
        site("price", series=[{"price": value} for value in values], decimal_mark=mark),
        {"demand": {"loads": loads}, "grid": grid, "decimal_mark": mark},
    ]:
        assert mguc.solve(case).objective == pytest.approx(10 * total)


@pytest.mark.parametrize(
    "freq", ["ME", "BME", "CBME", "BQE", "BYE", pd.offsets.LastWeekOfMonth(weekday=4)]
)
@pytest.mark.parametrize(
    "stored",
    [
        lambda index: index,
        lambda index: pd.Index(list(index)),
        lambda index: pd.Index(index.date),
        lambda index: index.astype(str),
        lambda index: index + pd.Timedelta("23:59:59"),
        lambda index: index.tz_localize(None).tz_localize("Asia/Tokyo").tz_convert("UTC"),
        lambda index: pd.Index(index, dtype="timestamp[us, tz=Europe/Berlin][pyarrow]"),
        lambda index: pd.Index(index.date, dtype="date32[pyarrow]"),
    ],
)
def test_periods_that_are_labelled_by_their_ends_are_refused(freq, stored):
    index = pd.date_range("2025", periods=6, freq=freq, tz="Europe/Berlin")
    with pytest.raises(mguc.InputError, match="the last days of their periods"):
        mguc.solve(site(pd.Series(0.1, stored(index))))


def test_a_month_from_its_first_working_day_lasts_to_the_next():
    months = pd.date_range("2025-01-01", periods=3, freq="BMS")
    case = site(pd.Series([0.1, 0.2, 0.3], months))
    case["demand"]["scale"] = pd.Series(1, pd.date_range("2025-03-02", periods=48, freq="h"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mguc.MgucWarning)
        assert mguc.solve(case).objective == pytest.approx(240 * (0.2 + 0.3))


@pytest.mark.parametrize(
    "stored",
    [
        lambda index: pd.Index(index, dtype="timestamp[us, tz=Europe/Berlin][pyarrow]"),
        pd.CategoricalIndex,
    ],
)
def test_a_zone_is_kept_however_the_times_are_stored(stored):
    hours = HOURS.tz_localize("Europe/Berlin")
    prices = pd.Series(PRICES, stored(hours), name="price")
    for case in [
        site(prices),
        site(prices.reset_index()),
        site("price", series=prices.to_frame()),
        site("price", series=prices.reset_index()),
    ]:
        index = mguc.solve(case).power.index
        assert list(index) == list(hours) and str(index.tz) == "Europe/Berlin"


def test_counted_series_must_agree_and_are_doubted_beside_times():
    case = site(pd.Series(PRICES))
    case["demand"]["scale"] = pd.Series(1, index=range(2, 6))
    with pytest.raises(mguc.InputError, match="starts at 0, and that of `demand.scale` at 2"):
        mguc.solve(case)
    case["demand"]["scale"] = pd.Series(1, index=HOURS)
    with pytest.warns(mguc.MgucWarning, match="its first value is the first step's"):
        assert mguc.solve(case).objective == pytest.approx(COST)


def test_a_columns_number_is_its_position_in_the_frame():
    frame = pd.DataFrame({"a": 1, "b": 2}, index=HOURS)
    assert mguc.solve(site({"column": 2}, series=frame)).objective == pytest.approx(80)


def test_rows_of_a_frame_as_devices_and_lengths_as_timedeltas():
    engines = pd.DataFrame([{**ENGINE, "min_up_h": pd.Timedelta("1h"), "cost_per_h": np.nan}])
    rows = [row for _, row in engines.iterrows()]
    case = site([0.4, 0.1, 0.1], generator=rows, step_minutes=datetime.timedelta(minutes=30))
    assert mguc.solve(case).objective == pytest.approx((2.5 + 1.75 + 1) / 2)


def test_random_series_cost_their_sum():
    draw = random.Random(1)
    for _ in range(20):
        minutes, steps = draw.choice([5, 30, 60, 360]), draw.randint(2, 60)
        zone = draw.choice([None, "UTC", "America/New_York", "Australia/Lord_Howe"])
        start = pd.Timestamp("2024-01-01") + pd.Timedelta(days=draw.randint(0, 365))
        index = pd.date_range(start, periods=steps, freq=f"{minutes}min", tz=zone)
        frame = pd.DataFrame({name: [draw.random() for _ in index] for name in "ab"}, index=index)
        case = site(frame["a"])
        case["demand"]["scale"] = frame["b"]
        result = mguc.solve(case)
        assert result.objective == pytest.approx(10 * frame["a"] @ frame["b"] * minutes / 60)
        assert result.power.index.equals(index)


def test_more_series_than_a_case_may_have_tables():
    case = site(0.1)
    case["demand"]["loads"] = [{"p_kw": 1, "profile": pd.Series(0.1, HOURS)} for _ in range(250)]
    assert mguc.solve(case).objective == pytest.approx(4 * 25 * 0.1)


def test_a_window_by_times():
    case = site(pd.Series(PRICES, index=HOURS))
    result = mguc.solve(case, from_=HOURS[1], to=datetime.datetime.fromisoformat("2025-06-02T03"))
    assert result.objective == pytest.approx(3 + 12.34)


def test_data_frames_hash_like_their_files():
    command("new", "files", "--from", "ieee33")
    tomllib = pytest.importorskip("tomllib")
    case = tomllib.loads(Path("files/case.toml").read_text("utf-8"))
    case["series"] = pd.read_csv("files/series.csv")
    case["network"]["branches"] = pl.read_csv("files/branches.csv")
    case["demand"]["loads"] = pd.read_csv("files/loads.csv").set_index("bus")
    case["generator"] = pd.DataFrame(case["generator"]).set_index("name")
    stated = json.loads(command("inspect", "ieee33", "--scenario=SC2", "--json").stdout)
    result = mguc.solve(case, scenario="SC2", formulation="copperplate")
    assert result.data["input_hash"] == stated["input_hash"]


def test_keys_are_laid_over_a_base_and_name_files_in_the_working_folder():
    command("new", "house", "--from", "house")
    Path("series.csv").write_text("time,price\n" + "".join(f"{h}:00,0.3\n" for h in range(24)))
    grid = {"buy_price": {"file": "series.csv", "column": "price"}, "sell_price": 0.08}
    changed = mguc.solve({"base": Path("house"), "grid": grid})
    assert changed.objective == pytest.approx(mguc.solve("house", scenario="flat-tariff").objective)


def test_scenarios_and_forecasts_take_series():
    prices = pd.Series(PRICES, index=HOURS)
    forecasts = {
        "usual": {"probability": 0.5},
        "dear": {"probability": 0.5, "grid": {"buy_price": 3 * prices}},
    }
    scenarios = {"sure": {"forecast": {}, "demand": {"scale": pd.Series(4, index=HOURS)}}}
    case = site(prices, forecast=forecasts, scenario=scenarios)
    result = mguc.solve(case)
    assert result.objective == pytest.approx(2 * COST)
    assert result.power.loc["dear"].index.equals(HOURS)
    assert mguc.solve(case, scenario="sure").objective == pytest.approx(4 * COST)


def test_a_pandapower_network_as_it_is():
    import pandapower
    import pandapower.networks

    net = pandapower.networks.case33bw()
    with pytest.warns(mguc.MgucWarning) as warned:
        result = mguc.solve(net)
    assert any("`grid.buy_price` of 0.1" in str(own.message) for own in warned)
    assert warned[0].filename == __file__
    pandapower.runpp(net, numba=False)
    assert result.objective == pytest.approx(24 * 100 * net.res_ext_grid["p_mw"].sum(), rel=1e-6)


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_a_networks_own_profiles_set_the_steps_and_stay():
    import pandapower

    net = pandapower.create_empty_network()
    top, end = pandapower.create_buses(net, 2, 20)
    pandapower.create_ext_grid(net, top)
    pandapower.create_line(net, top, end, 0.01, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pandapower.create_load(net, end, 0.01, profile="H0")
    times = pd.date_range("2016-01-01", periods=96, freq="15min").strftime("%d.%m.%Y %H:%M")
    net["profiles"] = {"load": pd.DataFrame({"time": times, "H0_pload": 0.5, "H0_qload": 0.0})}
    result = mguc.solve({"network": net, "grid": {"buy_price": 1}})
    assert len(result.power) == 96 and result.objective == pytest.approx(24 * 5, rel=1e-4)
    with pytest.raises(mguc.InputError, match="would replace the network's own profiles"):
        mguc.solve({"network": net, "series": pd.DataFrame({"price": PRICES})})


def test_names_that_are_other_buses_indexes_get_a_warning():
    import pandapower.networks

    net = pandapower.networks.case33bw()
    net.bus["name"] = net.bus.index + 1
    with pytest.warns(mguc.MgucWarning) as warned:
        mguc.export(net, "model.lp", formulation="copperplate")
    assert any("the indexes of other buses (32 elements)" in str(own.message) for own in warned)


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_one_of_several_substations_must_be_picked():
    import pandapower

    net = pandapower.create_empty_network()
    for name, load_mw in [("north", 0.01), ("south", 0.03)]:
        top, end = (pandapower.create_bus(net, 20, name=name + own) for own in ("", " end"))
        pandapower.create_ext_grid(net, top)
        pandapower.create_line(net, top, end, 0.01, "NA2XS2Y 1x95 RM/25 12/20 kV")
        pandapower.create_load(net, end, load_mw)
    with pytest.raises(mguc.InputError, match="2 substations, at the buses `north`, `south`"):
        mguc.solve(net)
    result = mguc.solve({"network": net, "substation": "south", "grid": {"buy_price": [1, 2]}})
    assert result.objective == pytest.approx(90, rel=1e-4)


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_an_off_load_tap_moves_only_if_asked():
    import pandapower

    net = pandapower.create_empty_network()
    high = pandapower.create_bus(net, 20)
    low = pandapower.create_bus(net, 0.4, min_vm_pu=1.01, max_vm_pu=1.1)
    pandapower.create_ext_grid(net, high)
    pandapower.create_transformer(net, high, low, "0.4 MVA 20/0.4 kV")
    pandapower.create_load(net, low, 0.1)
    case = {"network": net, "grid": {"buy_price": [1, 2]}}
    assert mguc.solve(case).status == "infeasible"
    assert mguc.solve(case | {"regulators": "all"}).status == "optimal"
    with pytest.raises(mguc.InputError, match="give `marked`, `all` or `none`"):
        mguc.solve(case | {"regulators": "some"})


LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (site([0.1, np.nan]), "grid.buy_price[1]: `buy_price` is NaN"),
        (site([0.1, None]), "grid.buy_price[1]: `buy_price` is NaN"),
        (site(np.ma.array([0.1, 0.2], mask=[0, 1])), "grid.buy_price[1]"),
        (site(pd.Series([1, 2, 3, None], index=HOURS)), "`NaN at 2025-06-02T03:00:00`"),
        (site(pd.Series(PRICES, index=HOURS).drop(HOURS[2])), "2025-06-02T02:00"),
        (site(pd.Series(PRICES, index=list("abcd"))), "grid.buy_price"),
        (site(pd.Series(PRICES).sort_values()), "do not count its rows"),
        (site(pd.Series([1, None, 3]).dropna()), "do not count its rows"),
        (site(pd.Series(PRICES, index=[0, 0.25, 0.5, 0.75])), "do not count its rows"),
        (site(pd.Series(PRICES, index=range(999_997, 1_000_001))), "do not count its rows"),
        (
            site(pd.Series(1, pd.date_range("2025", periods=3, freq=pd.offsets.MonthEnd()))),
            "last days",
        ),
        (site({"column": 2}, series=pd.DataFrame({1: 1, 2: 2}, index=HOURS)), "add_prefix"),
        (site(pd.DataFrame({"a": PRICES, "b": PRICES}, index=HOURS)), "2 columns of values"),
        (site(HOURS.to_numpy()), "cannot stand in a case"),
        (site({0.1, 0.2}), "of the type set"),
        (
            site({"column": pd.Series(1, pd.date_range("2025", periods=3)), "stamps": "end"}),
            "`stamps`",
        ),
        (site(pd.Series(["1,234", "2,345"], HOURS[:2])), "`1,234` is ambiguous"),
        (site(LOOP), "it holds itself"),
        (site(0.1), "the number of steps is unknown"),
        (site(PRICES, steps=3), "has 4 values, but the case has 3 steps"),
        (site(PRICES, format=2), "format 2 is unknown"),
        (site(PRICES, generator=[{**ENGINE, "max_kw": np.inf}]), "generator[0].max_kw: "),
        (site(PRICES, generater=[ENGINE]), "did you mean `generator`?"),
        (site(PRICES, substation="a"), "no imported network"),
        (site(PRICES, regulators="all"), "only for an imported network"),
        (42, "case: it is of the type int"),
    ],
)
def test_bad_input_names_its_place(case, words):
    with pytest.raises(mguc.InputError) as raised:
        mguc.solve(case)
    assert words in str(raised.value) and "\n  fix: " in str(raised.value)


@pytest.mark.parametrize(("case", "scenario"), [("iee33", "SC1"), ("ieee33", "SC3"), ("-x", "-y")])
def test_an_error_is_the_commands_own(case, scenario):
    with pytest.raises(ValueError) as raised:
        mguc.solve(case, scenario=scenario)
    assert (
        command("solve", f"--scenario={scenario}", "--", case).stderr == f"error: {raised.value}\n"
    )


def test_a_bad_option_is_bad_input():
    with pytest.raises(mguc.InputError, match="possible values: minlp"):
        mguc.solve("ieee33", formulation="exact")


@pytest.mark.parametrize(
    ("values", "index", "keys", "kwh"),
    [
        ([5, 7, None, 10], HOURS, {"counter": True, "irregular": True}, 5),
        ([5, 29, 77], pd.date_range("2025-06-02", periods=3), {"counter": True}, 72),
        ([5, None, 1, 1], HOURS, {"blank": 2}, 9),
        (
            [None, 280, 620],
            pd.date_range("2025-01-31", periods=3, freq="ME"),
            {"irregular": True, "energy": True, "stamps": "end"},
            900,
        ),
    ],
)
def test_a_series_may_be_a_register_irregular_or_blank(values, index, keys, kwh):
    load = {"p_kw": 1, "profile": {"column": pd.Series(values, index), **keys}}
    result = mguc.solve(site(1, demand={"loads": [load]}, step_minutes=60))
    assert result.objective == pytest.approx(kwh)
