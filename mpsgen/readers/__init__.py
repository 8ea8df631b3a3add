"""Everything that users hand in: networks, cost tables, plans and bus labels, and the tables that read back as such."""

from mpsgen.readers.cases import bundled_cases
from mpsgen.readers.device_tables import read_audited_plan, read_cost_table, read_plan
from mpsgen.readers.labels import find_buses
from mpsgen.readers.networks import NETWORK_FORMATS, read_network
from mpsgen.readers.tables.writing import csv_text, device_table, edge_table, write_devices

__all__ = [
    "NETWORK_FORMATS",
    "bundled_cases",
    "csv_text",
    "device_table",
    "edge_table",
    "find_buses",
    "read_audited_plan",
    "read_cost_table",
    "read_network",
    "read_plan",
    "write_devices",
]
