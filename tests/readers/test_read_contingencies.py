"""Contingency lists of PSS/E, MATPOWER and PowerWorld, and the table's buses, substations and merged cells."""

import gzip
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest
from reader_support import NETWORKS, edited, optional, refusal, saved, workbook

import mpsgen
from mpsgen.readers import read_network
from mpsgen.readers.contingencies import read_contingencies

LISTS = NETWORKS.parent / "contingencies"
RING, SIX = read_network(LISTS / "ring.raw"), read_network(NETWORKS / "six.m")
STAR = "star_4_5_6"


def listed(source, network=RING, notes=None):
    """By name: the lines that open, as `1-2 B`, the buses that are out, and a bus of each lost substation."""
    return {
        one.name: [
            *(f"{'-'.join(network.labels(network.ends[line]))} {network.circuits[line]}" for line in one.opened),
            *(network.buses[bus] for bus in one.buses),
            *(f"at {network.buses[bus]}" for bus in one.substations),
        ]
        for one in read_contingencies(source, network, [] if notes is None else notes)
    }


def con(folder, *actions):
    """A .con file with these actions in the contingency `x`, and one other contingency."""
    lines = ["CONTINGENCY x", *actions, "END", "CONTINGENCY y", "OPEN LINE FROM BUS 2 TO BUS 3", "END", "END"]
    return saved(folder, "k.con", "\n".join(lines))


def aux(folder, *elements, more=""):
    """Likewise for PowerWorld. Each element is the line of a CTGElement block."""
    block = '"{}"\n<SUBDATA CTGElement>\n{}\n</SUBDATA>\n'.format
    rows = block("x", "\n".join(elements)) + block("y", '"BRANCH 2 3 1 OPEN"')
    return saved(folder, "k.aux", f"Contingency (Name)\n{{\n{rows}}}\n{more}")


def contab(folder, *rows):
    rows = [*(f"1 0 {row}" for row in rows), "2 0 CT_TBRCH 3 BR_STATUS CT_REP 0"]
    return saved(folder, "k.m", "chgtab = [\n" + "\n".join(rows) + "\n];")


def test_a_con_file_is_read_and_what_changes_nothing_is_counted():
    notes = []
    assert listed(LISTS / "ring.con", notes=notes) == {
        "double circuit": ["1-2 1", "1-2 B"],
        "SOUTH": ["3"],
        "SOUTH (2)": ["3-4 1"],
    }
    assert "1 of 4 contingencies change no reading" in notes[0]
    assert "2 actions on units, loads" in notes[1] and "1 action on equipment that is already out" in notes[1]


