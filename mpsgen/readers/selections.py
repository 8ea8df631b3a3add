"""Buses as a planner chooses them: by label, by a range of numbers such as `1-10`, or by voltage, as in `230kV`."""

import re
from collections.abc import Iterable
from functools import partial

import numpy as np

from mpsgen.base.text import abridge, quote
from mpsgen.grid.network import Network
from mpsgen.readers.labels import BusFinder, NotFound, UnknownBus, bus_number, find_each

_RANGE = re.compile(r"\s*([0-9]{1,18})\s*[-\u2013]\s*([0-9]{1,18})\s*")
_VOLTAGE = re.compile(r"\s*([0-9]+\.?[0-9]*)\s*kV\s*", re.IGNORECASE)
_ROUNDING = 1e-6
"""The share by which a stored voltage may fall short of its nominal value."""


def select_buses(network: Network, texts: Iterable[str], what: str) -> list[int]:
    """The positions of all that the texts choose. A bus's label or name always wins. `what` names the option."""
    selections = find_each(partial(_selected, network, BusFinder(network)), texts, what)
    return [bus for buses in selections for bus in buses]


def _selected(network: Network, finder: BusFinder, text: str) -> list[int]:
    try:
        return [finder.bus(text)]
    except UnknownBus:
        if span := _RANGE.fullmatch(text):
            return _numbered(network, int(span[1]), int(span[2]))
        if voltage := _VOLTAGE.fullmatch(text):
            return _at_or_above(network, float(voltage[1]), text)
        raise


def _numbered(network: Network, first: int, last: int) -> list[int]:
    """The buses in service with a number in this range, which may have gaps."""
    numbers = enumerate(map(bus_number, network.buses))
    if buses := [bus for bus, number in numbers if number.isdecimal() and first <= int(number) <= last]:
        return buses
    raise NotFound(f"no bus of {network.name} has a number from {first} up to {last}")


def _at_or_above(network: Network, kilovolts: float, text: str) -> list[int]:
    voltages = np.full(network.size, np.nan) if network.voltages is None else network.voltages
    if len(unknown := np.flatnonzero(np.isnan(voltages) & ~network.star_point)):
        raise NotFound(
            f"{quote(text)} needs every bus's voltage, and {network.name} gives none for "
            f"{abridge(network.labels(unknown), 4)}; list the buses instead"
        )
    if buses := np.flatnonzero(voltages >= kilovolts * (1 - _ROUNDING)).tolist():
        return buses
    raise NotFound(f"no bus of {network.name} has {kilovolts:g} kV or more; the highest has {np.nanmax(voltages):g}")
