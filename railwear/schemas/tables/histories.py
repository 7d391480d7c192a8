"""The tables that go into the histories, and those that come out.

Text columns may be categorical: group with ``observed=True``. A table of vehicles or parts also has
a column for each covariate; see `with_covariates`.
"""

from collections.abc import Iterable

import pandera.pandas as pa

from railwear.config.feeds import COLUMNS, covariate_column
from railwear.schemas import fields as f
from railwear.schemas.feeds import as_field


def with_covariates(schema: pa.DataFrameSchema, names: Iterable[str]) -> pa.DataFrameSchema:
    """`schema`, with a text column for each of these covariates."""
    columns = {covariate_column(name): f.text(f"The vehicle's {name}.") for name in names}
    return f.table(str(schema.name), str(schema.description), **schema.columns, **columns)


def _of_feed(feed: str, *without: str) -> dict[str, pa.Column]:
    return {name: as_field(column) for name, column in COLUMNS[feed].items() if name not in without}


# What goes in: the records that count, up to the as-of date.

_SOURCE = {"file": f.FILE, "line": f.LINE}
INSPECTIONS, EVENTS, FEED_LIVES = (
    f.table(
        f"{feed}_records",
        f"One component's rows of the feed `{feed}`.",
        **_of_feed(feed, "component"),
        **_SOURCE,
    )
    for feed in ("inspections", "events", "lives")
)

VEHICLES = f.table("vehicles", "The feed `vehicles`.", **_of_feed("vehicles"))

METERS = f.table(
    "meters",
    "Each distinct reading of a vehicle's meters in any feed, with the first row that gives it.",
    **_of_feed("odometer"),
    **_SOURCE,
)

_AS_NAMED = {
    "vehicle_class": f.text("The class that the rows name, if any."),
    "vehicle": f.VEHICLE,
}

MENTIONS = f.table(
    "mentions",
    "What inspections and events say of vehicles: one row for each distinct combination.",
    **_AS_NAMED,
    component=f.COMPONENT,
    depot=f.text("The depot that the rows name, if any."),
    first_date=f.moment("Of the earliest such row."),
    last_date=f.moment("Of the latest."),
)

RECORD_COUNTS = f.table(
    "record_counts",
    "A component's records, counted by what decides whether they can be divided into pieces.",
    vehicle=f.VEHICLE,
    feed=f.text("The feed.", required=True),
    part=f.PART,
    event=f.text("As in the feed `events`."),
    stage=f.text("As in the feed `inspections`."),
    n=f.integer("How many records.", required=True),
    first_date=f.moment("Of the earliest."),
    has_own_usage=f.flag("Some are readings with an age, or with a meter and no vehicle."),
)

STAGED_DAYS = f.table(
    "staged_days",
    "Each distinct place, day and stage of a component's readings that have all three.",
    vehicle=f.VEHICLE,
    position=f.POSITION,
    date=f.moment("The day.", required=True),
    stage=f.text("As in the feed `inspections`.", required=True),
)

VEHICLE_CHECKSUMS = f.table(
    "vehicle_checksums",
    "One row for each vehicle, and one for the records that name none.",
    vehicle=f.VEHICLE,
    checksum=f.integer("Of its records in all feeds.", required=True),
)

# What comes out for each component and vehicle class. A draft has the logged renewals only.

_PART_ID = f.integer("The part's row in `parts`.", required=True)
_PLACE = {"vehicle": f.VEHICLE, "position": f.POSITION, "part": f.PART, "depot": f.DEPOT}
_TURNING = f.integer("How many restorations of the part came before.", required=True)

AS_RECORDED = _of_feed("inspections", "component", "odometer", "hours", "vehicle_class", *_PLACE)
"""The feed's columns that a reading keeps. The others serve only to place it."""

_READING = {
    "part_id": _PART_ID,
    **{name: column for name, column in AS_RECORDED.items() if name != "age"},
    "step": f.integer(
        "Rises with each visit of the part. Readings taken together share it.", required=True
    ),
    "usage": f.number(
        "The part's usage. NULL where no meter covers the date, or the date is in doubt. The two "
        "readings around a cut share the usage of the restoration.",
        low=0,
    ),
    "turning": _TURNING,
    **_PLACE,
    **_SOURCE,
}
_IN_ORDER = "One row for each reading, by part_id and then in the order taken."

DRAFT_READINGS = f.table(
    "draft_readings", _IN_ORDER, **_READING, stated_age=f.number("The feed's `age`.", low=0)
)

GROUP_READINGS = f.table(
    "group_readings",
    _IN_ORDER,
    **_READING,
    age=f.number("Usage since this parameter was last renewed; NULL if unknown.", low=0),
    is_age_estimated=f.flag("The age runs from an inferred renewal."),
    cycle=f.integer(
        "With part_id and parameter it identifies one run of wear. It does not change at a "
        "restoration unless that renews the parameter.",
        required=True,
    ),
)

_PART = {
    "part_id": _PART_ID,
    **_PLACE,
    "in_service": f.flag("It is on a vehicle that has not been withdrawn."),
    "usage": f.number("Its latest known usage.", low=0),
    "date": f.moment("The day of that usage, if known."),
    "age": f.number("Usage since new, at that usage; NULL if unknown."),
    "vehicle_class": f.VEHICLE_CLASS,
}
_EACH_PART = "One row for each part, at its latest place. Some have no readings."

DRAFT_PARTS = f.table(
    "draft_parts",
    _EACH_PART,
    **_PART,
    ending=f.text("How its service ended.", required=True, among=("failed", "removed", "open")),
)

