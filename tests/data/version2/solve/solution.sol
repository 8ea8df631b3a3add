Model status
Optimal

# Primal solution values
Feasible
Objective 16.25
Objective_bound 16.25
MIP_rel_gap 0.0
# Columns 26
x3_injection 1
x4_injection 1
y1_2_flow 1
y4_5_flow 0
y1_7le_flow 1
z1_pmu 0
z2_pmu 1
z3_pmu 0
z4_pmu 0
z5_pmu 0
z7le_pmu 1
c5_pmu_reads2 0
c5_pmu_reads4 0
c5_pmu_reads7le 0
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
w1_7le_flow_for7le 0
# Rows 22
c1_cover 2
c2_cover 1
c3_cover 1
c4_cover 1
c5_cover 1
c7le_cover 1
a3_injection_assign 0
a4_injection_assign -1
a1_2_flow_assign -1
a4_5_flow_assign 0
a1_7le_flow_assign -1
k1_attack 2
k2_attack 2
k3_attack 1
k4_attack 2
k5_attack 3
k6_attack 2
k7_attack 3
n5_pmu_reads2_channel 0
n5_pmu_reads4_channel 0
n5_pmu_reads7le_channel 0
m5_pmu_limit 0

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None

# Method: rows: mpsgen wrote this file, with the bound from mpsgen's search over attack rows
