import shutil

import pytest
from reader_support import NETWORKS, branches, refusal, saved, zero_injections

from mpsgen.readers import read_network


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(NETWORKS / "pypsa_zero_circuits", tmp_path / "net")


@pytest.mark.parametrize(
    ("name", "text", "quiet"),
    [
        ("stores.csv", "name,bus\ns,C\n", []),
        ("links.csv", "name,bus0,bus1,bus2\nl,A,B,C\n", []),
        ("loads.csv", "name,bus,p_set\na,C,0\n", ["B", "D"]),
        ("carriers.csv", "name\nAC\n", ["C"]),
        ("shunt_impedances.csv", "name,bus\ns,C\n", ["C"]),
    ],
)
def test_injections(folder, name, text, quiet):
    saved(folder, name, text)
    assert zero_injections(read_network(folder)) == quiet


def test_lines_exist_from_their_year_and_for_their_lifetime(folder):
    lines = "ab,A,B,1,2030,inf,True\nbc,B,C,1,2040,inf,True\ncd,C,D,1,2000,30,True\nad,A,D,1,0,inf,False\n"
    saved(folder, "lines.csv", "name,bus0,bus1,x,build_year,lifetime,active\n" + lines)
    assert len(read_network(folder).ends) == 3
    saved(folder, "investment_periods.csv", "period,objective\n2030,1\n2040,1\n")
    assert [branch[:2] for branch in branches(read_network(folder))] == [("A", "B")]


def test_reactances_of_standard_types_are_those_that_pypsa_computes(folder):
    saved(folder, "transformers.csv", "name,bus0,bus1,type,tap_position\nt,C,D,25 MVA 110/20 kV,2\n")
    network = read_network(folder)
    x_pu_eff = [0.000248760330578512, 0.000248760330578512, 0.004612937094535757]  # from PyPSA 1.4
    assert network.reactance * network.taps == pytest.approx(x_pu_eff, rel=1e-9)


def test_a_line_without_a_reactance_is_no_switch(folder):
    saved(folder, "lines.csv", "name,bus0,bus1,x,type\nab,A,B,0,\nbc,B,C,0,home made\n")
    assert str(read_network(folder).reactance.tolist()) == "[nan, nan]"


def test_buses_of_other_carriers_are_left_out(folder):
    saved(folder, "buses.csv", "name,carrier\nA,AC\nB,AC\nC,AC\nD,AC\nC gas,H2\n")
    saved(folder, "links.csv", "name,bus0,bus1\nelectrolysis,C,C gas\n")
    network = read_network(folder)
    assert (network.isolated_buses, zero_injections(network)) == (("C gas",), [])


def test_a_line_to_nowhere(folder):
    saved(folder, "lines.csv", "name,bus0,bus1\nab,A,Z\n")
    assert "lines.csv row 2: bus 'Z' is not defined" in refusal(read_network, folder)