GROUP_PARTS = f.table(
    "group_parts",
    _EACH_PART,
    **_PART,
    turning=_TURNING,
    age_since_restored=f.number(
        "Usage since it was last restored, or new; NULL if unknown.", low=0
    ),
)

_CYCLE = {
    "part_id": _PART_ID,
    "turning": _TURNING,
    "origin": f.text(
        "How it began.", required=True, among=("new", "restored", "inferred", "unknown")
    ),
    "start_usage": f.number("NULL if unknown; negative for a part that came on record used."),
    "start_date": f.moment("The day it began, if known."),
    "start_depot": f.text("The depot of the vehicle that the part was on when it began."),
    "reason": f.text("The `mode` of the `restored` event that began it."),
}
_EACH_CYCLE = "One row for each part_id and each turning from 0, sorted by both."

DRAFT_CYCLES = f.table("draft_cycles", _EACH_CYCLE, **_CYCLE)

GROUP_CYCLES = f.table(
    "group_cycles",
    _EACH_CYCLE,
    **_CYCLE,
    end_usage=f.number("The part's usage when it ended, or its latest."),
    ending=f.text("How it ended.", required=True, among=("restored", "failed", "removed", "open")),
    ending_reason=f.text("The `mode` of the `restored` event that ended it."),
)

DRAFT_COUNTS = f.table(
    "draft_counts",
    "A draft's readings, counted by what decides how a large class is divided and sampled.",
    part_id=_PART_ID,
    vehicle=f.VEHICLE,
    parameter=f.PARAMETER,
    instrument=f.text("NULL for readings that name none."),
    readings=f.integer("How many.", required=True),
)

DRAFTS = {"readings": DRAFT_READINGS, "parts": DRAFT_PARTS, "cycles": DRAFT_CYCLES}
"""The tables of a draft. The result cache holds each as `KEY-NAME`, with a KEY from `GROUPS`.
Beside them lie its `DRAFT_COUNTS`, as `KEY-counts`."""

# What comes out for a whole component.

GROUPS = f.table(
    "groups",
    "One row for each component and vehicle class that has parts.",
    component=f.COMPONENT,
    vehicle_class=f.VEHICLE_CLASS,
    key=f.text("A digest of its draft and its settings.", required=True),
)

LIVES = f.table(
    "lives",
    "One row for each stretch of a part's life under observation: up to a failure, or to its end.",
    component=f.COMPONENT,
    vehicle_class=f.VEHICLE_CLASS,
    depot=f.DEPOT,
    vehicle=f.VEHICLE,
    position=f.POSITION,
    part=f.PART,
    part_id=f.integer("Shared by the rows of one part, within a component and class."),
    entry_age=f.number("0, unless observation began later (left truncation).", low=0),
    age=f.number("At the failure, or at the end of observation.", required=True, low=0),
    last_good_age=f.number("NULL unless the failure is known only to an interval.", low=0),
    failed=f.flag("The stretch ends in a failure."),
    repaired=f.flag("The part was mended in place, so its next row enters at this age."),
    count=f.integer("How many parts the row stands for.", required=True),
    mode=f.text("The kind of failure."),
    age_known=f.flag("If false, only age - entry_age means anything, and it may be 0."),
    in_service=f.flag("The part is running now, at this age."),
    date=f.moment("The day of that age; NULL for a row of the feed `lives`."),
    survivors_known=f.flag("If false, the warning `survivors_unknown` says why."),
)

USAGE = f.table(
    "usage",
    "One row for each vehicle and each day on which its meter is on record.",
    component=f.COMPONENT,
    vehicle=f.VEHICLE,
    part=f.text(
        "Where the records place a part on no vehicle: its serial, in the vehicle's stead."
    ),
    date=f.moment("The day.", required=True),
    usage=f.number("The corrected meter, which never falls.", required=True),
)

COVERAGE = f.table(
    "coverage",
    "One row for each carrier of a class that has failures.",
    vehicle=f.VEHICLE,
    vehicle_class=f.VEHICLE_CLASS,
    first_failure=f.number("The day of the class's first, counted from 1970.", required=True),
    silent_usage=f.number("Of its parts of unknown age, before that day.", required=True),
    later_usage=f.number("Of all its parts, after that day.", required=True),
    failures=f.integer("How many it had.", required=True),
    unseen_failures=f.integer("Those in a slot of which nothing else is on record.", required=True),
    has_no_usage=f.flag("Its meter never moved."),
    opens_with_failure=f.flag("Its meter is not on record before its first failure."),
    closes_with_failure=f.flag("Its meter is not on record after its last."),
)

UNLISTED = f.table(
    "unlisted",
    "One row for each slot whose position the settings do not list.",
    vehicle=f.VEHICLE,
    vehicle_class=f.VEHICLE_CLASS,
    position=f.POSITION,
)

# What only a component that is built in pieces has. A piece also holds its drafts, `coverage` and
# `unlisted`, and its lives, usage and warnings as `piece_NAME`.

MEMBERS = f.table(
    "members",
    "The vehicles of a piece.",
    vehicle=f.VEHICLE,
    records=f.integer("How many of the component's it has.", required=True),
    family=f.text("A checksum of all that its family's histories rest on.", required=True),
)

SHARES = f.table(
    "shares",
    "Where each vehicle's parts lie. The result cache holds a group's as `KEY-shares`.",
    vehicle=f.VEHICLE,
    vehicle_class=f.VEHICLE_CLASS,
    key=f.text("That of a draft in the piece.", required=True),
    entry=f.text("The piece's cache entry. The piece's own table leaves it out."),
)

TABLES = (GROUPS, LIVES, USAGE, COVERAGE, UNLISTED, MEMBERS, SHARES, DRAFT_COUNTS, *DRAFTS.values())
