import numpy as np
import pytest
from scipy.optimize import curve_fit

from railwear.models.suspension import damper_response, identify_damper

# K (kN/m), T (s), β (kN·s/m) and f₁ (Hz): Kisselyova and others (2025), table 2.
TABLE_2 = [
    (689, 0.0690, 47.5, 2.30),
    (734, 0.0594, 43.6, 2.68),
    (785, 0.0339, 26.6, 4.69),
    (734, 0.0286, 21.0, 5.56),
    (981, 0.0503, 49.3, 3.16),
    (943, 0.0462, 43.6, 3.44),
    (1050, 0.0234, 24.6, 6.80),
    (943, 0.0223, 21.0, 7.14),
]
NAMES = ("stiffness", "time_constant", "damping", "corner_frequency")


def rig(stiffness=785, time=0.0339, noise=0.03, seed=0, band=(0.5, 15), points=12):
    """Simulated readings at the paper's four amplitudes, from its equation 30."""
    random = np.random.default_rng(seed)
    frequency = np.tile(np.geomspace(*band, points), 4)
    amplitude = np.repeat([0.005, 0.010, 0.015, 0.020], points)
    turn = 2 * np.pi * frequency * time
    force = amplitude * stiffness * turn / np.sqrt(1 + turn**2)
    errors = noise * random.normal(size=(2, frequency.size))
    phase = 90 - np.degrees(np.arctan(turn)) + 50 * errors[1]
    return frequency, amplitude, force * (1 + errors[0]), phase


def values(fit):
    return [getattr(fit, name).value for name in NAMES]


def test_reference_values():
    # By hand, from the paper's equations 29 and 30.
    response = damper_response(1, 785, 0.0339)
    assert (abs(response), np.angle(response, deg=True)) == pytest.approx(
        (163.536, 77.976), abs=5e-4
    )
    fit = identify_damper(*rig(noise=0))
    assert fit.damping.value == pytest.approx(26.61, abs=0.005)
    assert fit.corner_frequency.value == pytest.approx(4.695, abs=0.0005)
    assert fit.linearity.is_linear


@pytest.mark.parametrize("row", range(8))
@pytest.mark.parametrize("columns", [3, 4], ids=["modulus", "with phase"])
def test_table_2_is_recovered(row, columns):
    stiffness, time, damping, corner = TABLE_2[row]
    exact = values(identify_damper(*rig(stiffness, time, noise=0)[:columns]))
    assert exact[:2] == pytest.approx([stiffness, time], rel=1e-6)
    assert exact[2] == pytest.approx(damping, abs=0.1)
    assert exact[3] == pytest.approx(corner, abs=0.01)
    noisy = identify_damper(*rig(stiffness, time, noise=0.02, seed=row)[:columns])
    assert values(noisy) == pytest.approx(TABLE_2[row], rel=0.05)
    assert noisy.modulus_error == pytest.approx(0.02, rel=0.35)
    assert noisy.r_squared > 0.99


def test_the_fit_and_its_bounds_agree_with_curve_fit():
    frequency, amplitude, force, _ = rig()
    found, covariance = curve_fit(
        lambda f, k, t: k - np.log(np.hypot(1, 1 / (2 * np.pi * f * np.exp(t)))),
        frequency,
        np.log(force / amplitude),
        p0=(6, -3),
    )
    margin = 1.6787 * np.sqrt(covariance[0, 0])  # Student's t at 95 %, 46 degrees of freedom
    fit = identify_damper(frequency, amplitude, force).stiffness
    assert fit.value == pytest.approx(np.exp(found[0]), rel=1e-6)
    assert np.log(fit.upper / fit.lower) == pytest.approx(2 * margin, rel=0.005)


@pytest.mark.parametrize("columns", [3, 4], ids=["modulus", "with phase"])
def test_ninety_per_cent_bounds_hold_the_truth_that_often(columns):
    fits = [identify_damper(*rig(seed=seed, points=4)[:columns]) for seed in range(300)]
    for name, truth in zip(NAMES, (785, 0.0339, 26.6115, 4.69484), strict=True):
        held = [getattr(fit, name).lower < truth < getattr(fit, name).upper for fit in fits]
        assert np.mean(held) == pytest.approx(0.9, abs=0.052)  # three standard errors
    assert np.mean([not fit.linearity.is_linear for fit in fits]) < 0.03


@pytest.mark.parametrize(
    ("band", "known", "truth"), [((0.01, 0.05), "damping", 26.61), ((300, 900), "stiffness", 785)]
)
def test_a_band_far_from_the_corner_fixes_one_parameter_only(band, known, truth):
    fit = identify_damper(*rig(band=band)[:3], confidence=0.999)
    assert getattr(fit, known).value == pytest.approx(truth, rel=0.03)
    assert np.isnan(values(fit)).sum() == 3


def test_a_force_that_grows_faster_than_the_amplitude_is_not_linear():
    frequency, amplitude, force, phase = rig()
    fit = identify_damper(frequency, amplitude, force * (amplitude / 0.01) ** 0.2, phase)
    assert not fit.linearity.is_linear
    assert fit.linearity.spread == pytest.approx(4**0.2 - 1, abs=0.06)


def test_one_amplitude_says_nothing_of_linearity():
    assert identify_damper(*(column[:12] for column in rig())).linearity is None


@pytest.mark.parametrize("mistake", [np.negative, np.radians, lambda phase: 90 - phase])
def test_phases_in_another_convention_do_not_spoil_the_fit(mistake):
    *readings, phase = rig()
    fit = identify_damper(*readings, mistake(phase))
    assert not fit.phase_used
    assert values(fit) == values(identify_damper(*readings))


def test_some_phases_may_be_missing():
    *readings, phase = rig()
    fit = identify_damper(*readings, np.where(np.arange(48) % 2, phase, np.nan))
    assert fit.phase_used
    assert values(fit) == pytest.approx(TABLE_2[2], rel=0.05)


def test_too_few_frequencies_are_refused():
    with pytest.raises(ValueError, match="2 or more values of frequency"):
        identify_damper([2, 2, 2], [0.005, 0.01, 0.02], [1, 2, 4])
