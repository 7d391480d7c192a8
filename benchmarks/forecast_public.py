"""Forecasts from the earlier readings of public wear data, against each part's own line.

Run with `PYTHONPATH=tests python -m benchmarks.forecast_public`. The data is read in place.
"""

from pathlib import Path

from support.public_wear import DATA, later_crossings, later_readings, read, score

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# Few parts reach the real limits, so remaining usage is scored at levels that more of them pass.
PASSED_LEVELS = {"cylinder_liners": 2.5, "lasers": 6.0, "sliding_wear": 8.0}


def _cells(found, digits):
    scores = score(found)
    errors = (f"{scores[key]:,.{digits}f}" for key in ("error", "own line"))
    return [str(scores["n"]), *errors, f"{scores['coverage']:.0%}"]


if __name__ == "__main__":
    print(
        "| Data | Shown to age | Later readings: n, error, own line, held | Remaining: the same |"
    )
    for name, (limit, cuts) in DATA.items():
        table = read(SHARED_DATA, name)
        for cut in cuts:
            cells = _cells(later_readings(table, limit, cut), 2)
            cells += _cells(later_crossings(table, PASSED_LEVELS[name], cut), 0)
            print("|", " | ".join([name, f"{cut:,}", *cells]), "|", flush=True)
