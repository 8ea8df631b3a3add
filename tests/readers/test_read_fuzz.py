"""Damaged files give a sound result or an InputError, and nothing else."""

import re
from contextlib import suppress

import numpy as np
import powerio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reader_support import NETWORKS, TABLES, saved

from mpsgen.base.errors import InputError
from mpsgen.readers import edge_table, read_cost_table, read_network, read_plan

SIX = read_network(NETWORKS / "six.m")
PIECES = [
    *(bytes([byte]) for byte in b"\0\xff\xe9\n\r\t ,;'\"[]{}()%#=/.-0Q"),
    *(b' nan inf 1e999 -1 1e18 0.5 null true [] {} [[]] "" ... mpc end 20 \xc2\xb2'.split(b" ")),
    b"9" * 5000,
]
EDITS = st.lists(st.tuples(st.integers(0, 9999), st.sampled_from(PIECES), st.booleans()), min_size=1, max_size=3)
QUICK = settings(max_examples=80, derandomize=True, deadline=None, database=None)


def damaged(data, edits):
    tokens = re.findall(rb'"\w+"|[\w.]+|.', data, re.DOTALL)
    for place, piece, replace in edits:
        index = place * 7919 % len(tokens)
        tokens[index] = piece if replace else piece + tokens[index]
    return b"".join(tokens)


def sample(name, folder):
    if name == "lines.csv":
        return edge_table(SIX).encode()
    if (NETWORKS / name).exists():
        return (NETWORKS / name).read_bytes()
    powerio.emit(powerio.parse(NETWORKS / "six.m"), name.partition(".")[0], folder / name)
    return (folder / name).read_bytes()


@pytest.mark.parametrize(
    "name",
    [
        "six.m",
        "six.cdf",
        "equipment.raw",
        "lines.csv",
        "revision_26_unstated.raw",
        "transformer_block.aux",
        "no_tertiary_minus_1.epc",
        "switched_off_load.xiidm",
        "jiidm.json",
        "psse-rawx.rawx",
        "pandapower-json.json",
        "powermodels-json.json",
        "egret-json.json",
    ],
)
@pytest.mark.slow
def test_damaged_networks(tmp_path, name):
    data = sample(name, tmp_path)

    @QUICK
    @given(EDITS)
    def check(edits):
        with suppress(InputError):
            network = read_network(saved(tmp_path, name, damaged(data, edits)))
            assert len(set(network.buses)) == network.size == len(network.zero_injection)
            assert (network.ends[:, 0] != network.ends[:, 1]).all()
            assert len(set(zip(network.edge_of_branch, network.circuits, strict=True))) == len(network.ends)

    check()


@pytest.mark.parametrize(("reader", "form"), [(read_cost_table, "csv"), (read_plan, "csv"), (read_cost_table, "xlsx")])
def test_damaged_tables(tmp_path, reader, form):
    text = b'kind,bus,to_bus,cost,circuit,status,owner\npmu,10,,1.5,,required,"a"\nflow,10,20,"1,200.5",2,,b\n'
    data = text if form == "csv" else (TABLES / "case9-costs.xlsx").read_bytes()

    @settings(QUICK, max_examples=40)
    @given(EDITS)
    def check(edits):
        with suppress(InputError):
            table = reader(saved(tmp_path, "table", damaged(data, edits)), SIX, warnings=[])
            devices = table if reader is read_plan else table.devices
            assert len(np.unique(devices.key)) == len(devices)
            assert not (np.isinf(devices.cost) | (devices.cost < 0)).any()

    check()
