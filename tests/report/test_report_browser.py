"""The page in Chromium, opened from a file."""

import os
import shutil

import networkx as nx
import pytest
import report_cases as cases

import mpsgen
from mpsgen.report import report_page

pytestmark = pytest.mark.usefixtures("highs_in_process")

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
VIEWPORT = {"width": 1280, "height": 2000}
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
        yield chromium.new_page(viewport=VIEWPORT)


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


def column(page, name, table="new"):
    return page.locator(f'#{table} td[data-column="{name}"]').all_inner_texts()


def marks(page, layer):
    return page.locator(f'[data-layer="{layer}"] path').first.get_attribute("d").count("M")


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
    assert find(page, "87").startswith("Bus 87 (")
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
    devices = [device for device in result.devices if device.role == "new"]
    costs = [f"{cost:g}" for cost in sorted((device.cost for device in devices), reverse=True)]
    page.click("#new th >> text=Cost")
    assert column(page, "Cost") == costs[::-1][:20]
    page.click("#new th >> text=Cost")
    page.click("#new .next")
    assert column(page, "Cost") == costs[20:40]
    page.click("#new th >> text=Bus")
    assert column(page, "Bus") == sorted((device.bus for device in devices), key=int)[:20]
    page.fill("#new input", "injection")
    assert set(column(page, "Device")) == {"Injection meter"}
    assert tuple(column(page, "Bus", "zero")) == result.zero_injections
    page.click("#zero td button")
    assert page.inner_text("#found").startswith(f"Bus {result.zero_injections[0]} (")


def test_names_and_voltages_are_shown_and_searched(show):
    page = show(cases.all_devices("case118"))
    assert find(page, "pokagon v2").startswith("Bus 2 (Pokagon V2, 138 kV).")
    assert "The nearest match: Bus 1 (Riversde" in find(page, "rivers")
    page.fill("#new input", "pokagon")
    assert [column(page, name) for name in ("Bus", "Name", "kV")] == [["2"], ["Pokagon V2"], ["138"]]


def test_the_proof_names_the_right_device_in_each_part_of_the_list(show):
    page = show(cases.mixed())
    assert "Read by the PMU at 4." in find(page, "1")
    assert "by the zero injection at 8. From there the tree leads to the PMU at 7." in find(page, "2")
    page = show(cases.switched())
    assert "Read by the PMU at b. Closed switches make it one node with a." in find(page, "b")
    assert "Tied to bus c by the injection meter at c." in find(page, "e")
    assert "PMU at 4 (reads 1, 9)" in find(show(cases.channels()), "4")


def test_choosing_a_contingency_shows_what_it_exposes(show):
    page = show(cases.fragile())
    assert (marks(page, "at-risk"), marks(page, "outage"), marks(page, "lost-pmu")) == (12, 9, 3)
    assert "Not protected during loss of PMU at 9, outage of line 7-9, outage of line 7-8." in find(page, "8")
    page.click("#contingencies >> text=outage of line 7-9")
    assert "It exposes 2 buses: 7, 8." in page.inner_text("#found")
    assert (marks(page, "at-risk"), marks(page, "outage"), marks(page, "lost-pmu")) == (2, 1, 0)
    page.click("#found button")
    assert marks(page, "at-risk") == 12
    page = show(cases.cannot_survive())
    page.click("#tours .next")
    assert "Even with every available device it exposes 1 bus: 1." in page.inner_text("#found")


@pytest.mark.parametrize("width", [1280, 360])
def test_a_large_network_opens_on_what_needs_attention(show, tab, width):
    result = mpsgen.audit(nx.ladder_graph(200), cases.pmus(*range(150), *range(152, 200)))
    tab.set_viewport_size({"width": width, "height": 800})
    try:
        page = show(result)
        assert "Exposed" in page.inner_text("#found")
        assert {"350", "351"} <= set(page.locator("#drawing text").all_text_contents())
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        first = page.inner_text("#found strong")
        page.click("#tours .next")
        assert {first, page.inner_text("#found strong")} == {"Bus 350. ", "Bus 351. "}
        page.click("#overview", position={"x": 5, "y": 5})
        assert "Read by the PMU" in page.inner_text("#found")
    finally:
        tab.set_viewport_size(VIEWPORT)


def test_a_label_with_markup_stays_text(show):
    page = show(cases.marked_up())
    assert f"Read by the PMU at {cases.MARKUP}." in find(page, "plain")
    assert column(page, "Bus", "existing") == [cases.MARKUP]
    assert f"Bus {cases.MARKUP}." in find(page, "<IMG")
    assert page.locator("img").count() == 0
    assert "broken" not in page.title()


def test_a_very_large_network_is_drawn_one_neighbourhood_at_a_time(show):
    page = show(cases.all_devices(nx.ladder_graph(2500)))
    assert "Read by the PMU" in find(page, "4321")
    labels = page.locator("#drawing text").all_text_contents()
    assert {"4321", "4322", "1821"} <= set(labels)
    assert len(labels) <= 40
    assert page.locator("#new tbody tr").count() == 20
