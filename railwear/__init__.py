"""Wear forecasts and reliability indicators for railway depots.

In goes a depot folder: its settings, and files in its inbox. Out come a warehouse, alerts and a
report. `cli` or `flows` starts a run, and `tasks` takes its steps in order:

1. `config` reads the settings, and `intake` the files, whose rows `warehouse` stores.
2. `analysis` turns the records into results, with the mathematics in `models`.
3. `warehouse` publishes them, and `report` writes the pages.

`schemas` declares the tables that pass between these, and `demo` simulates a depot.

The public Python surface is `railwear.models` and `railwear.flows.nightly`; the rest is private.
"""

__version__ = "0.2.0"
