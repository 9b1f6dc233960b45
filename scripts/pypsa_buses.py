"""The buses of the PyPSA model, one for each carrier, and the plain sources on them."""

from typing import Any

ELECTRICITY = "electricity"


def bus_of(carrier: str) -> str:
    return "bus" if carrier == ELECTRICITY else f"carrier {carrier}"


def add_source(
    network: Any, name: str, lowest_kw: Any, highest_kw: Any, price: Any, bus: str = "bus"
) -> None:
    limits = {"p_nom": 1, "p_min_pu": lowest_kw, "p_max_pu": highest_kw}
    network.add("Generator", name, bus=bus, marginal_cost=price, **limits)