@pytest.mark.parametrize(
    ("actions", "outages"),
    [
        ("OPEN BRANCH FROM BUS 6 TO BUS 4 TO BUS 5 CKT 1", [STAR]),
        ("DISCONNECT THREEWINDING AT BUS 5 TO BUS 4 TO BUS 6 CKT 1", [f"5-{STAR} 1"]),
        ("open line from bus 'WEST 220.00' to bus 'north   220' ckt '1 '", ["4-1 1"]),
        ("TRIP BUS 2 / a remark", ["2"]),
        ("DISCONNECT BUS 6;DISCONNECT BUS 7;OPEN LINE FROM BUS 6 TO BUS 7 CKT @1", ["6", "7"]),
        ("OPEN BRANCH FROM BUS 4 TO BUS 5 TO BUS 6 CKT 2", None),
        ("DISCONNECT BUS 8", None),
        ("CLOSE LINE FROM BUS 1 TO BUS 2 CKT 1", None),
        ("MOVE 100 PERCENT LOAD FROM BUS 2 TO BUS 4", None),
        ("INCREASE BUS 3 LOAD BY 10 PERCENT;SET BUS 3 LOAD TO 0 MW;SET BUS 3 SHUNT TO 5 MVAR", None),
        ("REMOVE MACHINE 1 FROM BUS 1 DISPATCH;SUBSYSTEM 'ALL';BUS 2 50;END;BLOCK TWOTERMDC 'link'", None),
    ],
)
def test_each_action_of_a_con_file(tmp_path, actions, outages):
    assert listed(con(tmp_path, *actions.split(";"))).get("x") == outages


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ("CLOSE LINE FROM BUS 1 TO BUS 3 CKT 1", "closes a line"),
        ("OPEN LINE FROM BUS 1 TO BUS 2;CLOSE LINE FROM BUS 1 TO BUS 2", "closes a line"),
        ("MOVE 100 PERCENT LOAD FROM BUS 2 TO BUS 3", "zero injection at bus 3"),
        ("INCREASE BUS 3 LOAD BY 10 MW", "zero injection at bus 3"),
        ("DECREASE BUS 1 GENERATION BY 10 MW DISPATCH;BUS 3 1;END", "zero injection at bus 3"),
        ("OPEN LINE FROM BUS 6 TO BUS 7 CKT @1", "6-7 is a closed switch"),
        ("DISCONNECT BUS 7", "closed switches join bus 7 to 6"),
        ("OPEN LINE FROM BUS 1 TO BUS 2 CKT 2", "has no circuit '2'"),
        ("OPEN BRANCH FROM BUS 1 TO BUS 2 TO BUS 3", "no three-winding transformer"),
        ("ISOLATE BRANCH FROM BUS 1 TO BUS 2 CKT 1", "'ISOLATE BRANCH FROM BUS 1 TO BUS 2 CKT 1': is not an action"),
    ],
)
def test_an_action_that_could_change_the_answer_is_refused_by_name(tmp_path, actions, cause):
    message = refusal(listed, con(tmp_path, *actions.split(";")))
    assert "k.con: contingency 'x': " in message and cause in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" DISCONNECT BUS 3", None, "line 11: CONTINGENCY 'SOUTH' has no END"),
        ("CONTINGENCY UNIT", "CONTINGENCY ''", "line 8: this CONTINGENCY has no name"),
        ("CONTINGENCY UNIT", "CONTINGENCY 'a b' TRIP BUS 2", "line 8: 'TRIP BUS 2' follows another statement"),
        ("1 FROM BUS 1", "1 FROM BUS 1 TRIP BUS 2", "line 9: 'TRIP BUS 2' follows another statement"),
        ("CONTINGENCY UNIT", "END\nCONTINGENCY UNIT", "follows the END of the file"),
        ("CONTINGENCY UNIT", "INCLUDE more.con\nCONTINGENCY UNIT", "line 8: 'INCLUDE more.con': is not read"),
        ("CONTINGENCY UNIT", "SINGLE BRANCH IN SUBSYSTEM A\nCONTINGENCY UNIT", "beside it, as edited.sub"),
    ],
)
def test_no_part_of_a_con_file_is_passed_over(tmp_path, old, new, cause):
    assert cause in refusal(listed, edited(tmp_path, LISTS / "ring.con", old, new))


def test_a_name_of_twelve_characters_touches_its_voltage(tmp_path):
    network = read_network(edited(tmp_path, LISTS / "ring.raw", "'EAST'", "'05EASTGATE_2'"))
    assert listed(con(tmp_path, "DISCONNECT BUS '05EASTGATE_2220.00'"), network)["x"] == ["2"]


def test_a_name_or_a_remark_may_read_like_an_action(tmp_path):
    path = edited(tmp_path, LISTS / "ring.con", "'double circuit'", "'Fault and trip bus 2' / then open bus 3")
    assert listed(path)["Fault and trip bus 2"] == ["1-2 1", "1-2 B"]


def test_a_bus_that_open_switches_split_is_still_one_bus_to_a_con_file(tmp_path):
    network = read_network(saved(tmp_path, "split.csv", "from_bus,to_bus\n1,2\n2,3\n3#2,4\n4,1"))
    assert listed(con(tmp_path, "OPEN LINE FROM BUS 3 TO BUS 4"), network)["x"] == ["3#2-4 1"]
    assert listed(con(tmp_path, "DISCONNECT BUS 3"), network)["x"] == ["3", "3#2"]


def test_a_dead_part_of_a_split_bus_hides_no_outage_of_the_live_one(tmp_path):
    graph = nx.Graph([(1, 2), (2, 3), (3, 4), ("3#2", 4)])
    graph.nodes["3#2"]["in_service"] = False
    network = read_network(graph)
    assert listed(con(tmp_path, "DISCONNECT BUS 3"), network)["x"] == ["3"]
    assert listed(con(tmp_path, "OPEN LINE FROM BUS 3 TO BUS 4"), network)["x"] == ["3-4 1"]
    graph.nodes["3#2"]["in_service"] = True
    assert "several parts" in refusal(listed, con(tmp_path, "OPEN LINE FROM BUS 3 TO BUS 4"), read_network(graph))


