Model status
Optimal

# Primal solution values
Feasible
Objective 12
Objective_bound 12
MIP_rel_gap 0
# Columns 11
z1p_pmu 1
h2a_injection_for1p 0
h2a_injection_for2a 0
h2a_injection_for4c 1
h2a_injection_for5d 0
h3b_injection_for1p 0
h3b_injection_for3b 0
h3b_injection_for4c 0
h3b_injection_for5d 1
h2a_4c_flow_for2a 0
h2a_4c_flow_for4c 0
# Rows 8
c1p_cover 1
c2a_cover 1
c3b_cover 1
c4c_cover 1
c5d_cover 1
a2a_injection_once 1
a3b_injection_once 1
a2a_4c_flow_once 0

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
