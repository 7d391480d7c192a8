"""Compute one study from its settings, as the run would."""

import tomllib
from textwrap import dedent

import numpy as np
import pandas as pd

from railwear.analysis.studies import analyse_studies
from railwear.config.settings import Settings

WEB = """
kind = "interference"
loads = "loads.csv"
stress_per_load = { sx = [0.30, 0.60], sy = [0.10, 0.20], txy = [0.05, 0.10] }
strength = { law = "normal", mean = 112, sd = 10.64 }
"""
LOADS = "vertical,lateral,count\n60,0,5000\n80,10,3000\n100,25,1500\n120,40,450\n140,60,50\n"
FATIGUE = """
kind = "fatigue"
endurance_limit = { law = "weibull", minimum = 60, scale = 30, shape = 3 }
exponent = 6
base_cycles = 1e7
"""
SUDDEN = """
kind = "sudden"
strength = { law = "weibull", minimum = 220, scale = 60, shape = 3 }
"""
WAGON = """
kind = "suspension"
body_mass = 20
speed = 100
track = { roughness = 1.08e-6 }
"""


class Computed:
    """The study that the lines of `table` describe. `files` are texts or columns, by stem."""

    def __init__(self, folder, table, **files):
        for stem, content in files.items():
            text = (
                content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False)
            )
            (folder / f"{stem}.csv").write_text(text, encoding="utf-8")
        settings = Settings.model_validate({"studies": {"it": tomllib.loads(dedent(table))}})
        results = analyse_studies(settings, folder)
        self.rows = results["studies"]
        self.warning = " ".join(results["warnings"]["message"]) if "warnings" in results else ""
        assert "fault in railwear" not in self.warning, self.warning
        assert not self.rows.duplicated(["quantity", "argument"]).any()
        assert not (self.rows["value"].isna() & (self.rows["status"] == "ok")).any()

    def curve(self, quantity):
        return self.rows[self.rows["quantity"] == quantity]

    def value(self, quantity, at=None):
        rows = self.curve(quantity)
        wanted = rows["argument"].isna() if at is None else np.isclose(rows["argument"], at)
        return rows.loc[wanted, "value"].item()
