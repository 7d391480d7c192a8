"""Histories against a simulation with known truth, and against records that make no sense."""

import numpy as np
import pandas as pd
import pytest
from support.histories import histories

from railwear.analysis.results import to_tables


def simulate(seed):
    """Walk wheels through turnings, failures and exchanges, noting each true age."""
    rng = np.random.default_rng(seed)
    meter = {vehicle: float(rng.integers(0, 9e5)) for vehicle in "ABC"}
    fitted, events, readings, truth = {}, [], [], {"usage": 0.0, "failures": 0}

    def log(slot, event):
        events.append({**place(slot), "event": event})

    def place(slot):
        where = {"vehicle": slot[0], "position": slot[1], "part": fitted[slot]["part"]}
        return {**where, "date": date, "odometer": meter[slot[0]]}

    def fit(slot, wheel=None):
        fitted[slot] = wheel or {"part": f"S{len(events)}", "flange": 0.0, "diameter": 0.0}
        log(slot, "installed")

    slots = [(vehicle, position) for vehicle in meter for position in "12"]
    date = pd.Timestamp("2022-01-01")
    for slot in slots:
        fit(slot)
    for _ in range(30):
        date += pd.Timedelta(days=40)
        gains = {vehicle: float(rng.integers(0, 20000)) for vehicle in meter}
        meter = {vehicle: meter[vehicle] + gains[vehicle] for vehicle in meter}
        for slot, wheel in fitted.items():
            truth["usage"] += gains[slot[0]]
            for name, new in (("flange", 32.5), ("diameter", 920)):
                wheel[name] += gains[slot[0]]
                reading = {
                    "parameter": name,
                    "value": new - wheel[name] * 2e-5,
                    "true": wheel[name],
                }
                readings.append({**place(slot), **reading})
        date += pd.Timedelta(days=1)
        one, other = (slots[i] for i in rng.choice(len(slots), 2, replace=False))
        action = rng.choice(["restored", "failed", "exchanged"])
        if action == "exchanged":
            wheels = fitted[one], fitted[other]
            log(one, "removed"), log(other, "removed")
            fit(one, wheels[1]), fit(other, wheels[0])
        elif action == "failed":
            truth["failures"] += 1
            log(one, "failed"), fit(one)
        else:
            fitted[one]["flange"] = 0.0
            log(one, "restored")
    return pd.DataFrame(readings), pd.DataFrame(events), truth


@pytest.mark.parametrize("seed", range(4))
def test_ages_and_usage_match_a_simulated_depot(seed):
    readings, events, truth = simulate(seed)
    readings, events = (rows.sample(frac=1, random_state=seed) for rows in (readings, events))
    result = histories(inspections=readings, events=events)
    assert result.readings.sort_values("line")["age"].tolist() == readings["true"].tolist()
    assert (result.exposure, result.failures) == (truth["usage"], truth["failures"])
    assert result.parts["in_service"].sum() == 6
    assert not result.kinds


def nonsense(rng, count, **choices):
    columns = {
        "vehicle": ["A", "B"],
        "position": ["1L", "1R"],
        "part": [None, None, "S", "T"],
        "date": ["2024-01-01", "2024-01-01 10:00", "2024-01-03", "2024-05-01", "2025-01-01"],
        "odometer": [None, 0, 1000, 50000, 90000, 5e6],
        "age": [None, None, None, 0, 3e4],
        **choices,
    }
    draws = {name: [v[i] for i in rng.integers(len(v), size=count)] for name, v in columns.items()}
    return pd.DataFrame(draws)


@pytest.mark.parametrize("seed", range(9))
def test_contradictory_records_give_valid_histories_in_any_order(seed):
    rng = np.random.default_rng(seed)
    happenings = ["installed", "restored", "failed", "removed", "repaired"]
    events = nonsense(rng, rng.integers(12), event=happenings)
    readings = nonsense(
        rng,
        rng.integers(1, 20),
        parameter=["flange", "diameter"],
        value=[24, 30, 32.5, 900],
        stage=[None, None, "before", "after"],
    )
    readings.loc[readings["part"].notna() & (readings.index % 3 == 0), ["vehicle", "position"]] = (
        None
    )
    readings.loc[readings["age"].notna() & (readings.index % 2 == 0), "date"] = None
    settings = {"unit": ["km", "km", "days"][seed % 3], "positions": ["1L", "1R"][: seed % 2 * 2]}
    result = histories(settings, inspections=readings, events=events)

    to_tables({name: getattr(result, name) for name in ("readings", "parts", "cycles")})
    assert len(result.readings) == len(readings)
    assert result.failures == events["event"].isin(["failed", "repaired"]).sum()
    assert (result.lives["entry_age"].between(0, result.lives["age"])).all()
    for group in result.groups:
        assert not (group.readings.groupby("part_id")["usage"].diff() < 0).any()
    backwards = histories(settings, inspections=readings[::-1], events=events[::-1])
    pd.testing.assert_frame_equal(backwards.lives, result.lives)
    pd.testing.assert_frame_equal(backwards.parts, result.parts)
