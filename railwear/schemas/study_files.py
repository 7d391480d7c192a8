"""The files that studies read. A check's `error` completes a sentence about the offending cell."""

import pandera.pandas as pa


def _number(description: str, *checks: pa.Check, required: bool = True) -> pa.Column:
    return pa.Column(
        "float64", list(checks), nullable=not required, required=required, description=description
    )


_POSITIVE = pa.Check.gt(0, error="must be greater than 0")
_VERTICAL = _number("The vertical wheel force, in kN.")
_LATERAL = _number("The lateral wheel force, in kN.")
_COUNT = _number(
    "How often the load occurred, or its share.", pa.Check.ge(0, error="must not be negative")
)

LOADS = pa.DataFrameSchema({"vertical": _VERTICAL, "lateral": _LATERAL, "count": _COUNT})
VERTICAL_LOADS = pa.DataFrameSchema({"vertical": _VERTICAL, "count": _COUNT})
LATERAL_LOADS = pa.DataFrameSchema({"lateral": _LATERAL, "count": _COUNT})

STRESS_RECORD = pa.DataFrameSchema(
    {
        "time": _number(
            "When the sample was taken, in s.",
            pa.Check(lambda time: ~time.duplicated(), error="is on an earlier line too"),
        ),
        "stress": _number("The stress, in MPa."),
    }
)

RIG_MEASUREMENTS = pa.DataFrameSchema(
    {
        "frequency": _number("The frequency of the displacement, in Hz.", _POSITIVE),
        "amplitude": _number(
            "The displacement's amplitude, in m.",
            _POSITIVE,
            pa.Check.lt(0.5, error="must be in metres, so that 5 mm is 0.005"),
        ),
        "force": _number("The force's amplitude, in kN.", _POSITIVE),
        "phase": _number(
            "The force's lead over the displacement, in degrees.",
            pa.Check.in_range(-360, 360, error="must lie from -360 to 360 degrees"),
            required=False,
        ),
    }
)
