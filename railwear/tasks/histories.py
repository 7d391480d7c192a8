"""Work out every part's cycles and ages."""

from functools import cache

import pandas as pd

from railwear.analysis.histories.assemble import Histories, build_histories
from railwear.analysis.histories.tables import Fleet, Records
from railwear.analysis.results import to_tables
from railwear.config.components import Component
from railwear.config.settings import Settings
from railwear.schemas.fields import Results
from railwear.tasks.digest import digest
from railwear.tasks.run import Run
from railwear.warehouse import records

GROUP_TABLES = ("readings", "parts", "cycles")


def build(run: Run) -> None:
    state = records.fingerprint(run.store, run.as_of)

    @cache
    def fleet() -> Fleet:
        return Fleet(*records.load_fleet(run.store, run.as_of))

    for name, component in run.settings.components.items():
        # Usage in days grows with the calendar; other usage only with records.
        calendar = run.as_of if component.meter == "date" else None
        bundle = digest("histories", state, name, component, calendar)
        if not run.reuse(bundle):
            own = Records(*records.load_component(run.store, name, run.as_of))
            histories = build_histories(name, component, own, fleet(), run.as_of)
            del own
            run.keep(to_tables(_tables(name, component, histories)), bundle)
    run.add({"parameters": _parameters(run.settings)})


def _tables(name: str, component: Component, histories: Histories) -> Results:
    tables = {"lives": histories.lives, "usage": histories.usage, "warnings": histories.warnings}
    index = []
    for group in histories.groups:
        frames = [getattr(group, table) for table in GROUP_TABLES]
        key = digest(name, group.vehicle_class, component, *frames)
        index.append((name, group.vehicle_class, key))
        tables |= {f"{key}-{t}": frame for t, frame in zip(GROUP_TABLES, frames, strict=True)}
    return tables | {"groups": pd.DataFrame(index, columns=["component", "vehicle_class", "key"])}


def _parameters(settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "component": name,
            "parameter": key,
            "new": parameter.new,
            "limit_value": parameter.limit,
            "value_unit": parameter.unit or None,
            "unit": component.unit,
            "renewed_by": "restoring" if parameter.restored else "replacement",
        }
        for name, component in settings.components.items()
        for key, parameter in component.parameters.items()
    )
