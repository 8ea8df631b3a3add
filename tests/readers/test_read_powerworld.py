import pytest
from reader_support import NETWORKS, branches, refusal, saved, zero_injections

from mpsgen.readers import read_network

CHAIN = (NETWORKS / "script_opens_line.aux").read_text(encoding="utf-8").partition("SCRIPT")[0]


@pytest.fixture
def followed_by(tmp_path):
    return lambda more: saved(tmp_path, "a.aux", CHAIN + more)


@pytest.mark.parametrize(
    "later",
    [
        'DATA (Branch, [BusNum,BusNum:1,LineCircuit,LineStatus])\n{\n4 3 "1 " "Open"\n}',
        'Branch (BusNumFrom,BusNumTo,\n  Circuit,Status)\n{\n3 4 // the last line\n"1" "Open"\n}',
        'DATA (Branch, [BusName_NomVolt,BusName_NomVolt:1,LineStatus], CSV)\n{\nC_110.00, D_110, "Open"\n}',
        'Transformer (BusNumFrom,BusNumTo,Circuit,DerivedStatus)\n{\n3 4 1 "Open From"\n<SUBDATA x>\n}"\n</SUBDATA>\n}',
    ],
)
def test_a_later_row_opens_a_line(followed_by, later):
    network = read_network(followed_by(later))
    assert (len(network.ends), network.open_branches) == (2, (("3", "4", "1"),))


def test_breakers_and_transformers_on_their_own_base(followed_by):
    fields = "BusNumFrom,BusNumTo,BranchDeviceType,X,Xxfbase,Tapxfbase,XFMVABase,XFNomkVbaseFrom"
    rows = '1 3 "Breaker" 0.00001 "" "" "" ""\n1 4 "Transformer" "" 0.1 1.05 50 121'
    network = read_network(followed_by(f"Branch ({fields})\n{{\n{rows}\n}}"))
    assert (branches(network)[3:], network.taps[4]) == ([("1", "3", "1", 0), ("1", "4", "1", 0.2)], 1.155)


def test_what_cannot_bear_on_topology_is_passed_over_in_silence(followed_by):
    more = 'SCRIPT\n{\nSetData(Bus, [Selected], ["NO"], All); SolvePowerFlow;\n}\nOwner (Number,Name)\n{\n1 "a}//b"\n}'
    network = read_network(followed_by(more))
    assert (zero_injections(network), network.notes) == (["3"], ())


def test_a_three_winding_transformer_marks_its_star_point(followed_by):
    more = "Branch (BusNumFrom,BusNumTo,X)\n{\n1 3 0.1\n}\n3WXFormer (BusNumPri,BusNumStar)\n{\n1 3\n}"
    assert read_network(followed_by(more)).star_point.tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ('SCRIPT\n{\nSolvePowerFlow;\nLoadAux("outages.aux");\n}', "line 26: the script command 'LoadAux"),
        ("3WXFormer (BusNumPri,BusNumSec,BusNumTer)\n{\n1 2 4\n}", "3WXFormer is read only if"),
        ("Novelty (BusNumFrom,BusNumTo)\n{\n1 4\n}", "'novelty' may join buses"),
        ('Branch (Label,Status)\n{\n"west" "Open"\n}', "line 25: '' is not the number"),
        ('Branch (BusNumFrom,BusNumTo,Status)\n{\n1 2 "Ajar"\n}', "status is 'Ajar'"),
        ("Branch (BusNumFrom,BusNumTo,X)\n{\n1 4\n2 4 1\n}", "does not have the header's 3 values"),
        ("Branch (BusNumFrom,BusNumTo,X)\n{\n1 4 1\n", "cut short"),
    ],
)
def test_refusals(followed_by, more, cause):
    assert cause in refusal(read_network, followed_by(more))
