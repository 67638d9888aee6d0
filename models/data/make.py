"""Make the data files that are derived or simulated: `python models/data/make.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

import dsgec

FOLDER = Path(__file__).parent

# The file, its model, its number of quarters, and the first observed variable in the model.
SIMULATED = [
    ("schoder_simulated.csv", "schoder_2016.mod", 180, "output"),
    ("dutch_simulated.csv", "lafourcade_de_wind.mod", 96, "output_growth"),
]


def detrended() -> pd.DataFrame:
    """The US series in levels, less their least-squares linear trends."""
    data = pd.read_csv(FOLDER / "us_macro.csv", index_col="date", encoding="utf-8")
    growth = {
        "output_growth": "y",
        "consumption_growth": "c",
        "investment_growth": "invest",
        "wage_growth": "w",
    }
    data[list(growth)] = data[list(growth)].cumsum()
    levels = data.rename(columns={**growth, "hours": "l", "inflation": "infl", "interest_rate": "r"})
    trend = np.vander(np.arange(len(levels)), 2)
    return levels - trend @ np.linalg.lstsq(trend, levels, rcond=None)[0]


def simulated(model: str, periods: int, first: str) -> pd.DataFrame:
    """At first order and the file's own values. The observed variables are declared last."""
    paths = dsgec.load(FOLDER.parent / model).simulate(periods=periods, burn_in=500, order=1, seed=1)["paths"]
    return paths.loc[:, first:]


if __name__ == "__main__":
    detrended().to_csv(FOLDER / "us_detrended.csv", float_format="%.6f", lineterminator="\n")
    for name, *source in SIMULATED:
        simulated(*source).to_csv(FOLDER / name, float_format="%.6f", lineterminator="\n", index=False)
