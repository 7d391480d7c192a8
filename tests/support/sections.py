"""Readings of known truth for the section method."""

import numpy as np
from scipy import stats

# Table 1 of Ralev and Atmadzhova: km, readings, mean wear, σ.
RALEV = np.array(
    [
        (0, 35, 0, 0),
        (10_000, 110, 0.5, 0.221),
        (20_000, 120, 1.1, 0.464),
        (30_000, 112, 1.48, 0.63),
        (40_000, 77, 2.28, 0.8),
        (50_000, 62, 3.3, 0.833),
        (60_000, 46, 4.08, 0.86),
        (70_000, 20, 4.46, 1.051),
    ]
)
RALEV_RESOURCES = {50: 77_356.7, 90: 59_276.9, 95: 55_464.1}  # for a limit of 5

# A worked case of Babanin's equations 7 to 9; its resources are for a limit of 0.22.
BABANIN = np.array([(40, 30, 0.05, 0.010), (80, 30, 0.15, 0.020)])
BABANIN_RESOURCES = {95: 88.5307, 50: 97.3184, 5: 107.6889}


def readings_with(table):
    """Ages and wear whose sections have exactly the table's means and σ."""
    ages, wear = [], []
    for age, n, mean, sd in table:
        z = stats.norm.ppf((np.arange(n) + 0.5) / n)
        ages.append(np.full(int(n), age))
        wear.append(mean + sd * z / z.std())
    return np.concatenate(ages), np.concatenate(wear)


LIMIT, MEDIAN_LIFE, SCATTER = 7.5, 300_000, 0.18
BEND = {"accelerating": 2, "gently accelerating": 1}


def curve(age, shape):
    """Wear of the median part."""
    x = age / MEDIAN_LIFE
    return LIMIT * (x if shape == "steady" else np.expm1(BEND[shape] * x) / np.expm1(BEND[shape]))


def fleet(rng, vehicles, *, wheels=8, shape="steady", law="normal", remove_at=np.inf, step=0.1):
    """Parts read every 30,000 km or so until a random age, or until found worn.

    A part's wear is the common curve times its own factor, half of whose variance is its vehicle's.
    """
    visits = 12
    age = rng.uniform(15_000, 45_000, (vehicles, 1, visits)).cumsum(axis=2)
    age = age - rng.uniform(0, 15_000, (vehicles, 1, 1))
    z = (rng.normal(size=(vehicles, 1, 1)) + rng.normal(size=(vehicles, wheels, 1))) / np.sqrt(2)
    true = factor(z, law) * curve(age, shape)
    value = np.round((true + rng.normal(0, 0.1, true.shape)) / step) * step
    was_worn = np.cumsum(value >= remove_at, axis=2) - (value >= remove_at) > 0
    seen = ~was_worn & (age < rng.uniform(120_000, 500_000, (vehicles, 1, 1)))
    vehicle, wheel, _ = np.nonzero(seen)
    return {
        "age": np.broadcast_to(age, seen.shape)[seen],
        "value": value[seen],
        "part": vehicle * wheels + wheel,
        "vehicle": vehicle,
        "new": 0.0,
        "limit": LIMIT,
    }


def factor(z, law):
    return 1 + SCATTER * z if law == "normal" else np.exp(SCATTER * z)


def true_resource(gamma, *, shape="steady", law="normal"):
    """Where the curve times the γ point of the factor reaches the limit."""
    share = 1 / factor(stats.norm.ppf(gamma / 100), law)
    if shape == "steady":
        return MEDIAN_LIFE * share
    return MEDIAN_LIFE * np.log1p(share * np.expm1(BEND[shape])) / BEND[shape]
