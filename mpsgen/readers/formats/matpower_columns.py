"""The columns of MATPOWER's matrices, by the names and numbers that `define_constants` gives them."""


def numbered(names: str) -> dict[int, str]:
    """These names, which spaces part, by their positions from 1."""
    return dict(enumerate(names.split(), 1))


BUS_COLUMNS = numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
BRANCH_COLUMNS = numbered(
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX PF QF PT QT MU_SF MU_ST"
)
GEN_COLUMNS = numbered(
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"
)
COLUMN_NUMBERS = {
    name: number for columns in (BUS_COLUMNS, BRANCH_COLUMNS, GEN_COLUMNS) for number, name in columns.items()
}

BUS_I, BUS_TYPE, PD, QD, BUS_AREA, BASE_KV, ZONE = 1, 2, 3, 4, 7, 10, 11
F_BUS, T_BUS, BR_R, BR_X, TAP, BR_STATUS = 1, 2, 3, 4, 9, 11

CONVERTER, FUBM_WIDTH = 26, 32
"""MATPOWER-FUBM widens the branch matrix at least so far, and marks its converters in that column."""
