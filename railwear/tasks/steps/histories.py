"""Work out every part's cycles and ages.

A small component is built whole. A large one is built in pieces, and a piece's cache entry serves
later runs for those of its vehicles whose records have not changed.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import pandas as pd

from railwear.analysis.division import count_readings
from railwear.analysis.histories import pieces
from railwear.analysis.histories.arrays import is_in
from railwear.analysis.histories.assemble import build_histories, signed
from railwear.analysis.histories.coverage import CLASS_WARNINGS, judge_classes
from railwear.analysis.histories.joining import join_lives, join_rows, rows_of
from railwear.analysis.histories.misdated import MISDATED_PAIR
from railwear.analysis.histories.pieces import Counts, Members
from railwear.analysis.histories.tables import Common, Fleet, Group, Records
from railwear.analysis.parameters import parameter_table
from railwear.config.components import Component
from railwear.schemas.fields import Results
from railwear.schemas.tables.histories import DRAFTS, GROUPS
from railwear.tasks.caching import Work, cached
from railwear.tasks.digest import digest
from railwear.tasks.run import Run
from railwear.warehouse import records, runs

PIECE_RECORDS = 1_500_000
"""Two such pieces at once fit in about 1 GB. Smaller ones cost time: each scans the store."""


@dataclass(frozen=True)
class PieceJob:
    """All that one piece is built from."""

    name: str
    component: Component
    records: Records
    fleet: Fleet
    as_of: dt.date
    members: Members


def build(run: Run) -> None:
    """One work for each component."""
    state = records.fingerprint(run.store, run.as_of)

    @cache
    def fleet() -> Fleet:
        return Fleet(*records.load_fleet(run.store, run.as_of))

    for name in run.settings.components:
        work = Work(
            _title(name),
            inputs=(state, *_settings(run, name)),
            compute=partial(_build, run, name, fleet),
            place={"component": name},
            is_reusable=lambda tables: "groups" in tables,
        )
        cached(run, work)
    run.add({"parameters": parameter_table(run.settings.components)})


def build_piece(job: PieceJob) -> Results:
    """A piece's tables. None has the name of a view, since its rows may outlive their records."""
    built = build_histories(job.name, job.component, job.records, job.fleet, job.as_of)
    tables: Results = {}
    shares = [pd.DataFrame(columns=["vehicle", "vehicle_class", "key"], dtype="str")]
    for group in built.groups:
        key, own = _keyed(group, job.component)
        tables |= own
        vehicles = group.parts[["vehicle"]].drop_duplicates().astype("str")
        shares.append(vehicles.assign(vehicle_class=group.vehicle_class, key=key))
    warnings = built.warnings[~built.warnings["kind"].isin(CLASS_WARNINGS)]
    # The correction of a date may rest on other vehicles' visits, so it is never reused.
    misdated = rows_of(job.members, warnings.loc[warnings["kind"] == MISDATED_PAIR, "vehicle"])
    return tables | {
        "members": job.members[~job.members["family"].isin(misdated["family"])],
        "shares": pd.concat(shares),
        "piece_lives": built.lives,
        "piece_usage": built.usage,
        "piece_warnings": warnings,
        "coverage": built.coverage,
        "unlisted": built.unlisted,
    }


def _title(name: str) -> str:
    return f"The histories of {name}"


def _settings(run: Run, name: str) -> tuple[object, ...]:
    """Usage in days grows with the calendar; other usage only with records."""
    component = run.settings.components[name]
    return name, component, run.as_of if component.meter == "date" else None


