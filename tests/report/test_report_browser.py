"""The page in Chromium, opened from a file."""

import os
import shutil

import networkx as nx
import pytest
import report_cases as cases

from mpsgen.report import report_page

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
FIND_EACH = """(form, buses) => buses.map((bus) => {
    form.querySelector("input").value = bus;
    form.requestSubmit();
    return document.getElementById("found").textContent;
})"""


@pytest.fixture(scope="module")
def tab():
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser") or missing("chromium is not on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield chromium.new_page(viewport={"width": 1280, "height": 1400})


@pytest.fixture
def show(tab, tmp_path):
    """Opens a result's page. Any console message, script error or further request fails the test."""
    path, faults = tmp_path / "report.html", []
    listeners = {
        "console": lambda message: faults.append(message.text),
        "pageerror": lambda error: faults.append(error.message),
        "request": lambda request: request.url == path.as_uri() or faults.append(request.url),
    }

    def open_page(result):
        path.write_text(report_page(result), encoding="utf-8")
        tab.goto(path.as_uri())
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def place(page, bus):
    """The middle of a bus's label, once the next frame is painted."""
    page.evaluate("new Promise(requestAnimationFrame)")
    box = page.locator("#drawing").get_by_text(bus, exact=True).bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def hover(page, bus):
    at = place(page, bus)
    page.mouse.move(at.real, at.imag)
    return page.inner_text("#tip")


def find(page, text):
    page.fill("#find input", text)
    page.keyboard.press("Enter")
    return page.inner_text("#found")


def column(page, number):
    return page.locator(f"#devices td:nth-child({number})").all_inner_texts()


@pytest.mark.parametrize("make", cases.EVERY_KIND)
def test_every_bus_is_drawn_and_called_exposed_only_if_it_is(show, make):
    result = make()
    network = result.evidence.problem.network
    page = show(result)
    assert page.locator("#drawing text").count() == network.size
    exposed = set(result.unobservable_buses)
    said = page.eval_on_selector("#find", FIND_EACH, list(network.buses))
    assert {bus for bus, text in zip(network.buses, said, strict=True) if "Exposed" in text} == exposed


def test_pointing_says_what_protects_a_bus(show):
    page = show(cases.nine_bus())
    assert "Read by the PMU at 4." in hover(page, "5")
    assert "Tied to bus 6 by the zero injection at 6.\nFrom there the tree leads to the PMU at 7." in hover(page, "3")
    assert page.get_attribute(".route", "d").count("L") == 2
    page.mouse.move(0, 0)
    assert page.is_hidden("#tip")

    page = show(cases.islands())
    assert "by the flow meter a\N{EN DASH}b circuit 2.\nFrom there the tree leads to reference bus a." in hover(
        page, "b"
    )
    assert "A reference bus" in hover(page, "a")

    result = cases.failed_audit()
    page = show(result)
    assert "The attack shifts it by" in hover(page, next(iter(result.attack.angle_shifts)))
    assert "Suggested, not in the plan" in hover(page, result.additions[0].bus)


def test_pan_zoom_and_fit(show):
    page = show(cases.nine_bus())
    start, span = place(page, "4"), place(page, "5") - place(page, "4")
    page.mouse.move(start.real, start.imag)
    page.mouse.down()
    page.mouse.move(start.real + 60, start.imag - 20)
    page.mouse.up()
    assert place(page, "4") == pytest.approx(start + 60 - 20j, abs=1)

    page.mouse.wheel(0, -100)
    page.evaluate("new Promise(requestAnimationFrame)")
    assert place(page, "4") == pytest.approx(start + 60 - 20j, abs=2)
    assert abs(place(page, "5") - place(page, "4")) > 1.1 * abs(span)

    page.click("#fit")
    assert place(page, "4") == pytest.approx(start, abs=1)
    page.click("#zoom-out")
    assert abs(place(page, "5") - place(page, "4")) < 0.8 * abs(span)


def test_search_centres_a_bus_and_can_show_only_its_neighbourhood(show):
    page = show(cases.solved("case118"))
    assert find(page, "87").startswith("Bus 87.")
    box = page.locator("#drawing").bounding_box()
    middle = complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert place(page, "87") == pytest.approx(middle, abs=3)
    page.check("#nearby")
    assert page.locator("#drawing text").count() == 40
    assert hover(page, "86").startswith("Bus 86")
    assert find(page, "999").startswith("No bus is called")


def test_the_table_sorts_pages_and_filters(show):
    result = cases.solved("case118")
    page = show(result)
    costs = [f"{cost:g}" for cost in sorted((device.cost for device in result.devices), reverse=True)]
    page.click("#devices th >> text=Cost")
    assert column(page, 4) == costs[::-1][:20]
    page.click("#devices th >> text=Cost")
    page.click("#devices .next")
    assert column(page, 4) == costs[20:40]
    page.click("#devices th >> text=Bus")
    assert column(page, 2) == sorted((device.bus for device in result.devices), key=int)[:20]
    page.fill("#devices input", "zero")
    assert tuple(column(page, 2)) == result.zero_injections
    page.click("#devices td button")
    assert page.inner_text("#found").startswith(f"Bus {result.zero_injections[0]}.")


def test_a_label_with_markup_stays_text(show):
    page = show(cases.marked_up())
    assert f"Read by the PMU at {cases.MARKUP}." in find(page, "plain")
    assert column(page, 2) == [cases.MARKUP]
    assert f"Bus {cases.MARKUP}." in find(page, "<IMG")
    assert page.locator("img").count() == 0
    assert "broken" not in page.title()


def test_a_very_large_network_is_drawn_one_neighbourhood_at_a_time(show):
    page = show(cases.all_devices(nx.ladder_graph(2500)))
    assert "Read by the PMU" in find(page, "4321")
    labels = page.locator("#drawing text").all_text_contents()
    assert {"4321", "4322", "1821"} <= set(labels)
    assert len(labels) <= 40
    assert page.locator("#devices tbody tr").count() == 20
