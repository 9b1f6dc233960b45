"""From a pandapower network and a data frame to a plotted schedule.

pip install pandapower matplotlib
python feeder_day.py schedule.png
"""

import sys

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandapower.networks
import pandas as pd

import mguc

# An invented summer's day. Yours would come from `pd.read_csv`.
hour = np.arange(48) / 2
day = pd.DataFrame(
    {
        "load": 0.6 - 0.2 * np.cos((hour - 5) / 12 * np.pi),
        "sun": np.sin((hour - 6) / 14 * np.pi).clip(min=0),
        "price": np.select([hour < 7, hour < 17, hour < 22], [0.08, 0.14, 0.32], 0.12),
        "connected": (hour < 19) | (hour >= 21),
    },
    index=pd.date_range("2025-06-02", periods=48, freq="30min", tz="Europe/Berlin"),
)

# The network brings its buses, lines and loads. The other keys are laid over it.
case = {
    "network": pandapower.networks.case33bw(),
    "demand": {"scale": day["load"]},
    "grid": {
        "import_max_kw": 4000,
        "export_max_kw": 1000,
        "buy_price": day["price"],
        "sell_price": 0.04,
        "connected": day["connected"],
    },
    "generator": [
        {
            "name": "gas engine",
            "bus": 5,
            "min_kw": 800,
            "max_kw": 2500,
            "max_kvar": 2000,
            "cost_per_kwh": 0.24,
            "startup_cost": 60,
            "initial_on": False,
        }
    ],
    "renewable": [
        {
            "name": "solar",
            "kind": "solar",
            "bus": 29,
            "max_kw": 2500,
            "max_kvar": 500,
            "available": day["sun"],
        }
    ],
    "storage": [
        {
            "name": "battery",
            "bus": 13,
            "min_kwh": 300,
            "max_kwh": 3000,
            "initial_kwh": 600,
            "charge_max_kw": 600,
            "discharge_max_kw": 800,
            "charge_efficiency": 0.95,
            "discharge_efficiency": 0.95,
        }
    ],
}
result = mguc.solve(case, gap=1e-3)
print(result)

power_kw = result.power
figure, axes = plt.subplots(figsize=(9, 3.6), layout="constrained")
colours = {"grid": "#8c9bab", "gas engine": "#c8553d", "solar": "#f2b134", "battery": "#2a9d8f"}
above = below = np.zeros(len(power_kw))
for device, colour in colours.items():
    kw = power_kw[device].to_numpy()
    bottom = np.where(kw >= 0, above, below)
    axes.bar(power_kw.index, kw, 1 / 48, bottom, align="edge", color=colour, label=device)
    above, below = above + kw.clip(min=0), below + kw.clip(max=0)
axes.set_title(
    f"33 buses, islanded from 19:00 to 21:00: cost {result.objective:,.0f}, gap {result.gap:.2%}"
)
axes.set_ylabel("kW into the feeder")
axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%H:%M", tz="Europe/Berlin"))
axes.use_sticky_edges = False
axes.margins(x=0)
figure.legend(loc="outside right center", frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "schedule.png")
