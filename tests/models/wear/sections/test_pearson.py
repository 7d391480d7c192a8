import numpy as np
import pytest
from scipy import stats

from railwear.models.wear import gross_errors, pearson_test
from railwear.models.wear.sections.pearson import Histogram, sturges_bins


def filtered(values):
    return values[~gross_errors(values)]


@pytest.mark.parametrize(("n", "bins"), [(20, 6), (100, 8), (120, 8), (1000, 11)])
def test_sturges(n, bins):
    assert sturges_bins(n) == bins  # 1 + 3.3 lg n is 5.29, 7.6, 7.86 and 10.9


def test_the_papers_ten_bins_agree_with_scipy():
    values = np.random.default_rng(0).normal(2, 0.5, 1000)
    edges = values.mean() + values.std() * 0.6 * np.arange(-4, 5)
    observed = np.histogram(values, [-np.inf, *edges, np.inf])[0]
    expected = 1000 * np.diff(stats.norm.cdf([-np.inf, *0.6 * np.arange(-4, 5), np.inf]))
    peer = stats.chisquare(observed, expected, ddof=2)
    test = pearson_test(values, bins=10)
    assert test.dof == 7  # as in the paper
    assert (test.chi2, test.p_value) == pytest.approx((peer.statistic, peer.pvalue))


def test_tails_are_merged_until_they_expect_five():
    # Of 100 readings, 1.2 are expected beyond 2.25σ and 6.7 beyond 1.5σ: 8 bins become 6.
    test = pearson_test(np.random.default_rng(0).normal(size=100))
    assert (len(test.observed), test.dof, test.observed.sum()) == (6, 3, 100)
    assert test.expected[0] == pytest.approx(6.6807, abs=1e-4)


@pytest.mark.parametrize("values", [np.arange(12.0), np.full(200, 30.1), [1.0]])
def test_there_is_no_test_without_a_degree_of_freedom(values):
    test = pearson_test(values)
    assert (test.chi2, test.dof, test.p_value, test.is_normal) == (None,) * 4


@pytest.mark.parametrize("step", [0, 0.25, 0.5])
@pytest.mark.parametrize("n", [100, 300, 1000])
def test_two_to_ten_per_cent_of_normal_samples_are_rejected(n, step):
    rng = np.random.default_rng(0)
    samples = rng.normal(rng.uniform(20, 30, (800, 1)), 1, (800, n))
    samples = np.round(samples / step) * step if step else samples
    assert 0.02 <= np.mean([pearson_test(filtered(row)).p_value < 0.05 for row in samples]) <= 0.10


@pytest.mark.parametrize("width", [0.2, 0.7, 3])
def test_rounded_readings_that_were_moved_along_the_trend_are_not_rejected_for_it(width):
    rng = np.random.default_rng(0)
    shifts = rng.uniform(-width / 2, width / 2, (300, 1000))
    moved = np.round(rng.normal(10.3, 1.2, shifts.shape) - shifts) + shifts
    tests = [Histogram(x, 1.0, None, s).normal_test() for x, s in zip(moved, shifts, strict=True)]
    assert 0.02 <= np.mean([test.p_value < 0.05 for test in tests]) <= 0.10


def test_trimming_fails_a_huge_normal_sample_but_its_misfit_is_small():
    test = pearson_test(filtered(np.random.default_rng(0).normal(size=200_000)))
    assert test.p_value < 1e-6
    assert test.is_normal


@pytest.mark.parametrize(
    ("law", "draw"),
    [
        ("lognormal", lambda rng: rng.lognormal(1, 0.4, 20_000)),
        ("weibull", lambda rng: 3 * rng.weibull(1.6, 20_000)),
        (None, lambda rng: rng.normal(rng.choice([3, 6], 20_000), 0.5)),
    ],
)
def test_the_law_that_fits_is_named_where_the_normal_one_fails(law, draw):
    histogram = Histogram(filtered(draw(np.random.default_rng(0))), 0.0, None, np.zeros(1))
    assert histogram.normal_test().is_normal is False
    assert histogram.fitting_law() == law
