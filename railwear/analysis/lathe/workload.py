"""The view `lathe_workload`: the present practice, run forward from the as-of date."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import ndtri

from railwear.analysis.lathe.inspections import in_even_months
from railwear.analysis.lathe.model import LatheModel
from railwear.analysis.lathe.practice import FEW_VISITS, NO_DIAMETER, status_of
from railwear.analysis.plan.carriers import carrier_rows
from railwear.analysis.plan.months import MONTH_DAYS
from railwear.analysis.plan.turnings import NO_CUT
from railwear.analysis.plan.workload import gamma_bounds
from railwear.models.arrays import Floats
from railwear.models.lathe.depot import Depot
from railwear.models.lathe.moments import SHARES, work_moments
from railwear.models.lathe.outcomes import SEED, count_bounds, count_work, futures_for
from railwear.schemas.tables.plan import Paces
from railwear.schemas.views.lathe import LATHE_WORKLOAD, QUANTITIES

MONTHS = 36

_FUTURES, _FEWEST = 200, 20  # the least and the greatest of twenty are about 90 % bounds
# Axles times runs: what the futures of a usual depot come to. A large depot gets just the runs that
# it needs for as many, so that its expected counts have no greater relative error.
_AXLE_RUNS = 600 * _FUTURES
_PACE = ["daily_usage", "faster_365", "slower_365"]
_FRESH_DAYS = 45  # records that end so lately, or within an inspection interval, are complete
_STALEST_DAYS = 10 * 365
_NO_PACE = "no vehicle has a daily usage; add dated meters or `daily_usage`"
_SOME_LEFT_OUT = "some vehicles have no forecast or no usage"
_STALE = "the records end long before the as-of date, so the work since is taken as done"
_TOO_STALE = "the records end too long before the as-of date"


def workload_rows(
    classes: Sequence[tuple[LatheModel, pd.DataFrame]],
    paces: Paces,
    as_of: dt.date,
    confidence: float,
) -> Annotated[pd.DataFrame, LATHE_WORKLOAD]:
    """The rows of one component. Each of its `classes` comes with its rows of `lathe_wheels`."""
    starts = (np.datetime64(as_of, "M") + np.arange(MONTHS + 1)).astype("datetime64[D]")
    today = int(np.datetime64(as_of, "D").astype(np.int64))
    edges = np.maximum(starts.astype(np.int64), today).astype(float)
    depots = pd.Index(sorted({name for _, wheels in classes for name in wheels["depot"].unique()}))
    fleets = _with_runs([_vehicles(model, wheels, depots, paces) for model, wheels in classes])
    axles = sum(vehicles.loc[~vehicles["is_large"], "axles"].sum() for vehicles in fleets)
    futures = futures_for(axles, _FUTURES, _FEWEST)
    counts = np.zeros((len(QUANTITIES), futures, len(depots), MONTHS))
    moments = np.zeros((len(depots), 2, len(QUANTITIES), MONTHS))
    found = []
    for (model, _), vehicles in zip(classes, fleets, strict=True):
        depot, notes = _as_of(model, today)
        is_counted = vehicles["daily_usage"].notna() & (depot is not None)
        if depot is not None and not is_counted.any():
            notes = (_NO_PACE,)
        found.append(vehicles.assign(is_counted=is_counted, notes=[notes] * len(vehicles)))
        running = vehicles[vehicles["daily_usage"] > 0]
        if depot is None or running.empty:
            continue
        depot, times = _by_months(depot, edges) if model.is_monthly else (depot, edges - depot.day)
        times = times - 0.5  # A visit on the first of a month then lies well inside it.
        if len(rest := running[~running["is_large"]]):
            index, sites = rest["vehicle_index"].to_numpy(), rest["site"].to_numpy()
            counts += count_work(depot, index, _paces(rest, futures), sites, times, len(depots))
        for (site, runs), own in running[running["is_large"]].groupby(["site", "runs"]):
            index = own["vehicle_index"].to_numpy()
            moments[site] += work_moments(depot, index, _paces(own, runs), times)
    frames = []
    for site, own in pd.concat(found).groupby("site"):
        figures = _figures(counts[:, :, site], moments[site], confidence)
        frames.append(_site_rows(figures, own, starts[:-1]).assign(depot=depots[site]))
    return pd.concat(frames, ignore_index=True).assign(component=classes[0][1]["component"].iloc[0])


def _vehicles(
    model: LatheModel, wheels: pd.DataFrame, depots: pd.Index, paces: pd.DataFrame
) -> pd.DataFrame:
    """A class's vehicles, each with its pace, its `site` among the depots, and its `axles`."""
    vehicles = wheels.drop_duplicates("vehicle_index")
    index = vehicles["vehicle_index"].to_numpy()
    own = paces[_PACE].reset_index(drop=True).reindex(carrier_rows(vehicles, paces))
    return own.reset_index(drop=True).assign(
        vehicle_index=index,
        site=depots.get_indexer(vehicles["depot"]),
        axles=0 if model.depot is None else model.depot.fleet.exists.sum(axis=0)[index],
    )


