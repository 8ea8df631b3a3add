"""What the page says and what the figure shows."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import report_cases as cases

import mpsgen
from mpsgen.report import figure_svg, report_page
from mpsgen.report.layers import layers_of

SVG = "{http://www.w3.org/2000/svg}"


def heading(result):
    return re.search("<h1>(.*)</h1>", report_page(result))[1]


def drawn(result):
    """Each layer's sites, as sorted labels joined by hyphens."""
    network = result.evidence.problem.network
    return {
        layer.name: {"-".join(sorted(set(network.labels(site)))) for site in layer.sites} for layer in layers_of(result)
    }


@pytest.mark.parametrize(
    ("make", "title", "caption"),
    [
        (cases.nine_bus, "Protected", "protected at a cost of 2"),
        (cases.islands, "Protected", "protected"),
        (cases.one_bus, "Protected", "protected at a cost of 1"),
        (cases.failed_audit, "Not protected", "not protected, 5 of 9 buses exposed"),
        (cases.empty_plan, "Not protected", "not protected, 9 of 9 buses exposed"),
        (cases.infeasible, "Cannot be protected", "cannot be protected"),
        (cases.no_solution, "No plan", "no plan, no verdict"),
        (cases.singular, "Not protected", "not protected, 2 of 5 buses exposed"),
    ],
)
def test_page_and_figure_give_the_verdict(make, title, caption):
    result = make()
    assert heading(result) == title
    assert ('class="card good"' in report_page(result)) == (title == "Protected")
    assert ElementTree.fromstring(figure_svg(result)).findtext(f"{SVG}title").endswith(f": {caption}")


def test_the_papers_plan_is_drawn_as_in_the_paper():
    layers = drawn(cases.nine_bus())
    assert layers["pmu"] == {"4", "7"}
    assert layers["read"] == {"1", "5", "9", "6", "8"}
    assert layers["zero"] == {"4", "6", "8"}
    assert layers["by-injection"] == {"3-6", "2-8"}
    assert layers["bus"] == {"2", "3"}


def test_the_figure_shows_the_certificate():
    """The lines are read back from the SVG, by the labels that they end at."""
    result = cases.solved("case118")
    figure = ElementTree.fromstring(figure_svg(result))
    texts = figure.findall(f"{SVG}g[@id='labels']/{SVG}text")
    places = np.array([complex(float(text.get("x")), float(text.get("y"))) for text in texts])

    def lines(kind):
        data = figure.find(f"{SVG}g[@id='by-{kind}']/{SVG}path").get("d")
        ends = np.array(re.findall(r"[\d.]+", data), dtype=float).view(complex).reshape(-1, 2)
        return {frozenset(texts[np.abs(places - end).argmin()].text for end in pair) for pair in ends}

    expected = {"pmu": set(), "flow": set(), "injection": set()}
    for bus, other, index in result.to_dict()["certificate"]:
        device = result.devices[index]
        if bus != (far := other or device.bus):
            expected[device.kind].add(frozenset({bus, far}))
    assert {kind: lines(kind) for kind in expected} == expected


def test_a_failed_audit_shows_the_attack_and_keeps_additions_apart():
    result = cases.failed_audit()
    layers = drawn(result)
    assert layers["shifted"] == set(result.attack.angle_shifts)
    assert layers["shifted"] | layers["exposed"] == set(result.unobservable_buses)
    assert len(layers["altered-flow"] | layers["altered-injection"]) == len(result.attack.readings)
    assert layers["pmu"] == {"4"}
    assert len(layers["addition"]) == 1
    assert "Adding 1 device at a cost of 1 would protect" in report_page(result)


def test_a_completion_that_is_singular_or_missing_promises_nothing():
    audit = cases.failed_audit()
    for completion in (replace(cases.singular(), status="no_solution"), cases.infeasible()):
        page = report_page(replace(audit, completion=completion))
        assert "<h1>Not protected<" in page
        assert not re.search("Adding .* would protect", page)


def test_no_device_is_drawn_without_a_plan():
    assert set(drawn(cases.infeasible())) == {"line", "bus", "exposed", "island"}
    assert set(drawn(cases.no_solution())) == {"line", "bus"}


def test_singular_buses_references_and_parallel_circuits_are_marked():
    assert drawn(cases.singular())["shifted"] == {"c", "d"}
    layers = drawn(cases.islands())
    assert (layers["reference"], layers["parallel"], layers["by-flow"]) == ({"a"}, {"a-b"}, {"a-b", "b-c"})


def test_a_star_point_is_marked_as_a_zero_injection():
    network = mpsgen.read_network("case9")
    result = cases.all_devices(replace(network, star_point=np.array(network.buses) == "4"))
    assert drawn(result)["star"] == {"4"} <= drawn(result)["zero"]


def test_claims_and_assumptions_are_stated():
    result = cases.solved("case118")
    page = report_page(result)
    for text in ("The solver claims", "random zero injections", "does not show", "No contingencies", "DC measurement"):
        assert text in page
    assert ", ".join(result.zero_injections[:12]) in page
    stopped = report_page(replace(result, status="feasible", bound=result.cost / 2))
    assert "A cheaper plan may exist" in stopped
    assert "gap 50%" in stopped
    assert "The solver claims" not in stopped


def test_users_text_stays_text():
    awkward = "<b>\x01\"'&\ud800\uffff"
    network = mpsgen.read_network("case9")
    network = replace(network, name=awkward, buses=(awkward, "]]></text>", *network.buses[2:]))
    result = replace(cases.all_devices(network), warnings=(cases.MARKUP,))
    page = report_page(result).encode()
    assert b"<b>" not in page
    assert b"<img" not in page
    assert b"\x01" not in page
    figure = ElementTree.fromstring(figure_svg(result).encode())
    assert "]]></text>" in [text.text for text in figure.iter(f"{SVG}text")]
    assert figure.findtext(f"{SVG}title").startswith("<b>\\x01\"'&\\ud800")


def test_the_figure_needs_no_script_or_style_sheet():
    nodes = list(ElementTree.fromstring(figure_svg(cases.failed_audit())).iter())
    assert {node.tag.removeprefix(SVG) for node in nodes} == {"svg", "title", "rect", "g", "path", "text"}
    assert not any({"style", "class"} & set(node.attrib) for node in nodes)


def test_the_same_result_gives_the_same_text():
    one, other = cases.all_devices("case57"), cases.all_devices("case57")
    assert report_page(one) == report_page(other)
    assert figure_svg(one) == figure_svg(other)