def test_power_may_appear_nowhere_in_a_network_that_shows_no_zero_injection(tmp_path):
    network = read_network(saved(tmp_path, "edges.csv", "from_bus,to_bus\n1,2\n2,3"))
    assert "may be a zero injection" in refusal(listed, con(tmp_path, "ADD UNIT 1 TO BUS 2"), network)


def ruled(folder, rule, selection, network=RING):
    saved(folder, "k.sub", f"SUBSYSTEM 'A'\n{selection}\nEND\nEND\n".replace(";", "\n"))
    return sorted(listed(saved(folder, "k.con", f"{rule}\nEND\n".replace(";", "\n")), network).values())


@pytest.mark.parametrize(
    ("rule", "selection", "outages"),
    [
        ("SINGLE BRANCH IN SUBSYSTEM 'A'", "AREA 1", [["1-2 1"], ["1-2 B"], ["2-3 1"]]),
        ("SINGLE BRANCH IN SUBSYSTEM 'a'", "AREA 2", [[STAR]]),
        ("SINGLE TIE FROM SUBSYSTEM A", "OWNER 1", [[STAR]]),
        ("SINGLE TIE FROM SUBSYSTEM A", "AREA 1", [["3-4 1"], ["4-1 1"]]),
        ("SKIP;2 TO 1 CKT B;END;DOUBLE LINE IN SUBSYSTEM A", "BUSES 2 1;BUS 3", [["1-2 1", "2-3 1"]]),
        ("SINGLE BUS IN SUBSYSTEM A", "JOIN;ZONE 2;KVRANGE 200 300;END;BUS 1", [["1"], ["3"], ["4"]]),
    ],
)
def test_rules_are_expanded_over_the_sub_file(tmp_path, rule, selection, outages):
    assert ruled(tmp_path, rule, selection) == outages


@pytest.mark.parametrize(
    ("selection", "network", "cause"),
    [
        ("AREA 9", RING, "has no bus in service"),
        ("AREA 1;SKIP BUS 2", RING, "line 3: 'SKIP BUS 2' is not read"),
        ("AREA 1;KVRANGE 100 300", RING, "its ties are unclear"),
        ("OWNER 1", SIX, "selects buses by owner, which six does not give"),
    ],
)
def test_a_subsystem_in_doubt_is_refused(tmp_path, selection, network, cause):
    assert cause in refusal(ruled, tmp_path, "SINGLE TIE FROM SUBSYSTEM A", selection, network)


def test_an_aux_file_is_read_from_blocks_and_from_rows():
    notes = []
    expected = {"double circuit": ["1-2 1", "1-2 B"], "south": ["3"], "west": [STAR]}
    assert listed(LISTS / "ring.aux", notes=notes) == expected
    assert "1 action that the list itself switches off" in notes[1]


def test_the_list_inside_a_network_file_is_read(tmp_path):
    own = 'DATA (ContingencyElement, [CTGLabel,Object,Action])\n{\n"first" "BRANCH 2 1 1" "OPEN"\n}\n'
    path = saved(tmp_path, "both.aux", (NETWORKS / "bus_disconnected.aux").read_bytes() + own.encode())
    assert listed(path, read_network(path)) == {"first": ["1-2 1"]}


@pytest.mark.parametrize(
    ("element", "outages"),
    [
        ("BRANCH 3 4 1 OPEN // bare", ["3-4 1"]),
        ("\"BRANCH 'WEST_220.0' 'SOUTH_220' '1' OPEN\"", ["3-4 1"]),
        ('"BRANCH 6 4 5 1 OPEN"', [f"6-{STAR} 1"]),
        ('"BRANCH 3 4 1 OPEN" "if hot" ALWAYS', ["3-4 1"]),
        ('"BRANCH 3 4 1 OPEN" "" NEVER', None),
        ('"GEN 1 1 OPEN" "if hot" POSTCHECK', None),
        ('"LOAD 2 MOVE_PQ_TO 4 100 PERCENT"', None),
        ('"BRANCH 3 4 1 SET_TO 90 LimitMVA"', None),
    ],
)
def test_each_action_of_an_aux_file(tmp_path, element, outages):
    assert listed(aux(tmp_path, element)).get("x") == outages


