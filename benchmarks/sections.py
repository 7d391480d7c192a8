"""Accuracy of the section method on simulated fleets: python benchmarks/sections.py [FLEETS]"""

import sys
import time
from pathlib import Path

import numpy as np

from railwear.models.wear import fit_sections, gross_errors, pearson_test

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.sections import fleet, true_resource

CASES = [  # vehicles, parts on each, shape, law, wear at which a part is removed
    (15, 1, "steady", "normal", np.inf),
    (15, 1, "steady", "normal", 6.5),
    (10, 8, "steady", "normal", 6.5),
    (150, 8, "steady", "normal", np.inf),
    (150, 8, "steady", "normal", 6.5),
    (150, 8, "steady", "lognormal", 6.5),
    (2000, 8, "steady", "lognormal", 6.5),
    (30, 8, "accelerating", "normal", np.inf),
    (30, 8, "accelerating", "normal", 6.5),
    (30, 8, "gently accelerating", "normal", 6.5),
    (150, 8, "accelerating", "lognormal", 6.5),
]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def resources(fleets: int) -> None:
    print(
        "| Parts | Wear | Rates | Removal | Right trend | Thinning seen | Error 50 | Error 90 |",
        end="",
    )
    print(" Held 50 | Held 90 | Width 90 |\n" + "|---" * 11 + "|")
    for vehicles, wheels, shape, law, remove_at in CASES:
        rng = np.random.default_rng(0)
        options = {"wheels": wheels, "shape": shape, "law": law, "remove_at": remove_at}
        fits = [fit_sections(**fleet(rng, vehicles, **options)) for _ in range(fleets)]
        right = np.mean(
            [f.chosen == ("linear" if shape == "steady" else "exponential") for f in fits]
        )
        thinned = np.mean([f.removal_wear is not None for f in fits])
        errors, held = [], []
        for gamma in (50, 90):
            found = [f.resource(gamma) for f in fits]
            table = np.array([(r.resource, r.lower, r.upper) for r in found], dtype=float)
            estimate, lower, upper = table.T / true_resource(gamma, shape=shape, law=law)
            errors.append(f"{np.nanmedian(estimate) - 1:+.1%}")
            held.append(f"{np.mean((lower <= 1) & ~(upper < 1)):.0%}")
        removal = "yes" if np.isfinite(remove_at) else "no"
        cells = [vehicles * wheels, shape, law, removal, f"{right:.0%}", f"{thinned:.0%}"]
        row(*cells, *errors, *held, f"{np.nanmedian(upper - lower):.0%}")


def pearson(samples: int) -> None:
    print("\n| Readings | Not rounded | Step σ/4 | Step σ/2 | Step σ |\n" + "|---" * 5 + "|")
    rng = np.random.default_rng(0)
    for n in (100, 300, 1000):
        rates = []
        for step in (0, 0.25, 0.5, 1):
            values = rng.normal(rng.uniform(20, 30, (samples, 1)), 1, (samples, n))
            values = np.round(values / step) * step if step else values
            tests = [pearson_test(row[~gross_errors(row)]) for row in values]
            rates.append(f"{np.mean([test.is_normal is False for test in tests]):.1%}")
        row(n, *rates)


def speed() -> None:
    """CPU time on a large fleet, beside sorting the same readings by part and age."""
    data = fleet(np.random.default_rng(0), 25_000, remove_at=6.5)
    started = time.process_time()
    fit_sections(**data, compare={"depot": data["vehicle"] % 3, "position": data["part"] % 8})
    fitted = time.process_time()
    np.lexsort((data["age"], data["part"]))
    ratio = (fitted - started) / (time.process_time() - fitted)
    print(f"\n{len(data['age']):,} readings: {fitted - started:.1f} s, {ratio:.1f} times a sort")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    resources(count)
    pearson(10 * count)
    speed()
