"""The live page as a user meets it, in headless Chromium."""

import threading

from pytest import approx

import bilevel
from bilevel.explore.view import View
from tests.cases import write

NAME = "<img src=x onerror=alert(1)>"


def settle(page):
    page.wait_for_selector('body[aria-busy="false"]')


def move(page, label, value):
    page.get_by_role("slider", name=label, exact=True).first.fill(str(value))


def headline(page, label):
    settle(page)
    card = page.locator("#headlines > div").filter(has=page.get_by_text(label, exact=True))
    return " ".join(card.inner_text().split()).removeprefix(f"{label} ")


def test_moving_pinning_copying_and_failing(tab, serve, tmp_path):
    server = serve(write(tmp_path), f"name={NAME}")
    page = tab.open(server.address)
    assert page.locator("h1").inner_text() == NAME
    # 87,600 kg a year at a margin of 3.5 EUR/kg, for ten years, on 1 million EUR.
    assert headline(page, "Operating profit") == "306,600 EUR/year"
    assert headline(page, "IRR") == "28.08 %"

    page.get_by_role("button", name="Pin to compare").click()
    move(page, "Hydrogen price", 5)
    assert headline(page, "Operating profit") == "394,200 EUR/year +87,600"
    assert "Hydrogen price\tEUR/kg\t4\t5" in page.locator("#details").inner_text()
    page.get_by_role("button", name="Copy as a scenario").click()
    assert page.locator("#copied").inner_text().endswith('"hydrogen.price" = "5 EUR/kg"')
    assert page.locator("#costs .point").count()
    assert "LCOH by part" in page.locator("#costs").inner_text()
    assert page.locator("#schedule .js-fill").count()

    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")

    page = tab.open(serve(write(tmp_path), "hydrogen.demand=15 kg/h").address)
    move(page, "Electrolyser", 500)  # which makes 10 kg/h
    settle(page)
    assert "kg" in page.get_by_role("alert").inner_text()
    assert not page.locator("#headlines").is_visible()
    page.get_by_role("button", name="Reset").click()
    assert headline(page, "Capital") == "1 million EUR"


def test_a_slow_engine_shows_that_it_works_and_skips_stale_moves(tab, serve, tmp_path, monkeypatch):
    page, asked, go = tab.open(serve(write(tmp_path)).address), [], threading.Event()
    settle(page)
    answer = View.answer

    def slow(self, values, *rest):
        asked.append(values["hydrogen.price"])
        go.wait(60)
        return answer(self, values, *rest)

    monkeypatch.setattr(View, "answer", slow)
    for price in (5, 6, 7, 8):
        move(page, "Hydrogen price", price)
    page.get_by_text("Working").wait_for()
    go.set()
    assert headline(page, "Operating profit") == "657,000 EUR/year"
    assert asked == [5, 8]
    assert not page.get_by_text("Working").is_visible()


def test_a_click_on_the_front_loads_that_design_and_the_week_moves(tab, serve, tmp_path):
    changes = {"time.end": "2019-01-11", "plan.method": "grid", "plan.points": 3}
    plan = bilevel.plan(bilevel.load_case("skive", changes), workers=1, out=tmp_path / "plan")
    page = tab.open(serve(tmp_path / "plan").address)
    settle(page)
    page.wait_for_function("() => front.querySelector('svg').clientWidth == front.clientWidth")
    best = page.locator("#front .trace").filter(has_text="Best IRR").locator(".point")
    place = best.bounding_box()
    page.mouse.click(place["x"] + place["width"] / 2, place["y"] + place["height"] / 2, delay=60)
    page.locator(".is-moved").first.wait_for()
    run = plan.marked["best irr"]
    assert headline(page, "IRR") == f"{100 * run.metrics['irr']:.2f} %"

    move(page, "Week", 1)
    settle(page)
    assert "4 Jan 2019 to 10 Jan 2019" in page.locator("#schedule figcaption").inner_text()
    levels = page.locator("#schedule .chart").evaluate("(chart) => chart.data.at(-1).y")
    assert levels == approx(run.schedule["tank_kg"].to_numpy()[-168:], abs=0.01)