@pytest.mark.parametrize(
    ("element", "more", "cause"),
    [
        ('"BRANCH 1 3 1 CLOSE"', "", "line 5: 'BRANCH 1 3 1 CLOSE': closes a line"),
        ('"LOAD 2 MOVE_PQ_TO 3 100 PERCENT"', "", "zero injection at bus 3"),
        ('"BRANCH 3 4 1 OPEN" "if hot" POSTCHECK', "", "only if a condition holds"),
        ('"GEN 1 1 OPENCBS"', "", "breakers"),
        ("\"INTERFACE 'west' OPEN\"", "", "is not an action that mpsgen models"),
        ("", 'Contingency (Name)\n{\n"X"\n}', "'X' and 'x' in line 3 may be one contingency or two"),
        ("", 'ContingencyPrimary (Name)\n{\n"first"\n}', "line 13: a contingencyprimary section is not read"),
        ("", "SCRIPT\n{\nCTGAutoInsert;\n}", "'CTGAutoInsert' may change"),
        ("", 'RemedialActionElement (Object,Action)\n{\n"BRANCH 3 4 1" "OPEN"\n}', "after other contingencies"),
    ],
)
def test_an_aux_action_that_is_not_modelled_is_refused(tmp_path, element, more, cause):
    assert cause in refusal(listed, aux(tmp_path, element, more=more))


def test_a_contab_counts_the_rows_that_are_out_of_service(tmp_path):
    assert listed(LISTS / "contab_six.m", SIX) == {"contingency 1": ["20-10 2", "40-55 1"]}
    opened = "\t10\t20\t0\t0.1\t0\t0\t0\t0\t0\t0\t0\t-360\t360;\n"
    shifted = edited(
        tmp_path, NETWORKS / "six.m", "mpc.branch = [\n", "mpc.branch = [\n" + opened.replace("20", "99") + opened
    )
    assert listed(LISTS / "contab_six.m", read_network(shifted)) == {
        "contingency 1": ["20-35 1"],
        "contingency 3": ["40-55 1"],
    }


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("CT_TBRCH 7 BR_STATUS CT_REP 1", "line 2: closes a line"),
        ("CT_TBRCH 8 BR_STATUS CT_REP 0", "no row 8 among the 7 of mpc.branch"),
        ("CT_TBRCH 1 11.5 CT_REP 0", "the column 11.5 is not a whole number"),
        ("CT_TBRCH 1 BR_X CT_REL 2", "changes BR_X"),
        ("CT_TAREABRCH 1 BR_STATUS CT_REP 0", "changes BR_STATUS in CT_TAREABRCH"),
        ("CT_TBUS 2 PD CT_ADD 10", "zero injection at bus 20"),
        ("CT_TBRCH k BR_STATUS CT_REP 0", "'k', not a finite number"),
    ],
)
def test_a_change_that_is_not_modelled_is_refused(tmp_path, row, cause):
    assert cause in refusal(listed, contab(tmp_path, row), SIX)


def test_harmless_changes_are_skipped_and_code_or_another_format_is_refused(tmp_path):
    harmless = "CT_TBUS 0 PD CT_REL 1.1", "CT_TBRCH 1 RATE_A CT_REP 50", "CT_TAREALOAD 1 CT_LOAD_ALL_P CT_REP 90"
    assert listed(contab(tmp_path, *harmless), SIX) == {"contingency 2": ["20-35 1"]}
    assert "is code" in refusal(listed, edited(tmp_path, LISTS / "contab_six.m", "];", "];\nchgtab(1, 4) = 3;"), SIX)
    assert "ring was not read from one" in refusal(listed, LISTS / "contab_six.m")
    assert "is a MATPOWER case" in refusal(listed, NETWORKS / "six.m", SIX)


def test_a_contab_that_is_named_for_another_case_gets_a_warning(tmp_path):
    table = edited(tmp_path, LISTS / "contab_six.m", "contab_six", "contab_ACTIVSg200")
    for name, warned in (("case_ACTIVSg200", False), ("case_ACTIVSg2000", True)):
        listed(table, replace(SIX, name=name), notes := [])
        assert any("is made for case_ACTIVSg200;" in note for note in notes) == warned


