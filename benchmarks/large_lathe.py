"""Does a large depot's workload, from two runs of each vehicle, agree with whole futures?

Run it as `PYTHONPATH=tests python -m benchmarks.large_lathe`.
"""

import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from support.depot import DepotFolder

from benchmarks.national import write_depot
from railwear.analysis.lathe import workload
from railwear.models.lathe import outcomes
from railwear.schemas.views.lathe import QUANTITIES
from railwear.tasks.steps import plan

WHEELS, AS_OF = 140_000, "2025-07-15"
SEEDS, FUTURES = 10, 100


def inputs_of_the_workload():
    with (
        tempfile.TemporaryDirectory() as root,
        mock.patch.object(plan, "workload_rows", wraps=workload.workload_rows) as spy,
    ):
        write_depot(Path(root), WHEELS)
        DepotFolder(root, settings=None).run("--as-of", AS_OF)
    return spy.call_args.args


def published(inputs, seed):
    """`expected`, `lower` and `upper`, by those three, quantity and month."""
    with mock.patch.object(outcomes, "SEED", seed), mock.patch.object(workload, "SEED", seed):
        rows = workload.workload_rows(*inputs)
    return rows[["expected", "lower", "upper"]].to_numpy().T.reshape(3, len(QUANTITIES), -1)


def whole_futures(inputs):
    """By quantity, future and month, with no depot taken as large."""
    with (
        mock.patch.object(workload, "_AXLE_RUNS", 10**12),
        mock.patch.object(workload, "futures_for", return_value=FUTURES),
        mock.patch.object(workload, "_figures", wraps=workload._figures) as spy,
    ):
        workload.workload_rows(*inputs)
    return spy.call_args.args[0]


def main():
    inputs = inputs_of_the_workload()
    figures = np.array([published(inputs, seed) for seed in range(SEEDS)])
    scores = {}
    for quantity, futures, own in zip(
        QUANTITIES, whole_futures(inputs), figures.transpose(2, 1, 0, 3), strict=True
    ):
        if not futures.any():
            continue
        (expected, lower, upper), mean = own, futures.mean(axis=0)
        low, high = np.quantile(futures, [0.05, 0.95], axis=0)
        is_within = (lower <= futures[:, None]) & (futures[:, None] <= upper)
        years = expected[:, :12].sum(axis=1) / mean[:12].sum()
        scores[quantity] = {
            "error of a month, root mean square": np.sqrt(np.mean((expected / mean - 1) ** 2)),
            "error of 12 months, greatest": np.abs(years - 1).max(),
            "futures within the bounds": is_within.mean(),
            "half width of the bounds": np.mean((upper - lower) / mean) / 2,
            "the same of whole futures": np.mean((high - low) / mean) / 2,
        }
    print((100 * pd.DataFrame(scores)).round(2).to_string())


if __name__ == "__main__":
    main()
