"""Join the lathe's models of a class's pieces into one, with their vehicles side by side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from railwear.analysis.lathe.model import LatheModel
from railwear.analysis.lathe.storage import read_model, write_model
from railwear.models.lathe.depot import Depot, Profile
from railwear.schemas.fields import Results


def join_lathe(pieces: Sequence[Results]) -> Results:
    """The class's `lathe_models` and `lathe_wheels`, from those of its pieces."""
    pieces = [own for own in pieces if "lathe_models" in own]
    if not pieces:
        return {}
    models = [read_model(own["lathe_models"]["model"].item()) for own in pieces]
    vehicles = np.cumsum([0, *(model.latest.shape[-1] for model in models[:-1])])
    wheels = pd.concat(
        own["lathe_wheels"].assign(vehicle_index=own["lathe_wheels"]["vehicle_index"] + first)
        for own, first in zip(pieces, vehicles, strict=True)
    )
    row = pieces[0]["lathe_models"].assign(model=write_model(_join_models(models)))
    return {"lathe_models": row, "lathe_wheels": wheels}


def _join_models(models: list[LatheModel]) -> LatheModel:
    depots = [model.depot for model in models if model.depot]
    latest = _side_by_side(models, "latest", np.nan)
    return replace(models[0], latest=latest, depot=_join_depots(depots) if depots else None)


def _join_depots(depots: list[Depot]) -> Depot:
    day = float(np.fmax.reduce([depot.day for depot in depots]))
    fleets = []
    for depot in depots:  # Each counts its times from its own latest record.
        fleet, ahead = depot.fleet, np.nan_to_num(depot.day - day)
        times = {name: getattr(fleet, name) + ahead for name in ("known_at", "inspected_at")}
        fleets.append(replace(fleet, **times))
    figures = ("metal", "metal_sd", "known_at", "inspected_at", "interval", "pace")
    arrays = {name: _side_by_side(fleets, name) for name in figures}
    arrays |= {name: _side_by_side(fleets, name, False) for name in ("exists", "is_called")}
    profiles = zip(*(depot.profiles for depot in depots), strict=True)
    return replace(
        depots[0],
        fleet=replace(fleets[0], **arrays),
        profiles=tuple(map(_join_profiles, profiles)),
        day=day,
    )


def _join_profiles(profiles: Sequence[Profile]) -> Profile:
    outlooks = [profile.outlook for profile in profiles]
    by_wheel = [name for name, value in vars(outlooks[0]).items() if np.ndim(value) > 1]
    arrays = {name: _side_by_side(outlooks, name) for name in by_wheel}
    return replace(profiles[0], outlook=replace(outlooks[0], **arrays))


def _side_by_side(owners: Sequence[object], name: str, padding: float | None = None) -> Any:
    """One attribute's arrays, joined on their last axis. By default, padding repeats the edge."""
    arrays = [getattr(owner, name) for owner in owners]
    most = np.max([array.shape[:-1] for array in arrays], axis=0)
    mode: dict[str, Any] = {"mode": "edge"} if padding is None else {"constant_values": padding}
    widths = ([*((0, n) for n in most - array.shape[:-1]), (0, 0)] for array in arrays)
    return np.concatenate([np.pad(*each, **mode) for each in zip(arrays, widths, strict=True)], -1)
