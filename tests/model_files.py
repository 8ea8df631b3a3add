"""Write a bare model, without the manifest that mpsgen puts beside its own."""

from mpsgen.base.files import atomic_open
from mpsgen.milp.files import stream_model


def write_model(model, path, header_lines=()):
    with atomic_open(path) as file:
        return stream_model(model, file, path, header_lines)