def _with_runs(fleets: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Add the `runs` that each vehicle's depot needs, and whether they replace the futures.

    They do (`is_large`) where they are no more than the fewest futures, and the depot has enough
    running vehicles of the class for `work_moments`.
    """
    axles = pd.concat(fleets).groupby("site")["axles"].sum().to_numpy()
    runs = np.ceil(_AXLE_RUNS / np.maximum(axles, 1)).clip(min=2).astype(np.int64)
    marked = []
    for vehicles in fleets:
        site = vehicles["site"].to_numpy()
        is_many = np.bincount(site, vehicles["daily_usage"] > 0)[site] >= SHARES
        marked.append(vehicles.assign(runs=runs[site], is_large=is_many & (runs[site] <= _FEWEST)))
    return marked


def _as_of(model: LatheModel, today: int) -> tuple[Depot | None, tuple[str, ...]]:
    """The depot with its time counted from today, if its records are fresh; and what to note."""
    depot = model.depot
    if depot is None:
        return None, model.notes
    behind, fleet = today - depot.day, depot.fleet
    if not behind <= _STALEST_DAYS:
        return None, (_TOO_STALE if behind > 0 else _NO_PACE,)
    if behind > max(_FRESH_DAYS, np.median(fleet.interval)):
        return depot, (_STALE, *model.notes)
    fleet = replace(
        fleet, known_at=fleet.known_at - behind, inspected_at=fleet.inspected_at - behind
    )
    return replace(depot, fleet=fleet, day=float(today)), model.notes


def _by_months(depot: Depot, edges: Floats) -> tuple[Depot, Floats]:
    """The depot and the months' edges in even months, so that each holds its due inspections."""
    fleet, now = depot.fleet, in_even_months(np.array([depot.day]))
    fleet = replace(
        fleet,
        inspected_at=np.minimum(in_even_months(depot.day + fleet.inspected_at) - now, 0),
        interval=np.maximum((fleet.interval / MONTH_DAYS).round(), 1) * MONTH_DAYS,
    )
    practice = replace(depot.practice, gaps=np.maximum(depot.practice.gaps.round(), 1))
    return replace(depot, fleet=fleet, practice=practice), in_even_months(edges) - now


def _paces(vehicles: pd.DataFrame, runs: int) -> Floats:
    """By run and vehicle: a daily usage, as uncertain as it has been over a year."""
    score = np.random.default_rng(SEED).standard_normal((runs, len(vehicles)))
    error = np.where(score > 0, vehicles["faster_365"].fillna(0), vehicles["slower_365"].fillna(0))
    return np.asarray(vehicles["daily_usage"].to_numpy(float) * np.exp(score * error / ndtri(0.9)))


def _figures(counts: Floats, moments: Floats, confidence: float) -> Floats:
    """One depot's expected count and its two bounds, by those three, quantity and month.

    `counts` are by quantity, future and month. `moments` are those of its other vehicles, if any.
    """
    expected = counts.mean(axis=1) + moments[0]
    if moments.any():
        variance = counts.var(axis=1, ddof=1) + moments[1]
        return np.array([expected, *gamma_bounds(expected, variance, confidence)])
    return np.array([expected, *count_bounds(counts.swapaxes(0, 1), confidence)])


def _knows_replacements(notes: tuple[str, ...]) -> bool:
    return NO_CUT not in notes and not {NO_DIAMETER, FEW_VISITS} <= set(notes)


def _site_rows(figures: Floats, vehicles: pd.DataFrame, months: np.ndarray) -> pd.DataFrame:
    """One depot's rows, from its `_figures`."""
    counted = vehicles[vehicles["is_counted"]]
    left_out = len(vehicles) - len(counted)
    shown = (counted if len(counted) else vehicles)["notes"].drop_duplicates()
    notes = [_SOME_LEFT_OUT if left_out and len(counted) else None]
    status = status_of(*notes, *(note for each in shown for note in each))
    frames = []
    for quantity, own in zip(QUANTITIES, figures.transpose(1, 2, 0), strict=True):
        rows = pd.DataFrame(own, columns=["expected", "lower", "upper"])
        has_no_cut = quantity == "axles_replaced" and not any(map(_knows_replacements, shown))
        if counted.empty or has_no_cut:
            rows[:] = np.nan
        frames.append(rows.assign(month=months.astype("datetime64[us]"), quantity=quantity))
    return pd.concat(frames).assign(left_out=left_out, status=status)
