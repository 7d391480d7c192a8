"""The section method from end to end."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from railwear.models.arrays import Bools, Floats
from railwear.models.wear.sections.binning import FEWEST_PARTS
from railwear.models.wear.sections.bounds import Jackknife
from railwear.models.wear.sections.gauge import finite_vector, resolve_step
from railwear.models.wear.sections.homogeneity import Homogeneity, compare_groups
from railwear.models.wear.sections.pearson import Histogram
from railwear.models.wear.sections.readings import FEWEST_VEHICLES, Readings, codes, sort_readings
from railwear.models.wear.sections.resources import (
    Request,
    normality_caution,
    resource_of,
    status_of,
)
from railwear.models.wear.sections.results import (
    MODELS,
    OK,
    SPARSE,
    THINNED,
    Resource,
    Section,
    SectionFit,
)
from railwear.models.wear.sections.sample import Sample, take_sample
from railwear.models.wear.sections.thinning import Thinning, check_thinning
from railwear.models.wear.sections.trends import (
    ExponentialTrend,
    LinearTrend,
    accelerates,
    criterion,
    exponential_trends,
    gamma_score,
    linear_trends,
)

_FEWEST_FOR_TREND = 5
"""A section with fewer parts is too noisy for a trend, unless all the sections are small."""

_COARSEST_STEP = 0.25
"""A share of the allowed wear. A wider gap between values is no step of a usable gauge."""

_SLOWS = (
    "wear slows with age, which neither trend follows: likely too short, unless it speeds up again"
)


def fit_sections(
    age: ArrayLike,
    value: ArrayLike,
    *,
    new: float,
    limit: float,
    part: ArrayLike | None = None,
    cycle: ArrayLike | None = None,
    vehicle: ArrayLike | None = None,
    has_ended: ArrayLike | None = None,
    compare: Mapping[str, ArrayLike] | None = None,
    gammas: Sequence[float] = (50, 90, 95),
    confidence: float = 0.9,
    step: float | None = None,
    bins: int | None = None,
    section_width: float | None = None,
) -> SectionFit:
    """Estimate a fleet's γ-percent wear resources from its readings, by age sections.

    Parameters
    ----------
    age : array_like
        The part's age at each reading. A reading whose age is NaN is left out.
    value : array_like
        Each reading, in the parameter's own values.
    new, limit : float
        The value of a new part, and the limiting value. Wear may run up or down.
    part, cycle : array_like, optional
        Labels that tell which readings belong to one part, and to one of its cycles. Without them
        every reading counts as another part: the bounds are then too narrow for parts that were
        read more than once, and thinning cannot be checked.
    vehicle : array_like, optional
        Each reading's vehicle. Parts of one vehicle count as dependent.
    has_ended : array_like of bool, optional
        True where the reading's cycle is known to be over.
    compare : mapping of str to array_like, optional
        Groupings of the readings to test for homogeneity, such as their depots.
    gammas : sequence of float, default (50, 90, 95)
        The per cent of parts that outlast each resource.
    confidence : float, default 0.9
        The two-sided confidence of the bounds.
    step, bins, section_width : optional
        The gauge's step, the number of bins of Pearson's test, and the span of ages in a section.
        By default each is found from the readings.

    Returns
    -------
    SectionFit
        Data too thin for a figure give None and a status, not an error.

    Notes
    -----
    Sections are filtered by the 3σ rule and tested for normality. A linear [1]_ and an exponential
    [2]_ trend of the mean m and of σ are fitted through those that removals have not thinned, and
    BIC chooses between them. In terms of wear, the resource is the age L at which

        Φ((|limit − new| − m(L)) / σ(L)) = γ / 100.

    The bounds are a jackknife over vehicles, widened for misfit. They cannot allow for wear that
    changes its course beyond the oldest section, so a resource past 1.5 times its age says so in
    its `status`. The nightly run withholds one past 5 times; this function does not.

    References
    ----------
    .. [1] Ralev, V. and Atmadzhova, D. (undated; 2022 or later). Method for calculating resource of
           wear of railway wheelsets of passenger wagons. Todor Kableshkov University of Transport,
           Sofia. In Bulgarian.
    .. [2] Babanin, O. B., Bulba, V. I., Borisenko, O. V. and Stetsura, A. M. (2013). Forecasting
           the resource of critical locomotive parts. Збірник наукових праць УкрДАЗТ 141, from p.
           117. In Ukrainian.

    Examples
    --------
    Five parts that lose 0.8 to 1.2 mm in each 10,000 km, of the 5 mm allowed:

    >>> import numpy as np
    >>> from railwear.models.wear import fit_sections
    >>> part, km = np.repeat(np.arange(5), 4), np.tile([10_000, 20_000, 30_000, 40_000], 5)
    >>> fit = fit_sections(km, 30 - (0.8 + 0.1 * part) * km / 10_000, new=30, limit=25, part=part)
    >>> fit.chosen, round(fit.resource(50).resource)
    ('linear', 50000)
    """
    ages, values = np.asarray(age, dtype=np.float64), finite_vector(value, "value")
    request = Request(abs(limit - new), tuple(map(float, gammas)), confidence)
    ended = np.zeros(len(values), dtype=bool) if has_ended is None else np.asarray(has_ended, bool)
    _check(ages, values, ended, request, section_width)
    direction = np.sign(limit - new)
    readings = sort_readings(ages, direction * (values - new), part, cycle, vehicle)
    step = resolve_step(values, step, largest=_COARSEST_STEP * request.allowance)
    fit = SectionFit(np.zeros(len(values), dtype=bool), step, ())
    if not len(readings.row):
        return _without_trend(fit, request, "no reading is of known age")

    sample = take_sample(readings, step, section_width)
    fit.is_gross_error[readings.row] = sample.is_gross_reading
    thinning = check_thinning(
        readings, sample.section_of_reading, request.allowance, ended[readings.row]
    )
    sections = tuple(
        replace(section, mean=float(new + direction * section.mean))
        for section in _sections(sample, thinning, step, bins)
    )
    is_used = np.array([section.is_used for section in sections])
    homogeneity = _compare(readings, sample, is_used, compare or {}, len(values))
    fit = replace(fit, sections=sections, removal_wear=thinning.level, homogeneity=homogeneity)
    fit = replace(fit, _windows=sample.windows)
    if is_used.sum() < 2:
        return _without_trend(fit, request, _why_too_few(sections))
    return _with_trends(fit, request, readings, sample, is_used)


def _check(age: Floats, value: Floats, ended: Bools, request: Request, width: float | None) -> None:
    if not age.shape == value.shape == ended.shape:
        raise ValueError("`age`, `value` and `has_ended` must have one entry for each reading")
    if (age < 0).any() or np.isinf(age).any():
        raise ValueError("each `age` must be finite and 0 or more, or NaN if unknown")
    if not 0 < request.allowance < np.inf:
        raise ValueError("`new` and `limit` must be two different finite numbers")
    if not 0 < request.confidence < 1:
        raise ValueError("`confidence` must be above 0 and below 1")
    if width is not None and not 0 < width < np.inf:
        raise ValueError("`section_width` must be above 0")
    for gamma in request.gammas:
        gamma_score(gamma)


def _sections(sample: Sample, thinning: Thinning, step: float, bins: int | None) -> list[Section]:
    """The sections, with their means still in wear."""
    enough = max(FEWEST_PARTS, min(_FEWEST_FOR_TREND, sample.n.max() // 2))
    is_thinned = thinning.is_thinned(sample.n)
    sections = []
    for index, n in enumerate(sample.n.tolist()):
        kept = sample.kept_in(index)
        histogram = Histogram(sample.moved[kept], step, bins, sample.shift[kept])
        test = histogram.normal_test()
        law = "normal" if test.is_normal else None
        if test.is_normal is False:
            law = histogram.fitting_law() or "none"
        lost = float(thinning.lost[index]) if thinning.can_be_told else None
        status = THINNED if is_thinned[index] else SPARSE if n < enough else OK
        age, mean, sd = (float(column[index]) for column in (sample.age, sample.mean, sample.sd))
        n_gross = int(sample.n_gross[index])
        sections.append(Section(age, n, n_gross, mean, sd, test, law, lost, status))
    return sections


def _compare(
    readings: Readings, sample: Sample, is_used: Bools, groupings: Mapping[str, ArrayLike], n: int
) -> dict[str, Homogeneity]:
    among, score = sample.scores(is_used & (sample.age > 0))
    is_kept = sample.is_kept[among]
    member = sample.member[among[is_kept]]
    score, row, vehicle = score[is_kept], readings.row[member], readings.vehicle[member]
    tests = {
        name: compare_groups(score, codes(labels, n, name)[row], vehicle, row)
        for name, labels in groupings.items()
    }
    return {name: test for name, test in tests.items() if test}


def _why_too_few(sections: Sequence[Section]) -> str:
    if any(section.status == THINNED for section in sections):
        return "removals of worn parts have thinned the sections, and fewer than two are left"
    return f"too few readings: a trend needs two ages with {FEWEST_PARTS} or more parts at each"


def _without_trend(fit: SectionFit, request: Request, reason: str) -> SectionFit:
    rows = [row for model in MODELS for row in request.unanswered(model, reason)]
    return replace(fit, resources=tuple(rows))


def _with_trends(
    fit: SectionFit, request: Request, readings: Readings, sample: Sample, is_used: Bools
) -> SectionFit:
    members = np.flatnonzero(sample.is_kept & is_used[sample.section])
    unit, are_parts = readings.independent_units(sample.member[members])
    jackknife = Jackknife(sample, is_used, members, unit)
    if jackknife.units < FEWEST_PARTS:
        return _without_trend(fit, request, f"fewer than {FEWEST_PARTS} parts were measured")
    if not jackknife.shows_wear(request.allowance):
        return _without_trend(fit, request, "no wear toward the limit is seen beyond chance")

    refits = {"linear": jackknife.refit(linear_trends, request.gammas)}
    refits["exponential"] = jackknife.refit(exponential_trends, request.gammas)
    line, curve = refits["linear"].whole, refits["exponential"].whole
    assert isinstance(line, LinearTrend) and isinstance(curve, ExponentialTrend)
    missing = []
    if not accelerates(curve, jackknife.age):
        del refits["exponential"]
        missing = request.unanswered("exponential", "the sections follow no accelerating curve")
    statistics = (jackknife.age, jackknife.mean, jackknife.sd)
    bic = {model: criterion(refits[model].whole, *statistics) for model in refits}
    chosen = min(bic, key=bic.__getitem__)

    shared = _shared_cautions(fit, are_parts)
    if jackknife.slows():
        shared.insert(0, _SLOWS)
    rows = []
    for model in refits:
        for gamma in request.gammas:
            age, lower, upper, own = resource_of(model, refits[model], jackknife, request, gamma)
            status = status_of(own if age is None else own + shared)
            rows.append(Resource(model, gamma, age, lower, upper, model == chosen, status))
    fit = replace(fit, linear=line, exponential=None if missing else curve, chosen=chosen, bic=bic)
    return replace(fit, resources=(*rows, *missing))


def _shared_cautions(fit: SectionFit, units_are_parts: bool) -> list[str]:
    used = [section for section in fit.sections if section.is_used]
    cautions = normality_caution(used)
    if not any(section.law for section in used):
        cautions.append("the normal law is assumed: no section is fit to test it")
    if used[0].lost_share is None:
        cautions.append("cannot tell whether removals thinned the sections: parts are read once")
    if len(used) == 2:
        cautions.append("only two sections, so the trend's shape is unchecked")
    if units_are_parts:
        cautions.append(f"fewer than {FEWEST_VEHICLES} vehicles: the bounds hold for these alone")
    differing = [name for name, test in fit.homogeneity.items() if test.differs]
    return cautions + [f"wear differs by {name}" for name in differing]
