"""What the process behind `processes.Forked` imports once, for all its forks."""

import gc
from importlib import import_module

gc.disable()
for name in ("railwear.cli", "railwear.tasks.pipeline", "pandera.strategies.pandas_strategies"):
    import_module(name)
gc.freeze()
gc.enable()
