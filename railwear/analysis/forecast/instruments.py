"""How each instrument reads: first as each vehicle class shows it, then pooled for the view."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from railwear.analysis.forecast.series import Series
from railwear.models.wear.individual import IndividualModel
from railwear.schemas.fields import Results
from railwear.schemas.tables.forecast import ClassInstruments

_LEAST_READINGS = 10
_CLEAR = 3.0  # standard errors, so that one sound gauge among dozens is seldom blamed
_LEAST_BIAS = 0.01  # of the allowance; or half the noise, if that is less


def describe_instruments(series: Series, model: IndividualModel) -> Results:
    """The rows of `class_instruments`, in the parameter's own values."""
    gauges, allowance = model._learnt.conditions.gauges, model._limit - model._new
    rows = pd.DataFrame({"instrument": series.instruments.index}).assign(
        **series.place,
        readings=series.instruments.to_numpy(),
        fitted=0,
        is_reference=False,
        bias=np.nan,
        bias_error=np.nan,
        noise_variance=np.nan,
        visit_variance=np.nan,
        allowance=abs(allowance),
    )
    if gauges:
        rows = rows.assign(
            fitted=gauges.readings,
            is_reference=rows.index == gauges.reference,
            bias=gauges.bias_centre * allowance,
            bias_error=gauges.bias_error * abs(allowance),
            noise_variance=gauges.own_variance * allowance**2,
            visit_variance=gauges.visit_variance * allowance**2,
        )
    elif series.instruments.index.isna().all():
        return {}
    return {"class_instruments": rows}


def pool_instruments(by_class: ClassInstruments, confidence: float) -> Results:
    """The view `instruments`."""
    score, keys = float(ndtri((1 + confidence) / 2)), ["component", "parameter"]
    pooled = [
        _pool(rows.astype({"instrument": "str"}), score).assign(component=name, parameter=parameter)
        for (name, parameter), rows in by_class.groupby(keys, observed=True)
    ]
    return {"instruments": pd.concat(pooled, ignore_index=True)} if pooled else {}


def _pool(rows: ClassInstruments, score: float) -> pd.DataFrame:
    """Variances are weighed by readings, and biases by their precision.

    The reference is that of the class with most readings. Another class counts its biases from the
    same instrument if it has compared it, and else from its own reference.
    """
    rows = rows.assign(number=rows.groupby("instrument", dropna=False).ngroup())
    size = rows.groupby("vehicle_class", observed=True)["fitted"].transform("sum")
    reference = rows["number"][(size * rows["is_reference"]).idxmax()]
    is_shared = (rows["number"] == reference) & rows["bias_error"].notna()
    offsets = rows[["bias", "bias_error"]].where(is_shared, 0.0, axis=0)
    offset = offsets.groupby(rows["vehicle_class"], observed=True).transform("sum")
    precision = 1 / (rows["bias_error"] ** 2 + offset["bias_error"] ** 2).clip(lower=1e-18)
    terms = rows[["readings", "fitted"]].assign(
        precision=precision,
        bias=precision * (rows["bias"] - offset["bias"]),
        noise=rows["fitted"] * rows["noise_variance"],
        visit=rows["fitted"] * rows["visit_variance"],
    )
    total = terms.groupby(rows["number"]).sum()
    is_told, is_reference = total["fitted"] >= _LEAST_READINGS, total.index == reference
    precision = total["precision"].where(is_told & (total["precision"] > 0))
    bias, error = total["bias"] / precision, precision**-0.5 * ~is_reference
    noise, visit = ((total[n] / total["fitted"].where(is_told)) ** 0.5 for n in ("noise", "visit"))
    matters = np.minimum(_LEAST_BIAS * rows["allowance"].min(), noise / 2)
    reasons = {
        "too_few_readings": ~is_told,
        "not_compared": bias.isna(),
        "reads_off": bias.abs() > np.maximum(_CLEAR * error, matters),
    }
    return pd.DataFrame(
        {
            "instrument": rows.groupby("number")["instrument"].first(),
            "readings": total["readings"],
            "bias": bias + 0.0,  # which turns -0 into 0
            "bias_lower": bias - score * error,
            "bias_upper": bias + score * error,
            "is_reference": is_reference & bias.notna(),
            "noise_sd": noise,
            "visit_sd": visit,
            "status": np.select(list(reasons.values()), list(reasons), "ok"),
        }
    )
