"""Views of the sections step."""

from railwear.schemas import fields as f

_WHICH = {"component": f.COMPONENT, "vehicle_class": f.VEHICLE_CLASS, "parameter": f.PARAMETER}
_SECTION_AGE = f.number("The section's age: its grid age or its readings' mean.", low=0)
_TREND = f.text("`linear` or `exponential`.", required=True, among=("linear", "exponential"))
_IS_BETTER = f.flag("This is the better of the two section trends, by BIC.")

WEAR_SECTIONS = f.view(
    "wear_sections",
    "One row for each age section: a parameter's readings at about one age.",
    **_WHICH,
    age=_SECTION_AGE,
    unit=f.UNIT,
    n=f.integer("Readings kept. A part counts once in each of its cycles.", required=True),
    n_gross=f.integer("Readings flagged as gross errors and left out.", required=True),
    mean=f.number("Their mean, in the parameter's own values.", required=True),
    sd=f.number("Their σ, with divisor N.", required=True, low=0),
    bins=f.integer("Bins of Pearson's test, after the tails were merged."),
    chi2=f.number("Pearson's χ² against the normal law; NULL with under four bins.", low=0),
    dof=f.integer("Its degrees of freedom: bins − 3."),
    p_value=f.number("The chance of so large a χ² from a normal law.", low=0, high=1),
    misfit=f.number("√(χ²/n): the size of the departure from the normal law.", low=0),
    law=f.text(
        "`normal`, unless p is under 0.05 and the misfit over 0.1; then `lognormal` or `weibull` "
        "if that law of the wear fits, or else `none`. NULL where there is no test.",
        among=("normal", "lognormal", "weibull", "none"),
    ),
    lost_share=f.number(
        "The share of parts removed for wear before this age; NULL if that cannot be told.",
        low=0,
        high=1,
    ),
    is_used=f.flag("The trends are fitted through this section."),
    status=f.text("`ok`, or why the trends leave it out, or why it has no test.", required=True),
)

WEAR_RESOURCE = f.view(
    "wear_resource",
    "One row for each parameter, wear model and gamma: the age that gamma per cent of parts "
    "reach before the parameter reaches its limit.",
    **_WHICH,
    model=f.text(
        "`linear` or `exponential` (trends through the sections), or `individual`.",
        required=True,
        among=("linear", "exponential", "individual"),
    ),
    gamma=f.number("The per cent of parts that outlast it.", required=True, low=0, high=100),
    resource=f.number("The resource; NULL where `status` says why there is none.", low=0),
    lower=f.number("Its lower confidence bound.", low=0),
    upper=f.number("Its upper confidence bound; NULL where the data set none.", low=0),
    unit=f.UNIT,
    is_chosen=f.flag("This is the model to use for the parameter."),
    status=f.STATUS,
)

WEAR_TRENDS = f.view(
    "wear_trends",
    "One row for each trend through a parameter's sections. Its coefficients are of wear: the "
    "distance from `new` toward `limit`.",
    **_WHICH,
    model=_TREND,
    is_better=_IS_BETTER,
    sections=f.integer("How many sections it is fitted through."),
    first_age=f.number("The age of the youngest of them: t₁.", low=0),
    last_age=f.number("The age of the oldest; beyond it the trend is extrapolated.", low=0),
    unit=f.UNIT,
    mean_intercept=f.number("Linear: mean wear at age 0."),
    mean_slope=f.number("Linear: mean wear for each unit of age."),
    sd_intercept=f.number("Linear: σ at age 0."),
    sd_slope=f.number("Linear: the growth of σ for each unit of age."),
    first_mean=f.number("Exponential: δ₁, in mean wear = (δ₁ + h) exp((age − t₁) / A) − h."),
    first_sd=f.number("Exponential: σ₁, in σ = σ₁ exp((age − t₁) / A)."),
    time_constant=f.number("Exponential: A."),
    shift=f.number("Exponential: h."),
    r2_mean=f.number("R² of the sections' means."),
    r2_sd=f.number("R² of the sections' σ; NULL where all are equal."),
    bic=f.number("The criterion that chooses between the trends; lower is better."),
)

WEAR_CURVES = f.latest_view(
    "wear_curves",
    "One row for each point on a section trend, from age 0 to past its resources.",
    **_WHICH,
    model=_TREND,
    is_better=_IS_BETTER,
    age=f.number("The age.", required=True, low=0),
    unit=f.UNIT,
    mean=f.number("The trend's mean, in the parameter's own values."),
    sd=f.number("The trend's σ; 0 where its line runs below 0.", low=0),
    reliability=f.number("P(age): the share of parts still within the limit.", low=0, high=1),
    is_extrapolated=f.flag("The age is outside the sections that the trend is fitted through."),
)

WEAR_HISTOGRAMS = f.latest_view(
    "wear_histograms",
    "One row for each bin of a section's Pearson test.",
    **_WHICH,
    age=_SECTION_AGE,
    unit=f.UNIT,
    bin=f.integer("Counts from 1, from the lowest values up.", required=True),
    low=f.number("Its lower edge, in the parameter's own values; NULL for the open first bin."),
    high=f.number("Its upper edge; NULL for the open last bin."),
    observed=f.integer("Readings in it.", required=True),
    expected=f.number("Readings that the normal law expects in it.", required=True, low=0),
)

WEAR_CHECKS = f.view(
    "wear_checks",
    "One row for each check on the readings behind a parameter's section trends.",
    **_WHICH,
    subject=f.text(
        "`known_ages`, `sample`, `gauge_step`, `normality`, `thinning`, or the homogeneity of "
        "`depot` or `position`.",
        required=True,
    ),
    outcome=f.text(
        "`passed`, `failed`, `unknown` if it cannot be told, or `noted` for a plain fact.",
        required=True,
        among=("passed", "failed", "unknown", "noted"),
    ),
    value=f.number("The figure that `message` speaks of."),
    p_value=f.number("For homogeneity, the F test's p.", low=0, high=1),
    message=f.text("What was found, and what follows from it.", required=True),
)

VIEWS = (WEAR_SECTIONS, WEAR_RESOURCE, WEAR_TRENDS, WEAR_CURVES, WEAR_HISTOGRAMS, WEAR_CHECKS)
