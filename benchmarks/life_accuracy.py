"""How often life bounds, choices and tests are right, on simulated lives with a known truth.

Run with `python benchmarks/life_accuracy.py`; it takes a few minutes.
"""

from collections import Counter

import numpy as np
from scipy import stats

from railwear.models.life import (
    Lives,
    SeriesSystem,
    fit_life,
    fit_lives,
    goodness_of_fit,
)
from railwear.models.life.batch import batch_of, fit_batch
from railwear.models.life.choice import choose_among
from railwear.models.life.laws import MIXTURES, PARAMETERS

TRUTHS = {
    "exponential": stats.expon(scale=1000),
    "weibull": stats.weibull_min(2.5, scale=1000),
    "lognormal": stats.lognorm(0.6, scale=1000),
    "normal": stats.norm(1000, 150),
}


def cut(life, end):
    """A row of lives for each sample, stopped at `end`, and their group labels."""
    lives = Lives(np.minimum(life, end).ravel(), (life <= end).ravel())
    return lives, np.repeat(np.arange(len(life)), life.shape[1])


def holds(figure, truth):
    """A bound that is open excludes nothing."""
    return not (figure.lower > truth or figure.upper < truth)


def choices(lives, group):
    batch = batch_of(lives, group, 0.9)
    by_law = [fit_batch(batch, law) for law in PARAMETERS]
    return [choose_among({fit.law: fit for fit in fits}) for fits in zip(*by_law, strict=True)]


def coverage(rng, samples=2000):
    cases = [(d, share) for d in (10, 30, 100) for share in (0, 0.5, 0.9)]
    print("90 % bounds on the 90 % resource that hold it, by expected failures / share censored")
    print(" " * 14 + "".join(f"{d:>5}/{share:<3}" for d, share in cases))
    for law, truth in TRUTHS.items():
        line = f"  {law:12}"
        for failures, censored in cases:
            life = truth.rvs((samples, round(failures / (1 - censored))), random_state=rng)
            fits = fit_lives(*cut(life, truth.isf(censored)), law)
            held = [holds(fit.resource(90), truth.isf(0.9)) for fit in fits if fit.status == "ok"]
            line += f"{np.mean(held):9.1%}"
        print(line)


def false_choices(rng, samples=300):
    print("Laws chosen for plain samples")
    for shape in (0.7, 1, 2.5):
        for size, end in ((25, np.inf), (60, 1.2), (200, np.inf), (1000, 0.5)):
            found = choices(*cut(rng.weibull(shape, (samples, size)), end))
            chosen = Counter(choice.chosen.law for choice in found)
            mixed, constant = sum(chosen[law] for law in MIXTURES), chosen["exponential"]
            print(
                f"  Weibull shape {shape:3}, {size:4} lives cut at {end:3}: "
                f"a mixture {mixed / samples:5.1%}, the exponential {constant / samples:6.1%}"
            )


def true_mixture(rng, samples=200):
    print("20 % sudden (mean 300) and 80 % gradual (1,000 ± 120) failures, cut at 1,150")
    ages = np.linspace(1, 1000, 100_000)
    resource = np.interp(
        0.1, 0.2 * stats.expon.cdf(ages, 0, 300) + 0.8 * stats.norm.cdf(ages, 1000, 120), ages
    )
    for size in (100, 500):
        sudden, gradual = (
            rng.exponential(300, (samples, size)),
            rng.normal(1000, 120, (samples, size)),
        )
        found = choices(*cut(np.where(rng.random(sudden.shape) < 0.2, sudden, gradual), 1150))
        fits = [choice.fits["exponential_normal"] for choice in found]
        weights = [fit.parameters["weight"] for fit in fits]
        print(
            f"  {size} lives: chosen {np.mean([c.chosen.law == fits[0].law for c in found]):.1%}, "
            f"weight {np.nanmean(weights):.3f} ± {np.nanstd(weights):.3f}, "
            f"bounds hold {np.mean([holds(fit.resource(90), resource) for fit in fits]):.1%}"
        )


def goodness(rng, samples=600):
    print("Weibull fits rejected at 5 %: of Weibull lives, and of lognormal ones")
    for kind in ("complete", "censored", "late entry", "inspected"):
        line = f"  {kind:12}"
        for law, size in (
            ("weibull", 30),
            ("weibull", 100),
            ("weibull", 1000),
            ("lognormal", 1000),
        ):
            seen = [
                _seen(rng, TRUTHS[law].rvs(size, random_state=rng), kind) for _ in range(samples)
            ]
            p = np.array([goodness_of_fit(lives, fit_life(lives)).p_value for lives in seen])
            line += f"{law} {size}: {np.mean(p[np.isfinite(p)] < 0.05):6.1%}   "
        print(line)


def _seen(rng, life, kind):
    if kind == "complete":
        return Lives(life)
    if kind == "inspected":
        failed, good = life < 1200, life // 150 * 150
        return Lives(np.where(failed, good + 150, 1200), failed, last_good_age=good)
    entry = rng.uniform(0, 600 * (kind == "late entry"), life.size)
    life, entry = life[life > entry], entry[life > entry]
    end = entry + rng.uniform(0, 2000, life.size)
    return Lives(np.minimum(life, end), life <= end, entry_age=entry)


def systems(rng, samples=400):
    print("90 % bounds of a series of four laws that hold the truth")
    ages = np.linspace(0, 5000, 50_001)
    survival = np.prod([truth.sf(ages) for truth in TRUTHS.values()], axis=0)
    resource, mean = np.interp(-0.9, -survival, ages), np.trapezoid(survival, ages)
    for size in (20, 100):
        members = [
            fit_lives(*cut(truth.rvs((samples, size), random_state=rng), 1000), law)
            for law, truth in TRUTHS.items()
        ]
        series = (SeriesSystem(fits) for fits in zip(*members, strict=True))
        held = [
            (
                holds(s.reliability(500), survival[5000]),
                holds(s.resource(90), resource),
                holds(s.mean_life(), mean),
            )
            for s in series
            if all(fit.status == "ok" for fit in s.members)
        ]
        shares = np.mean(held, axis=0)
        print("  {} lives each: P(500) {:.1%}, resource {:.1%}, mean {:.1%}".format(size, *shares))


def main():
    for seed, study in enumerate((coverage, false_choices, true_mixture, goodness, systems)):
        study(np.random.default_rng(seed))


if __name__ == "__main__":
    main()
