"""The page of a case that was handed over from Python."""

import os
import tempfile

import pandas as pd
import pytest

import mguc


def test_a_page_has_the_labels_and_nothing_of_the_handover():
    hours = pd.date_range("2025-06-01", periods=2, freq="h")
    engine = {"name": "G", "min_kw": 10, "max_kw": 10, "initial_on": True}
    engine |= {"fuel": "oil", "fuel_curve": [[10, 3]]}
    case = {
        "currency": "$",
        "demand": {"loads": [{"p_kw": 10}]},
        "fuel": [{"name": "oil", "unit": "gal", "price": pd.Series([1.0, 2.0], hours)}],
        "generator": [engine, {**engine, "name": "H"}],
    }
    with pytest.warns(match="leaves `H` free"):
        page = mguc.solve(case, commitment=pd.DataFrame({"G": [1, 1]}, hours)).html
    page = page.replace("&#x2f;", "/")
    assert "$9.00" in page and "6.000 gal" in page and "leaves “H” free" in page
    assert "data from Python" in page
    assert not any(mark in page for mark in ["`", "&lt;table", tempfile.gettempdir() + os.sep])
