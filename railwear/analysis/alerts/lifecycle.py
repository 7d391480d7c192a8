"""Open, worsen and resolve alerts."""

import datetime as dt
import hashlib
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from railwear.analysis.alerts.routing import entry_covers
from railwear.analysis.alerts.tables import FOUND_COLUMNS, KEY, Level, Verdict, as_alerts
from railwear.config.alerts import BUILT_IN, HEALTH_RULES, AlertRule

_LETTERS = "bcdfghjkmnpqrstvwxz"
_SIGNS = _LETTERS + "23456789"
"""No vowels, so no words; and no signs that look alike."""


def advance(
    standing: pd.DataFrame,
    findings: pd.DataFrame,
    rules: Sequence[AlertRule],
    as_of: dt.date,
    *,
    taken_ids: Collection[str] = (),
    unsure_of: Collection[str] = (),
) -> pd.DataFrame:
    """The alerts that stand after tonight's findings, and those that these resolve.

    An alert with no finding has lost its subject, unless its component is one that a fault has left
    us `unsure_of`.
    """
    findings = _decisive(findings, rules)
    old = _follow_new_serials(standing, findings).reset_index(drop=True)
    new = old[KEY].merge(findings, how="left", on=KEY)
    has_new_terms = old["terms"] != old["rule"].map(_terms(rules)).fillna("")
    is_renewed = _is_renewed(old, new)
    is_absent = new["verdict"].isna() & (has_new_terms | ~old["component"].isin(unsure_of))
    is_clear = (new["verdict"] == Verdict.CLEAR) | (
        (new["verdict"] == Verdict.NEAR) & has_new_terms
    )
    resolutions = {
        "rule_removed": ~old["rule"].isin([*BUILT_IN, *(rule.name for rule in rules)]),
        "renewed": is_renewed,
        "cleared": is_clear | (is_absent & old["rule"].isin(HEALTH_RULES)),
        "gone": is_absent,
    }
    resolution = pd.Series(np.select(list(resolutions.values()), list(resolutions), ""))
    stays, day = resolution == "", pd.Timestamp(as_of)
    speaks = stays & (new["verdict"] >= Verdict.NEAR)
    fired = findings[findings["verdict"] == Verdict.FIRES]
    is_fresh = ~_keys(fired).isin(_keys(old[stays]))
    return as_alerts(
        old[stays & ~speaks],
        _update(old[speaks], new[speaks], has_new_terms[speaks]),
        _open(fired[is_fresh], day, taken_ids),
        old.assign(state="resolved", resolved_on=day, resolution=resolution)[~stays],
    )


def _keys(rows: pd.DataFrame) -> pd.Series:
    return rows["rule"] + "\x1e" + rows["topic"]


def _terms(rules: Sequence[AlertRule]) -> dict[str, str]:
    """A digest of each rule's conditions. A changed rule is applied with no margin."""
    texts: dict[str, list[str]] = {}
    for rule in rules:
        if rule.name not in BUILT_IN:
            terms = rule.model_dump_json(
                exclude={"notify", "notify_resolved"}, exclude_defaults=True
            )
            texts.setdefault(rule.name, []).append(terms)
    return {
        name: hashlib.sha256("".join(sorted(terms)).encode()).hexdigest()[:16]
        for name, terms in texts.items()
    }


def _decisive(findings: pd.DataFrame, rules: Sequence[AlertRule]) -> pd.DataFrame:
    """One finding for each rule and topic: the gravest."""
    order = ["verdict", "level", "closeness"]
    findings = findings.sort_values(order, ascending=[False, False, True]).drop_duplicates(KEY)
    for rule in rules:
        if rule.name in BUILT_IN and "severity" in rule.model_fields_set:
            findings.loc[entry_covers(rule, findings), "severity"] = rule.severity
    return findings.assign(terms=findings["rule"].map(_terms(rules)).fillna(""))


def _follow_new_serials(standing: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """An alert on a position goes on when the records begin to give that part's serial."""
    named = findings[
        findings["place_topic"].notna() & (findings["place_topic"] != findings["topic"])
    ]
    named = named[~named["topic"].isin(standing["topic"])].drop_duplicates("place_topic")
    topics = standing["topic"].map(named.set_index("place_topic")["topic"]).astype("str")
    return standing.assign(topic=topics.fillna(standing["topic"]))


def _is_renewed(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """A renewal counts if it is news and no older than the reading behind the alert.

    So history that arrives late, and renumbers the cycles, resolves nothing.
    """
    is_news = new["renewed_on"].notna() & ~(new["renewed_on"] <= old["renewed_on"])
    by_date = is_news & ~(new["renewed_on"] < old["read_on"])
    by_count = (new["cycle"] > old["cycle"]) & (new["read_on"] != old["read_on"])
    return by_date | (by_count & new["renewed_on"].isna())


def _update(old: pd.DataFrame, new: pd.DataFrame, has_new_terms: pd.Series) -> pd.DataFrame:
    """Take tonight's figures. The level only rises, and a rise undoes an acknowledgement."""
    fires = new["verdict"] == Verdict.FIRES
    is_worse = fires & (new["level"] > old["level"])
    is_regraded = is_worse | has_new_terms | (fires & (new["level"] == old["level"]))
    return old.assign(**new[[*FOUND_COLUMNS, "terms"]]).assign(
        level=new["level"].where(is_regraded, old["level"]),
        severity=new["severity"].where(is_regraded, old["severity"]),
        state=old["state"].mask(is_worse, "open"),
        acknowledged_on=old["acknowledged_on"].mask(is_worse),
    )


def _open(findings: pd.DataFrame, day: pd.Timestamp, taken_ids: Collection[str]) -> pd.DataFrame:
    findings, taken = findings.sort_values(KEY), set(taken_ids)
    ids = [_new_id(f"{day.date()}\x1e{key}", taken) for key in _keys(findings).tolist()]
    return findings.assign(alert_id=ids, state="open", opened_on=day)


def _new_id(seed: str, taken: set[str]) -> str:
    """Six signs that follow from the alert alone, the first a letter so that it stays text."""
    digest = seed.encode()
    while True:
        digest = hashlib.sha256(digest).digest()
        name = _LETTERS[digest[0] % len(_LETTERS)]
        name += "".join(_SIGNS[byte % len(_SIGNS)] for byte in digest[1:6])
        if name not in taken:
            taken.add(name)
            return name


def cases(alerts: pd.DataFrame) -> pd.Series:
    """Alerts of one case say the same thing at different levels, so only the gravest is told.

    A doubtful reading is a case apart: it may come to nothing, and must hide no sound alert.
    """
    return alerts["topic"].mask(alerts["level"] == Level.DOUBTFUL_OVER_LIMIT, alerts["topic"] + "?")


def ranked(alerts: pd.DataFrame) -> pd.DataFrame:
    """The most urgent first and the resolved last, with `urgency` and `is_superseded`."""
    alerts = alerts.sort_values(
        ["resolved_on", "level", "closeness", "topic", "rule", "alert_id"],
        ascending=[False, False, True, True, True, True],
        na_position="first",
        ignore_index=True,
    )
    stands = alerts["state"] != "resolved"
    return alerts.assign(
        urgency=pd.Series(alerts.index + 1).where(stands),
        is_superseded=stands & cases(alerts).duplicated(),
    )
