import numpy as np
import pytest
from scipy import stats

from railwear.models.strength import Gumbel, Lognormal, Normal, Weibull

PEERS = [
    (Normal, stats.norm(100, 12)),
    (Lognormal, stats.lognorm(0.6, scale=50)),
    (Gumbel, stats.gumbel_r(80, 9)),
    (lambda *_: Weibull(0, 60, 3), stats.weibull_min(3, 0, 60)),
]


@pytest.mark.parametrize(("make", "peer"), PEERS)
def test_laws_agree_with_scipy_in_both_tails(make, peer):
    law = make(peer.mean(), peer.std())
    tails = np.array([1e-30, 1e-12, 1e-3, 0.4])
    assert (law.mean, law.sd) == pytest.approx((peer.mean(), peer.std()))
    np.testing.assert_allclose(law.below(peer.ppf(tails)), tails, rtol=1e-9)
    np.testing.assert_allclose(law.above(peer.isf(tails)), tails, rtol=1e-9)
    np.testing.assert_allclose(law.at_score(stats.norm.ppf(tails)), peer.ppf(tails), rtol=1e-9)
    np.testing.assert_allclose(law.at_score(stats.norm.isf(tails)), peer.isf(tails), rtol=1e-9)


@pytest.mark.parametrize(("make", "cv", "skew"), [("rolled", 0.07, 0.395), ("cast", 0.043, 0.248)])
def test_steels_have_the_moments_of_kisselyovas_table_1(make, cv, skew):
    law = Weibull.of_steel(240, make)
    mean, variance, skewness = stats.weibull_min(law.shape, law.minimum, law.scale).stats("mvs")
    assert (mean, np.sqrt(variance), skewness) == pytest.approx((240, 240 * cv, skew))


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Normal(100, 0), "sd"),
        (lambda: Normal(np.nan, 1), "mean"),
        (lambda: Lognormal(-1, 1), "mean"),
        (lambda: Weibull(0, 60, -3), "shape"),
        (lambda: Weibull.of_steel(240, "forged"), "make"),
    ],
)
def test_an_impossible_law_names_its_argument(make, named):
    with pytest.raises(ValueError, match=named):
        make()
