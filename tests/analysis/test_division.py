"""How a large class is divided and sampled, on counts alone."""

import numpy as np
import pandas as pd
import pytest

from railwear.analysis.division import CORE_READINGS, PIECE_READINGS, divide_class
from railwear.config.components import Component

WHEEL = Component(parameters={"flange": {"new": 32, "limit": 25}})


def fleet(vehicles, readings, names=None):
    """Vehicles with two wheels, each with so many readings."""
    names = np.repeat(names or [f"V{number:05}" for number in range(vehicles)], 2)
    parts = pd.DataFrame({"part_id": range(len(names)), "vehicle": pd.array(names, "str")})
    parts = parts.assign(position=["L", "R"] * vehicles, depot="all", part=None, in_service=True)
    counts = parts[["part_id", "vehicle"]].assign(
        parameter="flange", instrument=None, readings=readings
    )
    return parts, counts


def sampled(parts, counts):
    division = divide_class(WHEEL, parts, counts)
    return list(dict.fromkeys(parts["vehicle"][np.concatenate(division.sample)]))


def test_each_part_is_in_one_piece_with_all_vehicles_that_it_has_run_on():
    parts, counts = fleet(4000, 500)
    moved = counts[:1].assign(vehicle="V03999", readings=1)
    pieces = divide_class(WHEEL, parts, pd.concat([counts, moved])).pieces
    assert sorted(np.concatenate(pieces)) == list(range(8000))
    assert len(pieces) == 6
    assert all(500 * len(piece) <= PIECE_READINGS for piece in pieces)
    assert {0, 1, 7998, 7999} <= set(pieces[0])


def test_the_sample_is_spread_over_the_fleet_and_stays_as_it_grows():
    tonight = sampled(*fleet(4000, 500))
    assert len(tonight) == CORE_READINGS / 1000
    # Of 200 at random, each quarter of the fleet has 50 with a σ of 6.
    quarters = np.bincount([int(name[1:]) // 1000 for name in tonight])
    assert quarters == pytest.approx([50] * 4, abs=18)
    assert sampled(*fleet(4000, 625)) == tonight[:160]
    assert len(set(sampled(*fleet(4040, 500))) & set(tonight)) >= 195


def test_vehicles_that_are_read_daily_are_sampled_by_number():
    assert len(sampled(*fleet(300, 10_000))) == 50


def test_vehicles_that_are_never_read_do_not_make_up_that_number():
    parts, counts = fleet(3000, 10_000)
    read = counts[:600]
    assert len(set(sampled(parts, read)) & set(read["vehicle"])) == 50


def test_the_sample_of_a_class_that_is_nearly_all_withdrawn_has_vehicles_in_service():
    parts, counts = fleet(300, 10_000)
    withdrawn = sampled(parts, counts)
    parts["in_service"] = ~parts["vehicle"].isin(withdrawn)
    assert len(set(sampled(parts, counts)) - set(withdrawn)) == 3


def test_a_parameter_that_few_vehicles_have_is_sampled_in_full():
    parts, counts = fleet(4000, 500)
    rare = counts[-60:].assign(parameter="diameter", readings=5)
    division = divide_class(WHEEL, parts, pd.concat([counts, rare]))
    assert set(rare["part_id"]) <= set(np.concatenate(division.sample))
    assert division.rank[rare["part_id"]].max() < division.depths["diameter"]
    assert division.depths["flange"] == division.core == 200
    assert sum(map(len, division.sample)) <= 400 + 60


def test_parts_on_no_vehicle_are_divided_one_by_one():
    parts, counts = fleet(2000, 500, names=[None] * 2000)
    division = divide_class(WHEEL, parts, counts)
    assert (len(division.pieces), len(division.sample[0])) == (3, 400)
    assert np.mean(division.sample[0]) == pytest.approx(2000, abs=170)  # three σ


@pytest.mark.parametrize("why", ["small", "few vehicles", "a pool of wheelsets"])
def test_a_class_that_cannot_be_sampled_is_left_whole(why):
    parts, counts = fleet(
        *{"small": (1500, 500), "few vehicles": (90, 20_000)}.get(why, (4000, 500))
    )
    if why == "a pool of wheelsets":
        counts = pd.concat([counts, counts[:600].assign(vehicle="V00000", readings=1)])
    assert divide_class(WHEEL, parts, counts) is None
