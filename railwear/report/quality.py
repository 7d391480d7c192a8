"""The page on data quality: what was left out, why, and how to put it right."""

from markupsafe import Markup

from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.edition import MOST_ROWS, Edition
from railwear.report.trust import UNREAD, judge, unread_files
from railwear.warehouse.published import Row

_FIXES = {
    "refused": "None of their rows counts. The command railwear check FILE shows how a file reads.",
    "unclaimed": "Move each into its feed's folder, or name it in a [[sources]] entry.",
    "waiting": "The next run reads them.",
}
_SET_ASIDE = {
    "conflict": "Two files of one run disagree. Remove the wrong row, or use railwear retract.",
    "corrected": "A later run brought another value, which counts. Nothing needs doing.",
    "replaced": "A later version of their file took their place. Nothing needs doing.",
    "retracted": "They were taken out with railwear retract.",
    "undeclared": "The settings no longer name their component or parameter. Name it to use them.",
}
_LONGEST_ROW = 300


def page(edition: Edition) -> m.Page:
    verdict = judge(edition)
    body = m.join(
        m.tag("h1", "Data quality"),
        m.tag(
            "section",
            m.tag("h2", "Can the data be trusted"),
            m.text(verdict.headline, css="headline"),
            *map(m.caveat, verdict.doubts),
            m.bullets(verdict.facts),
            css=f"answer {verdict.tone}",
        ),
        m.section("Files that were not read", *(_unread(edition, status) for status in UNREAD)),
        m.section("Rejected rows", *map(_rejected, edition.flaws("rejected").values())),
        m.section("Warnings", *map(_warnings, edition.flaws("warning").values())),
        m.section("Records set aside", *map(_set_aside, edition.flaws("set_aside").values())),
        m.section("Files loaded", _loaded(edition)),
        m.section("Latest runs", _runs(edition)),
    )
    return m.Page("data.html", "Data quality", body, "data.html")


def _group(name: str, total: int, *content: object, is_open: bool = True) -> Markup:
    summary = m.join(w.heading(name), " ", m.tag("span", f"{total:,}", css="count"))
    return m.folded(summary, *content, is_open=is_open)


def _unread(edition: Edition, status: str) -> Markup:
    files = unread_files(edition, status)
    if not files:
        return m.NOTHING
    rows = [(file.file, m.message(file.message)) for file in files[:MOST_ROWS]]
    listing = m.table(("~File", "~Cause and fix"), rows)
    more = m.rest(len(rows), len(files), "files")
    return _group(UNREAD[status], len(files), m.hint(_FIXES[status]), listing, more)


def _line(file: str | None, line: int | None, sheet: str | None = None) -> str:
    pieces = file, sheet and f"sheet {sheet}", f"line {line}" if line else None
    return ", ".join(filter(None, pieces))


def _rejected(rows: list[Row]) -> Markup:
    cells = [
        (_line(row.file, row.line, row.sheet), m.join(m.message(row.message), _raw(row.raw)))
        for row in rows
    ]
    return _listing(
        rows, m.table(("Place", "~Cause and fix"), cells, "flaws stacks"), "rejected_rows"
    )


def _raw(raw: str | None) -> Markup:
    if not raw:
        return m.NOTHING
    return m.tag("samp", raw[:_LONGEST_ROW] + "…" * (len(raw) > _LONGEST_ROW))


def _warnings(rows: list[Row]) -> Markup:
    return _listing(rows, m.bullets(m.message(row.message) for row in rows), "warnings")


def _set_aside(rows: list[Row]) -> Markup:
    cells = [
        (
            _line(row.file, row.line, row.sheet),
            row.value is not None and w.exact(row.value),
            _line(row.by_file, row.by_line),
            row.by_value is not None and w.exact(row.by_value),
        )
        for row in rows
    ]
    listing = m.table(("Set aside", ">Its value", "Counts instead", ">That value"), cells)
    return _listing(
        rows, m.join(m.hint(_SET_ASIDE.get(rows[0].kind)), listing), "set_aside_records"
    )


def _listing(rows: list[Row], content: Markup, view: str) -> Markup:
    kind, total = rows[0].kind, rows[0].total
    return _group(kind, total, content, m.rest(len(rows), total, view), is_open=len(rows) <= 10)


def _loaded(edition: Edition) -> Markup:
    files = sorted(edition.view("files", status="loaded"), key=lambda f: (-f.loaded_in_run, f.file))
    rows = [
        (
            file.file,
            file.feed,
            "this run" if file.loaded_in_run == edition.run.run_id else f"run {file.loaded_in_run}",
            *map(w.whole, (file.rows_accepted, file.rows_duplicate, file.rows_rejected)),
            m.message(file.message),
        )
        for file in files[:MOST_ROWS]
    ]
    columns = ("File", "Feed", "Read in", ">Rows loaded", ">Repeated", ">Rejected", "~Noticed")
    return m.join(m.table(columns, rows), m.rest(len(rows), len(files), "files"))


def _runs(edition: Edition) -> Markup:
    latest = sorted(edition.view("runs"), key=lambda run: -run.run_id)[:7]
    rows = [(str(r.run_id), w.day(r.as_of), w.heading(r.status), r.message) for r in latest]
    return m.table(("Run", "As of", "Outcome", "~Cause"), rows)
