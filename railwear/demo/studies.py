"""The simulated depot's studies: one of each kind, and the files that they read."""

from pathlib import Path

import numpy as np
import pandas as pd

_SEED = 2
_SETTINGS = """
# Strength and suspension studies. Their files and figures are simulated too.
[studies.wheel_web]
kind = "interference"
loads = "studies/wheel_loads.csv"
stress_per_load = { sx = [0.30, 0.60], sy = [0.10, 0.20], txy = [0.05, 0.10] }
strength = { law = "normal", mean = 112, sd = 10.64 }
sweep = { mean = [75, 80, 85, 90, 95, 100, 112], sd = [4, 6, 8, 10.64, 12] }

[studies.coupler_impact]
kind = "impact"
strength = { law = "cast", mean = 300 }
static = { law = "normal", mean = 90, sd = 8 }
impact = { mean = 110, sd = 15 }
safety_factor = 1.1

[studies.frame_overload]
kind = "sudden"
unit = "km"
strength = { law = "weibull", minimum = 220, scale = 60, shape = 3 }
safety_factor = 1.1
regimes = [
  { share = 0.8, speed = 100, mean = 100, sd = 16, frequency = 2 },
  { share = 0.2, speed = 60, mean = 100, sd = 20, frequency = 2 },
]

[studies.frame_fatigue]
kind = "fatigue"
unit = "km"
endurance_limit = { law = "weibull", minimum = 60, scale = 30, shape = 3 }
exponent = 6
base_cycles = 1e7
reliability_at = [5e6, 1e7, 2e7]
regimes = [{ speed = 80, record = "studies/frame_stress.csv" }]

[studies.damper_5mm]
kind = "damper"
measurements = "studies/damper_rig.csv"

[studies.coach_ride]
kind = "suspension"
body_mass = 16
bogie_mass = 4
speed = 100
track = { roughness = 1.08e-6 }
limits = { body_acceleration = 0.26, secondary_deflection = 0.0035 }
samples = 512
search = { primary = { damping = [10, 100] }, secondary = { damping = [20, 150] }, points = 256 }

[studies.coach_ride.primary]
scheme = "hydraulic"
stiffness = { mean = 2400, cv = 0.047 }
damping = 40

[studies.coach_ride.secondary]
scheme = "hydraulic"
stiffness = { mean = 1000, cv = 0.035 }
damping = { mean = 70, cv = 0.1, drift = -1e-4 }
"""


def write_studies(folder: Path) -> str:
    """Write the simulated study files below `folder`, and return the settings that use them."""
    loads_rng, stress_rng, rig_rng = np.random.default_rng(_SEED).spawn(3)
    (folder / "studies").mkdir(parents=True, exist_ok=True)
    for name, table in (
        ("wheel_loads", _wheel_loads(loads_rng)),
        ("frame_stress", _frame_stress(stress_rng)),
        ("damper_rig", _damper_rig(rig_rng)),
    ):
        table.to_csv(folder / "studies" / f"{name}.csv", index=False, lineterminator="\n")
    return _SETTINGS


def _wheel_loads(rng: np.random.Generator) -> pd.DataFrame:
    """A histogram in classes of 10 kN. Curves push the wheel sideways and load it more."""
    lateral = rng.exponential(9, 20_000).clip(max=70)
    vertical = rng.normal(65 + 0.8 * lateral, 9)
    classes = pd.DataFrame({"vertical": vertical, "lateral": lateral}).round(-1).astype(int)
    return classes.value_counts().sort_index().reset_index()


def _frame_stress(rng: np.random.Generator) -> pd.DataFrame:
    """Two minutes at 50 Hz of a stress that swings at about 2 Hz."""
    time = np.arange(6000) / 50
    gain = np.exp(-(((np.fft.rfftfreq(time.size, 1 / 50) - 2) / 0.6) ** 2))
    swing = np.fft.irfft(gain * np.fft.rfft(rng.normal(size=time.size)))
    return pd.DataFrame({"time": time, "stress": 100 + 19 * swing / swing.std()}).round(2)


def _damper_rig(rng: np.random.Generator) -> pd.DataFrame:
    """A pneumatic damper of K 785 kN/m and T 0.0339 s, read with 2 % noise."""
    frequency = np.tile([0.5, 1, 1.5, 2, 3, 4, 6, 8, 10, 12], 4)
    amplitude = np.repeat([0.005, 0.010, 0.015, 0.020], 10)
    turn = 2 * np.pi * frequency * 0.0339
    force = amplitude * 785 * turn / np.hypot(1, turn) * rng.normal(1, 0.02, turn.size)
    phase = 90 - np.degrees(np.arctan(turn)) + rng.normal(0, 1, turn.size)
    readings = {"force": force.round(3), "phase": phase.round(1)}
    return pd.DataFrame({"frequency": frequency, "amplitude": amplitude, **readings})
