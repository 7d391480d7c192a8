"""Views of the studies step."""

from railwear.schemas.fields import STATUS, number, text, view

STUDIES = view(
    "studies",
    "One row for each result of a strength or suspension study, or for each point of its curves.",
    study=text("The study, as the settings name it.", required=True),
    kind=text("The kind of study.", required=True),
    quantity=text(
        "What is given, such as `failure_probability`, `reliability`, `gamma_resource` or "
        "`stiffness`.",
        required=True,
    ),
    argument=number(
        "Where on a curve the value lies: the usage for `reliability`, gamma for "
        "`gamma_resource`. NULL unless the result is a curve."
    ),
    value=number("The result."),
    lower=number(
        "Its lower bound at the set confidence: of a damper's fit, or of a simulation's sampling."
    ),
    upper=number("Its upper bound."),
    unit=text("The unit of the value and its bounds; NULL for a pure number."),
    argument_unit=text(
        "The unit of the argument. For `gamma_resource`, whose argument is a per cent, it is the "
        "study's unit of usage, as it is for `reliability`."
    ),
    status=STATUS,
)

REFUSED_FILE = "study_file"
"""The kind of warning that a study's missing or bad file leaves."""

VIEWS = (STUDIES,)
