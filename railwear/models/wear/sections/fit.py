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
    Question,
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

    Each array has an entry for each reading; one whose `age` is NaN is left out. Wear runs from
    `new` toward `limit`, up or down. `part` and `cycle` label a run of wear: without them every
    reading counts as another part, the bounds are too narrow for parts that were read more than
    once, and thinning cannot be checked. Parts of one `vehicle` count as dependent. `has_ended`
    is true where the reading's run is known to be over. `compare` names groupings, such as depots,
    to test for homogeneity. `step` (the gauge's), `bins` (Pearson's) and `section_width` are by
    default found from the readings.

    Sections are filtered by the 3σ rule and tested for normality. Both trends are fitted through
    those that removals have not thinned, and BIC chooses. The bounds are a jackknife over
    vehicles, widened for misfit. They cannot allow for wear that changes its course beyond the
    oldest section. Data too thin for a figure give None and a status, not an error.

    References: Ralev and Atmadzhova; Babanin and others (2013).
    """
    ages, values = np.asarray(age, dtype=np.float64), finite_vector(value, "value")
    question = Question(abs(limit - new), tuple(map(float, gammas)), confidence)
    ended = np.zeros(len(values), dtype=bool) if has_ended is None else np.asarray(has_ended, bool)
    _check(ages, values, ended, question, section_width)
    direction = np.sign(limit - new)
    readings = sort_readings(ages, direction * (values - new), part, cycle, vehicle)
    step = resolve_step(values, step, largest=question.allowance / 4)
    fit = SectionFit(np.zeros(len(values), dtype=bool), step, ())
    if not len(readings.row):
        return _without_trend(fit, question, "no reading is of known age")

    sample = take_sample(readings, step, section_width)
    fit.is_gross_error[readings.row] = sample.is_gross_reading
    thinning = check_thinning(
        readings, sample.section_of_reading, question.allowance, ended[readings.row]
    )
    sections = tuple(
        replace(section, mean=float(new + direction * section.mean))
        for section in _sections(sample, thinning, step, bins)
    )
    is_used = np.array([section.is_used for section in sections])
    homogeneity = _compare(readings, sample, is_used, compare or {}, len(values))
    fit = replace(fit, sections=sections, removal_wear=thinning.level, homogeneity=homogeneity)
    if is_used.sum() < 2:
        return _without_trend(fit, question, _why_too_few(sections))
    return _with_trends(fit, question, readings, sample, is_used)


def _check(
    age: Floats, value: Floats, ended: Bools, question: Question, width: float | None
) -> None:
    if not age.shape == value.shape == ended.shape:
        raise ValueError("`age`, `value` and `has_ended` must have one entry for each reading")
    if (age < 0).any() or np.isinf(age).any():
        raise ValueError("each `age` must be finite and 0 or more, or NaN if unknown")
    if not 0 < question.allowance < np.inf:
        raise ValueError("`new` and `limit` must be two different finite numbers")
    if not 0 < question.confidence < 1:
        raise ValueError("`confidence` must be above 0 and below 1")
    if width is not None and not 0 < width < np.inf:
        raise ValueError("`section_width` must be above 0")
    for gamma in question.gammas:
        gamma_score(gamma)


def _sections(sample: Sample, thinning: Thinning, step: float, bins: int | None) -> list[Section]:
    """The sections, with their means still in wear."""
    enough = max(FEWEST_PARTS, min(5, sample.n.max() // 2))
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


def _without_trend(fit: SectionFit, question: Question, reason: str) -> SectionFit:
    rows = [row for model in MODELS for row in question.unanswered(model, reason)]
    return replace(fit, resources=tuple(rows))


def _with_trends(
    fit: SectionFit, question: Question, readings: Readings, sample: Sample, is_used: Bools
) -> SectionFit:
    members = np.flatnonzero(sample.is_kept & is_used[sample.section])
    unit, are_parts = readings.independent_units(sample.member[members])
    jackknife = Jackknife(sample, is_used, members, unit)
    if jackknife.units < FEWEST_PARTS:
        return _without_trend(fit, question, f"fewer than {FEWEST_PARTS} parts were measured")
    if not jackknife.shows_wear(question.allowance):
        return _without_trend(fit, question, "no wear toward the limit is seen beyond chance")

    refits = {"linear": jackknife.refit(linear_trends, question.gammas)}
    refits["exponential"] = jackknife.refit(exponential_trends, question.gammas)
    line, curve = refits["linear"].whole, refits["exponential"].whole
    assert isinstance(line, LinearTrend) and isinstance(curve, ExponentialTrend)
    missing = []
    if not accelerates(curve, jackknife.age):
        del refits["exponential"]
        missing = question.unanswered("exponential", "the sections follow no accelerating curve")
    statistics = (jackknife.age, jackknife.mean, jackknife.sd)
    bic = {model: criterion(refits[model].whole, *statistics) for model in refits}
    chosen = min(bic, key=bic.__getitem__)

    shared = _shared_cautions(fit, are_parts)
    if jackknife.slows():
        shared.insert(0, "wear slows with age, which neither trend follows: likely too short")
    rows = []
    for model in refits:
        for gamma in question.gammas:
            age, lower, upper, own = resource_of(model, refits[model], jackknife, question, gamma)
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
