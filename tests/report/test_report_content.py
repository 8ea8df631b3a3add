"""What the page says and what the figure shows."""

import html
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import report_cases as cases

import mpsgen
from mpsgen.report import figure_svg, report_page
from mpsgen.report.layers import layers_of
from mpsgen.report.tables import tables_of
from mpsgen.results.claims import AUTHORS
from mpsgen.results.explain import examine
from mpsgen.results.result import SolverInfo

pytestmark = pytest.mark.usefixtures("highs_in_process")

SVG = "{http://www.w3.org/2000/svg}"


def heading(result):
    return re.search("<h1>(.*)</h1>", report_page(result))[1]


def words(result):
    """What the page says without its script."""
    markup = re.sub(r"(?s)<(style|script).*?</\1>", "", report_page(result))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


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
        (cases.singular, "Not protected", "not protected, 2 of 5 buses exposed at its own reactances"),
        (cases.partial, "Partial protection", "partial protection at a cost of 2, 3 of 14 buses exposed"),
        (cases.chosen, "Protected at the chosen buses only", "protected at the chosen buses only, at a cost of 1"),
        (cases.chosen_exposed, "Not protected", "not protected, 1 of 2 chosen buses exposed"),
        (cases.fragile, "Not protected", "not protected, 12 contingencies expose buses"),
        (cases.cannot_survive, "The requirement cannot be met", "the requirement cannot be met"),
        (cases.over_budget, "The requirement cannot be met", "the requirement cannot be met"),
        (cases.weak, "Protected, but weak", "protected at a cost of 1, but weak (false flow 424 MW)"),
        (cases.too_weak, "Not protected", "not protected, its false flow of 424 MW is over the limit of 50 MW"),
        (cases.too_much_leverage, "Not protected", "not protected, its leverage of 20,300 is over the limit of 50"),
        (cases.switched, "Protected", "protected"),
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
    assert layers[f"addition-{result.additions[0].kind}"] == {result.additions[0].bus}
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
    assert "by-injection" not in drawn(cases.singular())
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
    assert f"No plan costs less than {result.cost / 2:,g}, says the solver." in stopped
    assert "The solver claims" not in stopped


@pytest.mark.parametrize("method", sorted(set(AUTHORS) - {"direct"}))
def test_the_bound_is_credited_to_whoever_proved_it(method):
    result = cases.solved("case14")
    result = replace(result, solver=replace(result.solver, method=method, message=""))
    for status in ("optimal", "feasible"):
        said = words(replace(result, status=status))
        assert AUTHORS[method] in said
        assert "the solver" not in said.lower()


def test_the_requirement_is_among_the_assumptions():
    result = cases.asked(survive="line")
    said = words(result).split("Assumptions")[1]
    assert "The requirement: survives any one line outage." in said
    assert "No contingencies" not in said
    assert "Requirement: survives any one line outage" in figure_svg(result)
    generic = mpsgen.audit("case9", cases.pmus(4, 6, 8), reactances="generic")
    assert heading(generic) == "Protected for almost all reactances"
    assert "own reactances were not checked" in words(generic)
    assert "No reactance is given for 4 branches" in words(cases.islands())


def test_a_budget_has_an_upper_bound_and_its_completion_stays_partial():
    said = words(cases.partial())
    assert "Upper bound 11" in said
    assert "cheaper" not in said
    said = words(cases.partly_completed())
    assert "would give only partial protection: it protects 11 of 14 buses" in said
    layers = drawn(cases.partly_completed())
    assert (layers["addition-pmu"], layers["addition-zero"]) == ({"6"}, {"7"})


def test_a_budget_counts_only_the_buses_that_survive():
    result = cases.partial_through_failures()
    assert "it protects 3 of 9 buses, and 6 stay exposed, intact or after a failure" in words(result)
    assert drawn(result)["at-risk"] == set(result.to_dict()["uncounted_buses"]) == set("123468")


def test_a_completion_promises_only_the_chosen_buses_and_says_if_it_is_weak():
    audit = mpsgen.audit("case14", cases.pmus(2), protect="1,14", complete=mpsgen.make_problem("case14"))
    assert "which protects the chosen buses only" in words(audit)
    weak = replace(audit.completion, false_flow=cases.weak().false_flow)
    assert "would be weak: an attacker can hide 424 MW on line b-c" in words(replace(audit, completion=weak))


def test_an_edited_model_proves_no_optimum(run):
    run("solve", "case14", "--formulation", "mtz", "-o", "out")
    model = Path("out/model.mps")
    model.write_text(model.read_text(encoding="utf-8").replace("\nCOLUMNS", "\n L  mine\nCOLUMNS"), encoding="utf-8")
    said = words(mpsgen.verify(model, "out/solution.sol"))
    assert "changed since it was built" in said
    assert "A cheaper plan may exist: no bound is known." in said


