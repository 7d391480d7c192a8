"""The checks behind a section fit, in a depot engineer's words."""

from railwear.analysis.histories.tables import Group
from railwear.analysis.sections.inputs import Selection
from railwear.analysis.sections.rows import Rows
from railwear.analysis.words import amount
from railwear.config.components import Parameter
from railwear.config.words import counted
from railwear.models.wear import SectionFit
from railwear.models.wear.sections.resources import normality_caution
from railwear.models.wear.sections.results import THINNED

Row = dict[str, object]


def check_rows(fit: SectionFit, name: str, selection: Selection, group: Group) -> Rows:
    """The checks of known ages, gauge, normality, thinning and homogeneity, where each applies."""
    if not selection.total:
        return []
    rows, parameter = [_known_ages(selection)], group.component.parameters[name]
    if group.census:
        rows.append(_sample(selection, int(group.census.readings_of(name).sum())))
    if fit.sections:
        rows += [_gauge(fit), _normality(fit), _thinning(fit, parameter, group.component.unit)]
    return rows + [_homogeneity(fit, each, selection, group) for each in fit.homogeneity]


def _row(subject: str, outcome: str, message: str, value: float | None = None) -> Row:
    return {"subject": subject, "outcome": outcome, "value": value, "message": message}


def _known_ages(selection: Selection) -> Row:
    used = len(selection.rows)
    message = f"{used:,} of {selection.total:,} readings are of known age."
    if used < selection.total:
        message += " The others follow no logged installation or reprofiling, so are left out."
    if selection.uses_estimated_ages:
        message += " Most of the ages run from reprofilings inferred from the readings."
    return _row("known_ages", "noted", message, used / selection.total)


def _sample(selection: Selection, readings: int) -> Row:
    message = (
        f"The class is large, so its sections and models rest on a sample of whole vehicles, with "
        f"{selection.total:,} of its {readings:,} readings. Every part is still forecast."
    )
    return _row("sample", "noted", message, selection.total / readings)


def _gauge(fit: SectionFit) -> Row:
    if not fit.step:
        return _row("gauge_step", "noted", "The readings are taken as not rounded.")
    return _row("gauge_step", "noted", f"The gauge reads in steps of {fit.step:g}.", fit.step)


def _normality(fit: SectionFit) -> Row:
    used = [section for section in fit.sections if section.is_used]
    tested = [section for section in used if section.law and section.age > 0]
    if not tested:
        return _row("normality", "unknown", "No section in use can be tested for normality.")
    failed = sum(section.law != "normal" for section in tested)
    if caution := normality_caution(used):
        message = f"The section trends assume the normal law, but {caution[0]}."
        return _row("normality", "failed", message, failed)
    sections = counted(len(tested), "tested section")
    message = f"The normal law holds in {len(tested) - failed} of {sections}."
    return _row("normality", "passed", message, failed)


def _thinning(fit: SectionFit, parameter: Parameter, unit: str) -> Row:
    if fit.sections[0].lost_share is None:
        message = (
            "Few parts were read at more than one age, so removals cannot be seen. If worn parts "
            "were taken out of service, the section resources are too long."
        )
        return _row("thinning", "unknown", message)
    thinned = [section for section in fit.sections if section.status == THINNED]
    if fit.removal_wear is None or not thinned:
        return _row("thinning", "passed", "No section is seen to have lost its worn parts.")
    level = parameter.new + parameter.direction * fit.removal_wear
    worn = f"{level:.3g} {parameter.unit}".strip()
    message = (
        f"Parts leave the sample at about {worn}, so sections from {amount(thinned[0].age)} "
        f"{unit} on hold only the slower wearers. The trends leave out "
        f"{counted(len(thinned), 'section')}."
    )
    return _row("thinning", "failed", message, level)


def _homogeneity(fit: SectionFit, name: str, selection: Selection, group: Group) -> Row:
    test = fit.homogeneity[name]
    message = f"Wear does not differ materially by {name}."
    if test.differs:
        label = group.readings[name].iloc[selection.rows[test.most_worn]]
        most_worn = f"{name} {label}" if isinstance(label, str) else f"parts with no {name}"
        message = (
            f"Wear differs by {name}, by up to {test.spread:.1f}σ, and is fastest for {most_worn}. "
            "The resources describe the mixture."
        )
    outcome = "failed" if test.differs else "passed"
    return _row(name, outcome, message, test.spread) | {"p_value": test.p_value}
