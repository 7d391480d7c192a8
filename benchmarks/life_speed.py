"""Speed of life fits on simulated lives: one batch against loops over peers, and the whole step.

python -m benchmarks.life_speed

Times are CPU time, so a busy machine matters little.
"""

import time
import warnings

import numpy as np
import pandas as pd
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats

from railwear.analysis.life.job import LifeJob, run_life_job
from railwear.config.settings import Settings
from railwear.models.life import Lives, fit_lives

GROUPS, LIVES, PEER_SAMPLE = 2000, 200, 100


def timed(work, repeats=3):
    """The median CPU time of some runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return float(np.median(times)), result


def with_surpyval(age, failed):
    return surpyval.Weibull.fit(age, c=(~failed).astype(int)).params


def with_reliability(age, failed):
    fit = Fit_Weibull_2P(
        age[failed], age[~failed], show_probability_plot=False, print_results=False
    )
    return fit.alpha, fit.beta


def with_scipy(age, failed):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(age, ~failed), floc=0)
    return scale, shape


PEERS = {"SurPyval": with_surpyval, "reliability": with_reliability, "scipy": with_scipy}


def batch_against_peers():
    rng = np.random.default_rng(1)
    scale, shape = rng.uniform(1e3, 1e5, (GROUPS, 1)), rng.uniform(0.7, 5, (GROUPS, 1))
    life = scale * rng.weibull(shape, (GROUPS, LIVES))
    end = scale * rng.uniform(0, 2, life.shape)
    age, failed = np.minimum(life, end), life <= end
    group = np.repeat(np.arange(GROUPS), LIVES)
    seconds, fits = timed(lambda: fit_lives(Lives(age.ravel(), failed.ravel()), group), 5)
    ours = np.column_stack([fits.parameters["scale"], fits.parameters["shape"]])[:PEER_SAMPLE]
    print(f"{GROUPS:,} Weibull fits of {LIVES} lives, {1 - failed.mean():.0%} censored")
    print(f"  railwear     {seconds:8.3f} s, {(fits.status == 'ok').sum():,} fitted")
    ratios = []
    for name, fit in PEERS.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit(age[0], failed[0])
            loop, theirs = timed(lambda f=fit: list(map(f, age[:PEER_SAMPLE], failed)), 1)
        loop *= GROUPS / PEER_SAMPLE
        ratios.append(loop / seconds)
        gap = np.abs(np.array(theirs) / ours - 1).max()
        print(f"  {name:12} {loop:8.3f} s, {ratios[-1]:5.0f} times; estimates within {gap:.0e}")
    print(f"  Peers were timed on {PEER_SAMPLE} groups. Ratio to the fastest: {min(ratios):.0f}")


def simulated_table(size, components, classes):
    """Lives with two failure modes, of which a tenth entered late."""
    rng = np.random.default_rng(2)
    sudden, gradual = rng.exponential(3e6, size), 5e5 * rng.weibull(3.5, size)
    life, end = np.minimum(sudden, gradual), rng.uniform(0, 5e5, size)
    age, failed = np.minimum(life, end), life <= end
    return pd.DataFrame(
        {
            "component": pd.Categorical(rng.integers(components, size=size).astype(str)),
            "vehicle_class": pd.Categorical(rng.integers(classes, size=size).astype(str)),
            **dict.fromkeys(["depot", "vehicle", "position", "part"], "x"),
            "part_id": np.arange(size),
            "entry_age": np.where(rng.random(size) < 0.1, age * rng.random(size), 0),
            "age": age,
            "last_good_age": np.nan,
            "failed": failed,
            "repaired": False,
            "count": 1,
            "mode": pd.Categorical(np.where(sudden < gradual, "sudden", "gradual")),
            "age_known": True,
            "in_service": ~failed,
            "survivors_known": True,
        }
    )


def whole_step():
    print("Every law, bound and view, with two failure modes")
    for size, components, classes in ((600, 6, 1), (180_000, 1, 1), (180_000, 5, 4)):
        settings = Settings.model_validate({"components": {str(c): {} for c in range(components)}})
        job = LifeJob(simulated_table(size, components, classes), settings)
        seconds, _ = timed(lambda j=job: run_life_job(j), 1)
        counts = f"{size:7,} lives, {job.lives['failed'].sum():6,} failures"
        print(f"  {counts}, {components * classes:2} groups {seconds:6.1f} s")


def main():
    batch_against_peers()
    whole_step()


if __name__ == "__main__":
    main()