@pytest.mark.parametrize("size", ["200", "500", "2000", "10k"])
def test_matpowers_own_tables_open_the_rows_that_they_name(size):
    data = Path(optional("matpower").__file__).parent / "data"
    case, table = data / f"case_ACTIVSg{size}.m", data / f"contab_ACTIVSg{size}.m"
    rows = [row.split() for row in case.read_text("latin-1").split("mpc.branch = [\n")[1].split("];")[0].splitlines()]
    expected = {}
    for label, row in re.findall(r"(\d+)\s+0\s+CT_TBRCH\s+(\d+)", table.read_text("latin-1")):
        one, other, _, reactance, *_ = rows[int(row) - 1]
        expected.setdefault(f"contingency {label}", []).append((one, other, float(reactance)))
    network = read_network(case)
    assert len(expected) > 200 and expected == {
        one.name: [(*network.labels(network.ends[line]), network.reactance[line]) for line in one.opened]
        for one in read_contingencies(table, network, [])
    }


@pytest.mark.parametrize(("name", "network"), [("ring.con", RING), ("ring.aux", RING), ("contab_six.m", SIX)])
def test_a_list_is_known_by_its_content_in_any_encoding(tmp_path, name, network):
    text = (LISTS / name).read_text(encoding="utf-8").replace("\n", "\r\n")
    copy = saved(tmp_path, "list.txt.gz", gzip.compress(text.encode("utf-16")))
    assert listed(copy, network) == listed(LISTS / name, network)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("k.json", '{"type": "default", "contingencies": [{"id": "a", "elements": []}]}', "PowSyBl contingency list"),
        ("k.xml", "<ContingencyList><Contingency_analysis/></ContingencyList>", "GridPACK"),
        ("k.sub", "SUBSYSTEM A\nEND", "only goes with a .con file"),
        ("k.con", "CONTINGENCY a\nREMOVE UNIT 1 FROM BUS 1\nEND\nEND", "none that changes a reading, only 1 action"),
        ("k.csv", "name,kind,bus\na,outage,1", "row 2: an outage needs the line's other end"),
        ("k.csv", "name,kind,bus,to_bus\na,outage,1,N/A", "row 2: an outage needs the line's other end"),
        ("k.csv", "name,kind,bus,to_bus\na,unit,1,2", "to_bus '2', which only a line takes"),
        ("k.csv", "name,kind,bus,to_bus\na,bus,1,2", "to_bus '2', which only a line takes"),
        ("k.csv", "name,kind,bus,to_bus\na,flow,1,3", "line 1-3 is open"),
    ],
)
def test_what_is_no_usable_list_is_named(tmp_path, name, text, cause):
    assert cause in refusal(listed, saved(tmp_path, name, text))


def test_a_table_takes_buses_and_substations_and_skips_open_lines(tmp_path):
    rows = f"name,kind,bus,to_bus\na,bus,3,\nb,substation,5,\nc,substation,bus 4,\nTotal,bus,{STAR},\nd,outage,1,3"
    assert listed(saved(tmp_path, "k.con", rows)) == {"a": ["3"], "b": ["at 5"], "c": ["at 4"], "Total": [STAR]}


def test_merged_cells_and_a_total_are_ordinary_in_a_workbook(tmp_path):
    rows = [["name", "kind", "bus", "to_bus"], ["storm", "outage", 2, 3], [None, None, 3, 4], [], ["fire", "bus", 1]]
    path = workbook(tmp_path, [["Winter list"], *rows, ["Total", None, 2]], merged=["A1:D1", "A3:A5", "B3:B4"])
    assert listed(path) == {"storm": ["2-3 1", "3-4 1"], "fire": ["1"]}


def test_a_table_skips_and_counts_units_loads_and_shunts(tmp_path):
    rows, notes = "name,kind,bus,to_bus,circuit\na,Generator,1,,G1\nb,load,2,,\nb,outage,2,3,\nc,shunt,4,,", []
    assert listed(saved(tmp_path, "k.csv", rows), notes=notes) == {"b": ["2-3 1"]}
    assert "2 of 3 contingencies change no reading" in notes[0] and "3 actions on units, loads" in notes[1]


def test_an_audit_fails_on_the_listed_outage_that_blinds_it(tmp_path):
    plan = [mpsgen.Device("pmu", bus) for bus in ("2", "4", "5", "6")]
    assert mpsgen.audit(RING, plan, contingencies=con(tmp_path, "OPEN LINE FROM BUS 4 TO BUS 5 TO BUS 6")).protected
    both = con(tmp_path, "DISCONNECT BUS 2", "OPEN LINE FROM BUS 4 TO BUS 1")
    failed = mpsgen.audit(RING, plan, contingencies=both).to_dict()["failed_contingencies"]
    assert [(one["name"], one["exposed"]) for one in failed] == [("x", ["1"])]
