"""The report in headless Chromium, with no network."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect
from report.pages import HOSTILE, Page, numbers
from support.depot import DepotFolder, railwear

from railwear.report import vehicles
from railwear.report.site import write_site

TRACES = "plot => plot.data.map(({x, y, mode, fill}) => ({x, y, mode, fill}))"


def open_page(tab, depot, name="index"):
    tab.goto(Page(depot, name).path.as_uri())


def drawn(tab):
    """The first chart, once it has points on the screen."""
    plot = tab.locator(".plot").first
    plot.scroll_into_view_if_needed()
    expect(plot.locator(".scatterlayer .point").first).to_be_visible(timeout=30_000)
    return plot


def search(tab, vehicle):
    tab.get_by_label("Search").fill(vehicle)
    tab.locator(".found").get_by_role("link", name=vehicle, exact=True).click()
    expect(tab.locator("h1")).to_have_text(f"Vehicle {vehicle}")


def test_search_for_a_vehicle_open_it_and_find_its_chart(tab, demo_depot):
    [(vehicle, position, part_id, cautious, likely, generous)] = demo_depot.rows(
        "SELECT vehicle, position, part_id, remaining_p10, remaining_p50, remaining_p90 "
        "FROM parts_due WHERE vehicle_class = 'regional' AND parameter = 'flange_thickness' "
        "AND remaining_p10 > 50000 AND last_value < 30 AND limit_value = 25 "
        "AND (vehicle_class, part_id) IN (SELECT (vehicle_class, part_id) FROM cycles "
        "    WHERE origin = 'restored') ORDER BY vehicle, position LIMIT 1"
    )
    mine = f"WHERE vehicle_class = 'regional' AND part_id = {part_id}"
    flange = f"{mine} AND parameter = 'flange_thickness'"
    open_page(tab, demo_depot)
    search(tab, vehicle)

    axles = [axle.locator("strong").all_inner_texts() for axle in tab.locator(".axle").all()]
    assert axles == [[f"{n}L", f"{n}R"] for n in range(1, 5)]
    wheel = tab.locator(".wheel", has=tab.get_by_text(position, exact=True))
    left = numbers(wheel.locator("small").first.inner_text())[0]
    assert 0.99 * cautious < left <= cautious
    wheel.click()

    plot = drawn(tab)
    fan, median, readings, *_ = plot.evaluate(TRACES)
    shown = [point for point in zip(readings["x"], readings["y"], strict=True) if point[1]]
    read = demo_depot.rows(f"SELECT usage, value FROM readings {flange} AND NOT is_doubtful")
    assert sorted((round(x), round(y, 3)) for x, y in shown) == sorted(read)
    [(usage,)] = demo_depot.rows(f"SELECT usage FROM forecasts {flange}")
    reaches = [
        x - usage for t in (median, fan) for x, y in zip(t["x"], t["y"], strict=True) if y == 25
    ]
    assert reaches == pytest.approx([likely, cautious, generous], rel=0.01)
    *turnings, limit, opposite = plot.evaluate("plot => plot.layout.shapes")
    assert (limit["y0"], opposite["y0"]) == (25, 34)
    assert [(round(line["x0"]),) for line in turnings] == demo_depot.rows(
        f"SELECT start_usage FROM cycles {mine} AND turning > 0 ORDER BY turning"
    )


def test_the_parts_due_filter_and_sort(tab, demo_depot):
    open_page(tab, demo_depot)
    tab.get_by_label("All depots").select_option("North")
    tab.get_by_label("All components").select_option("Liner")
    for _ in range(2):
        tab.get_by_role("button", name="Due by").click()
    north = demo_depot.rows(
        "SELECT strftime(due_p10, '%-d %b %Y') FROM parts_due "
        "WHERE depot = 'North' AND component = 'liner' ORDER BY due_p10 DESC"
    )
    expect(tab.locator("#due .foot")).to_contain_text(f"15 of {len(north)} parts")
    expect(tab.locator("#due td:nth-child(6)")).to_contain_text([day for (day,) in north[:15]])
    tab.get_by_role("button", name="Part").click()
    names = demo_depot.rows(
        "SELECT vehicle || ' ' || position FROM parts_due "
        "WHERE depot = 'North' AND component = 'liner' ORDER BY 1 LIMIT 15"
    )
    expect(tab.locator("#due td a")).to_have_text([name for (name,) in names])
    tab.get_by_label("Search").fill("no such wagon")
    expect(tab.locator("#due")).to_contain_text("No measured part in service matches.")


def test_a_phone_shows_all_three_answers_at_once_and_no_page_is_too_wide(tab, demo_depot):
    tab.set_viewport_size({"width": 360, "height": 640})
    for name in ("fleet", "data", "component-hoist", "index"):
        open_page(tab, demo_depot, name)
        if name == "component-hoist":
            drawn(tab)
        clipped = "nodes => nodes.filter(node => node.scrollWidth > node.clientWidth).length"
        assert tab.locator("html, .scroll:not(:has(.months))").evaluate_all(clipped) == 0, name
    for headline in tab.locator(".headline").all_text_contents():
        expect(tab.get_by_text(headline).first).to_be_in_viewport(ratio=1)


def test_users_text_stays_text_in_tables_and_charts(tab, hostile_depot):
    label = f"{HOSTILE.parameter}, {HOSTILE.unit}"
    open_page(tab, hostile_depot)
    assert tab.title() == f"Today · {HOSTILE.title}"
    expect(tab.locator("#due td").nth(1)).to_have_text(HOSTILE.depot)
    search(tab, HOSTILE.vehicle)
    plot = drawn(tab)
    assert plot.locator(".ytitle").text_content() == label
    assert plot.locator(".annotation-text").text_content() == f"Limit 25\u00a0{HOSTILE.unit}"
    assert tab.locator("img, b, sup").count() == 0
    tab.go_back()
    search(tab, "Вагон №1 & 2?#")
    expect(tab.locator(".wheel")).to_have_count(2)


def test_a_vehicle_left_undrawn_is_listed_and_the_command_draws_it(
    tab, hostile_depot, tmp_path, monkeypatch
):
    monkeypatch.setattr(vehicles, "BUDGET", 40)  # One vehicle: two parts of six readings.
    depot = DepotFolder(tmp_path, settings=None)
    shutil.copy(hostile_depot.root / "warehouse.duckdb", tmp_path)
    write_site(tmp_path / "warehouse.duckdb", tmp_path / "report")
    open_page(tab, depot)
    search(tab, HOSTILE.formula)
    expect(tab.locator(".wheel")).to_contain_text(["km left", "km left"])
    expect(tab.locator("code")).to_have_text("railwear part NAME")

    page = Path(railwear("part", HOSTILE.vehicle, tmp_path).output.strip())
    assert page.parent == tmp_path / "drawn"
    shutil.rmtree(tmp_path / "report")
    tab.goto(page.as_uri())
    expect(tab.locator("h1")).to_have_text(f"Vehicle {HOSTILE.vehicle}")
    drawn(tab)


def test_a_thinned_chart_keeps_the_latest_readings_and_says_so(
    tab, hostile_depot, tmp_path, monkeypatch
):
    monkeypatch.setattr(vehicles, "_MOST_IN_A_CHART", 2)
    monkeypatch.setattr(vehicles, "_LATEST_IN_A_CHART", 2)
    shutil.copy(hostile_depot.root / "warehouse.duckdb", tmp_path)
    write_site(tmp_path / "warehouse.duckdb", tmp_path / "report")
    open_page(tab, DepotFolder(tmp_path, settings=None))
    search(tab, HOSTILE.vehicle)
    (line,) = (each for each in drawn(tab).evaluate(TRACES) if each.get("mode") == "lines+markers")
    assert line["y"] == pytest.approx([25.0, 24.5], abs=0.05)
    expect(tab.locator(".part").first).to_contain_text("Drawn: 2 of its 6 readings")

    tab.goto(Path(railwear("part", HOSTILE.vehicle, tmp_path).output.strip()).as_uri())
    expect(tab.locator(".part").first).to_contain_text("All 6 readings")


def test_a_part_with_no_vehicle_and_no_dates_is_drawn(tab, public_depot):
    open_page(tab, public_depot)
    assert "Due by" not in tab.locator("#due thead").inner_text()
    tab.locator("#due").get_by_role("link", name="102").click()
    expect(tab.locator("h1")).to_have_text("Laser 102")
    assert drawn(tab).locator(".scatterlayer .point").count() == 17  # Every 250 h up to 4,000.


def test_an_old_report_says_so(browser, hostile_depot):
    tab = browser.new_page(offline=True)  # Its clock is its own.
    [(published,)] = hostile_depot.rows("SELECT epoch(finished_at) FROM runs")
    tab.clock.set_fixed_time(published + 3 * 86_400)
    open_page(tab, hostile_depot)
    expect(tab.get_by_role("alert")).to_contain_text("This report is 3 days old.")
