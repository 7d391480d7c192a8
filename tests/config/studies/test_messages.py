import re

import pytest
from support.studies import FATIGUE, SUDDEN, WAGON, WEB

from railwear.config.errors import SettingsError
from railwear.config.loading import load_settings

STAGE = 'primary = { scheme = "hydraulic", stiffness = 2400, damping = 60 }\n'
LIMITS = "limits = { body_acceleration = 1 }\n"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", ": write a table whose `kind` is one of interference, impact"),
        ('kind = "fatige"', ": unknown kind 'fatige'; the nearest known one is 'fatigue'"),
        ('kind = "damper"', ".measurements: this key is required"),
        (WEB.replace("10.64", "-1"), ".strength.sd: Input should be greater than 0"),
        (WEB.replace("112", '"112"'), ".strength.mean: write a bare number"),
        (WEB.replace('"normal"', '"norml"'), ".strength: unknown law 'norml'"),
        (WEB.replace("txy", "sxy"), ".stress_per_load: unknown key 'sxy'"),
        (WEB.replace("[0.30, 0.60]", "[0.30]"), ".stress_per_load.sx:"),
        (WEB.replace("loads =", "vertical_loads ="), ": add `lateral_loads`"),
        (WEB + 'stress = { law = "normal", mean = 1, sd = 1 }', ": remove `loads`"),
        (WEB + "correction = { mean_stress = 50 }", ".correction: add `ultimate_strength`"),
        (
            WEB + "correction = { mean_stress = 900, ultimate_strength = 800 }",
            ".correction: `mean_stress` must be below `ultimate_strength`",
        ),
        (SUDDEN + "regimes = [{ sd = 20, frequency = 2 }]", ".regimes (entry 1): add `mean`"),
        (FATIGUE + 'regimes = [{ sd = 2, record = "r.csv" }]', ".regimes (entry 1): remove `sd`"),
        (FATIGUE + 'regimes = [{ share = 0.5, record = "r" }]', ": the regimes' `share` values"),
        (FATIGUE + 'unit = "km"\nregimes = [{ record = "r" }]', ": add `speed`"),
        (WAGON + STAGE.replace("60", "-60"), ".primary.damping"),
        (WAGON + STAGE.replace("hydraulic", "isolated"), ".primary: add `series_stiffness`"),
        (WAGON + STAGE.replace("60", "60, friction = 5"), ".primary: remove `friction`"),
        (WAGON + STAGE + STAGE.replace("primary", "secondary"), ": add `bogie_mass`"),
        (WAGON + STAGE.replace("60", "{ mean = 60, cv = 0.1 }"), ": add `limits`"),
        (WAGON + STAGE + "limits = { primary_deflection = 4 }", ".limits: `primary_deflection` is"),
        (WAGON + STAGE + "samples = 1000", ".samples: write a power of two"),
        (
            WAGON + STAGE + LIMITS + "search.primary.dampng = [1, 9]",
            ": search.primary.dampng is no",
        ),
        (WAGON + STAGE + LIMITS + "search.primary.damping = [9, 1]", ".search.primary.damping: wr"),
    ],
)
def test_impossible_input_names_its_key(tmp_path, table, message):
    path = tmp_path / "railwear.toml"
    path.write_text(f"[studies.it]\n{table}", encoding="utf-8")
    with pytest.raises(SettingsError, match=re.escape(f"studies.it{message}")):
        load_settings(path)
