Model status
Optimal

# Primal solution values
Feasible
Objective 10.25
Objective_bound np.float64(10.25)
MIP_rel_gap np.float64(0.0)
# Columns 35
x3_injection 1
x4_injection 0
y1_2_flow 0
y4_5_flow 0
y1_7le_flow 1
z1_pmu 0
z2_pmu 1
z3_pmu 0
z4_pmu 0
z5_pmu 0
z7le_pmu 0
w3_injection_for2 0
w3_injection_for3 0
w3_injection_for4 1
w4_injection_for3 0
w4_injection_for4 0
w4_injection_for5 0
w1_2_flow_for1 0
w1_2_flow_for2 0
w4_5_flow_for4 0
w4_5_flow_for5 0
w1_7le_flow_for1 0
w1_7le_flow_for7le 1
g1_open 0
g2_open 0
g3_open 0
g4_open 0
g5_open 1
g7le_open 0
u1_exposed 0
u2_exposed 0
u3_exposed 0
u4_exposed 0
u5_exposed 1
u7le_exposed 0
# Rows 30
i3_injection_at2_inside 1
i3_injection_at3_inside 1
i3_injection_at4_inside 1
i4_injection_at3_inside 0
i4_injection_at4_inside 0
i4_injection_at5_inside 1
i1_2_flow_at1_inside 0
i1_2_flow_at2_inside 0
i4_5_flow_at4_inside 0
i4_5_flow_at5_inside 1
i1_7le_flow_at1_inside 1
i1_7le_flow_at7le_inside 1
d1_charge 0
d2_charge 0
d3_charge 0
d4_charge 0
d5_charge 0
d7le_charge 0
b0_budget 1.25
c1_cover 1
c2_cover 1
c3_cover 1
c4_cover 1
c5_cover 1
c7le_cover 1
a3_injection_assign 0
a4_injection_assign 0
a1_2_flow_assign 0
a4_5_flow_assign 0
a1_7le_flow_assign 0

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None

# Method: direct: mpsgen wrote this file, with the bound from the solver