def test_a_rejected_solution_and_a_solvers_infeasibility_are_called_that():
    solver = SolverInfo("highs", None, "invalid", "")
    assert heading(replace(cases.no_solution(), solver=solver)) == "Solution rejected"
    denied = replace(cases.no_solution(), status="infeasible", solver=replace(solver, outcome="infeasible"))
    assert "with these devices, says the solver." in words(denied)
    assert "says the solver" not in words(replace(cases.infeasible(), solver=denied.solver))


def test_weak_buses_and_the_false_flow_are_shown():
    layers, said = drawn(cases.weak()), words(cases.weak())
    assert (layers["weak"], layers["false-flow"]) == ({"b", "c"}, {"b-c"})
    assert "An audit with --max-false-flow 100" in said
    assert "An attacker can hide 424 MW on line b-c. 1 line is weak, with a false flow over 100 MW: b-c." in said
    assert "Leverage" not in said
    altered = tables_of(cases.weak())["weak-readings"].filled()
    assert sorted(map(abs, altered["Change (MW)"]))[-3:] == pytest.approx([424.26, 426.39, 426.39], abs=0.01)
    assert drawn(cases.too_much_leverage())["weak"] == {"c", "d"}
    assert "Leverage 20,300, at bus d" in words(cases.too_much_leverage())


def test_a_figure_that_rests_on_estimates_says_so():
    weak = cases.weak()
    said = words(replace(weak, false_flow=replace(weak.false_flow, estimated=True)))
    assert ("at least 424 MW" in said, "judged by estimates" in said, "estimates" in words(weak)) == (True, True, False)


def test_failed_contingencies_are_marked_and_no_bus_is_drawn_as_exposed():
    result = cases.fragile()
    layers = drawn(result)
    assert layers["at-risk"] == {bus for failed in result.failed_contingencies for bus in failed.exposed}
    assert layers["lost-pmu"] == {"2", "6", "9"}
    assert len(layers["outage"]) == 9
    assert not {"exposed", "shifted"} & set(layers)
    assert "It works during loss of PMU at 9." in words(result)
    layers = drawn(cases.cannot_survive())
    assert (layers["outage"], layers["at-risk"]) == ({"1-4"}, {"1"})


def test_the_page_lists_only_the_worst_of_very_many_contingencies():
    result = cases.fragile()
    many = replace(result, failed_contingencies=result.failed_contingencies[:10] * 10_000)
    assert len(report_page(many)) < 300_000
    assert "the worst 1,000 of 100,000" in words(many)


def test_the_drawing_follows_a_pmus_channels():
    layers = drawn(cases.channels())
    assert layers["by-pmu"] == {"1-4", "4-9", "3-6"}
    assert layers["zone"] == layers["by-pmu"] | {"4", "6", "8"}
    assert layers["read"] == {"1", "3", "9"}


def test_switches_are_drawn_and_every_tie_is_a_real_branch():
    layers = drawn(cases.switched())
    assert layers["switch"] == {"a-b", "c-d", "e-f"}
    assert (layers["by-pmu"], layers["by-injection"], layers["read"]) == ({"b-d"}, {"c-f"}, {"a", "c", "d"})
    assert "3 closed switches join 6 buses into 3 nodes" in words(cases.switched())
    problem = cases.switched().evidence.problem
    uses = tables_of(examine(problem, problem.devices))["existing"].columns["In the proof"]
    assert uses == ["gives 2 angles", "not counted", "ties e\N{EN DASH}g", *["ties c\N{EN DASH}f"] * 2]


def test_chosen_buses_are_marked():
    assert drawn(cases.chosen())["chosen"] == {"1", "2"}
    assert "9 other buses stay exposed" in words(mpsgen.audit("case14", cases.pmus(2), protect="1,2"))


def test_the_shopping_list_keeps_its_parts_apart_and_counts_no_zero_injection():
    result = cases.mixed()
    assert "PMUs, new 1 1 PMUs, existing 1 0 Total 1 And 2 zero injections" in words(result)
    tables = tables_of(result)
    assert [tables[part].columns["Bus"] for part in ("new", "existing", "zero")] == [["7"], ["4"], ["6", "8"]]


def test_the_work_order_comes_before_the_drawing_and_adds_up():
    names = {"4": cases.MARKUP, "6": cases.MARKUP}
    plan = cases.pmus(4, 6, 8)
    problem = mpsgen.make_problem(
        "case9", costs=[replace(pmu, cost=0.1) for pmu in plan], price={"substation": 2}, substations=names
    )
    result = replace(examine(problem, problem.devices), status="feasible")
    order, page = tables_of(result)["order"].columns, report_page(result)
    assert (order["Substation"], order["Cost"], result.cost) == ([cases.MARKUP, "bus 8"], [2.2, 2.1], 4.3)
    assert "PMUs, new 3 0.3 Substations 2 4 Total 4.3" in words(result)
    assert page.index('id="key-figures"') < page.index('id="order"') < page.index('id="drawing"')
    assert "<img" not in page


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