def _build(run: Run, name: str, fleet: Callable[[], Fleet]) -> Results:
    component = run.settings.components[name]
    counts = records.count_records(run.store, name, run.as_of)
    if counts["n"].sum() > PIECE_RECORDS and pieces.is_divisible(counts, component):
        held = _build_pieces(run, name, counts, fleet())
        if not all(map(run.cache.has, held)):
            return {}  # A piece has reported a fault, and the others must not pass for the whole.
        return _join(run, name, held) | {"pieces": pd.DataFrame({"entry": list(held)})}
    own = Records(*records.load_component(run.store, name, run.as_of))
    built = build_histories(name, component, own, fleet(), run.as_of)
    del own
    tables, index = {"lives": built.lives, "usage": built.usage, "warnings": built.warnings}, []
    for group in built.groups:
        key, drafts = _keyed(group, component)
        tables |= drafts
        index.append((name, group.vehicle_class, key))
    return tables | {"groups": pd.DataFrame(index, columns=list(GROUPS.columns))}


def _keyed(group: Group, component: Component) -> tuple[str, Results]:
    """A draft's tables go under its key, a digest that tells the wear step what changed."""
    tables = {table: getattr(group, table) for table in DRAFTS}
    key = digest(group.name, group.vehicle_class, component, *tables.values())
    tables["counts"] = count_readings(group)
    return key, {f"{key}-{table}": frame for table, frame in tables.items()}


def _build_pieces(run: Run, name: str, counts: Counts, fleet: Fleet) -> dict[str, Members]:
    """Add the pieces to the run, and return the vehicles for which each entry holds."""
    store, component = run.store, run.settings.components[name]
    staged = records.staged_days(store, name, run.as_of)
    common = pieces.find_common(name, component, counts, staged, fleet)
    basis = digest(*_settings(run, name), repr(common), records.files_read_again(store))
    members = pieces.find_members(counts, records.checksums(store, run.as_of), fleet, common, basis)
    division = pieces.divide(members, _earlier_pieces(run, members), PIECE_RECORDS)
    works = [
        Work(
            _title(name),
            inputs=(own, common.lathe_days, run.as_of),
            compute=build_piece,
            place={"component": name},
            load_job=partial(_load_piece, run, name, own, fleet, common),
        )
        for own in division.new
    ]
    run.entries += division.kept
    cached(run, *works, threaded=True)
    return division.kept | {work.entry: own for work, own in zip(works, division.new, strict=True)}


def _earlier_pieces(run: Run, members: Members) -> dict[str, Members]:
    """The undamaged pieces of the last published run that hold any of these families."""
    published = runs.kept_entries(run.store)
    entries = published[max(published)] if published else []
    found = {
        entry: held
        for entry in entries
        if run.cache.files([entry], "members") and run.cache.has(entry, ["members"])
        for held in run.cache.read([entry], "members")
        if is_in(held["family"], members["family"]).any()
    }
    return {entry: held for entry, held in found.items() if run.cache.has(entry)}


def _load_piece(run: Run, name: str, members: Members, fleet: Fleet, common: Common) -> PieceJob:
    own = Records(*records.load_component(run.store, name, run.as_of, members["vehicle"]))
    share = pieces.share_of(fleet, members, common)
    return PieceJob(name, run.settings.components[name], own, share, run.as_of, members)


def _join(run: Run, name: str, held: dict[str, Members]) -> Results:
    """The component's tables. The drafts stay in their pieces until the wear step needs them."""

    def rows(table: str) -> list[pd.DataFrame]:
        return [
            rows_of(run.cache.read([entry], table)[0], members["vehicle"])
            for entry, members in held.items()
        ]

    lives, warnings = judge_classes(
        join_lives(rows("piece_lives")),
        join_rows(rows("coverage")),
        join_rows(rows("unlisted")),
        run.settings.components[name],
    )
    tables = {
        "lives": lives,
        "usage": join_rows(rows("piece_usage")),
        "warnings": pd.concat([join_rows(rows("piece_warnings")), signed(name, warnings)]),
    }
    shares = join_rows([own.assign(entry=e) for e, own in zip(held, rows("shares"), strict=True)])
    index = []
    for vehicle_class, own in shares.groupby("vehicle_class", observed=True):
        key = digest(own[["vehicle", "key"]])
        tables[f"{key}-shares"] = own
        index.append((name, vehicle_class, key))
    return tables | {"groups": pd.DataFrame(index, columns=list(GROUPS.columns))}
