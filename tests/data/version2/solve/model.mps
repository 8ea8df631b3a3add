* Least-cost protection of a state estimator, written by mpsgen.
* Network: network, 7 buses. Costs: costs.csv.
* Requirement: survives any one lost device.
* Requirement: survives 1 listed contingency.
* Requirement: leverage at most 100.
* Requirement: a PMU reads at most 2 neighbours.
* Formulation: attacks. The objective is the cost of the plan.
* x<bus>_injection, y<bus>_<bus>_flow, z<bus>_pmu: protect that device.
* w<meter>_for<bus>: that meter serves that bus. g<bus>_open, u<bus>_exposed: that bus is left exposed.
* c<bus>_pmu_reads<bus>: that PMU has a channel on that neighbour.
* This model is a relaxation: its k<number>_attack rows are only those that were found to be needed so far.
* Its bound holds for the problem, and an optimum that verifies is optimal. But another optimum may fail.
* Then `mpsgen verify MODEL SOLUTION --refine NEXT.mps` writes the next model.
* In names, a numbered bus keeps its number; any other has its position and the start of its label.
* Buses that closed switches join are one node, which has the name of its first bus.
* Check a solution with `mpsgen verify MODEL SOLUTION`, keeping the manifest beside this file.
* Fingerprint: 4c82ec079c20a1f1e3611336bd243d797cd42d62e871604425cf9a8cffb6f732
NAME model FREE
ROWS
 N obj
 G c1_cover
 G c2_cover
 G c3_cover
 G c4_cover
 G c5_cover
 G c7le_cover
 L a3_injection_assign
 L a4_injection_assign
 L a1_2_flow_assign
 L a4_5_flow_assign
 L a1_7le_flow_assign
 G k1_attack
 G k2_attack
 G k3_attack
 G k4_attack
 G k5_attack
 G k6_attack
 G k7_attack
 L n5_pmu_reads2_channel
 L n5_pmu_reads4_channel
 L n5_pmu_reads7le_channel
 L m5_pmu_limit
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x3_injection obj 0.0
 x3_injection a3_injection_assign -1.0
 x4_injection obj 3.0
 x4_injection a4_injection_assign -1.0
 x4_injection k1_attack 1.0
 x4_injection k5_attack 1.0
 x4_injection k6_attack 1.0
 x4_injection k7_attack 1.0
 y1_2_flow obj 2.0
 y1_2_flow a1_2_flow_assign -1.0
 y1_2_flow k4_attack 1.0
 y1_2_flow k5_attack 1.0
 y1_2_flow k6_attack 1.0
 y1_2_flow k7_attack 1.0
 y4_5_flow obj 4.0
 y4_5_flow a4_5_flow_assign -1.0
 y4_5_flow k1_attack 1.0
 y4_5_flow k4_attack 1.0
 y4_5_flow k7_attack 1.0
 y1_7le_flow obj 1.25
 y1_7le_flow a1_7le_flow_assign -1.0
 y1_7le_flow k2_attack 1.0
 z1_pmu obj 9.0
 z1_pmu c1_cover 1.0
 z1_pmu c2_cover 1.0
 z1_pmu c7le_cover 1.0
 z1_pmu k2_attack 1.0
 z1_pmu k3_attack 1.0
 z1_pmu k4_attack 1.0
 z1_pmu k5_attack 1.0
 z1_pmu k6_attack 1.0
 z1_pmu k7_attack 1.0
 z2_pmu obj 0.0
 z2_pmu c1_cover 1.0
 z2_pmu c2_cover 1.0
 z2_pmu c3_cover 1.0
 z2_pmu k4_attack 1.0
 z2_pmu k5_attack 1.0
 z3_pmu obj 14.0
 z3_pmu c2_cover 1.0
 z3_pmu c3_cover 1.0
 z3_pmu c4_cover 1.0
 z3_pmu k4_attack 1.0
 z3_pmu k5_attack 1.0
 z3_pmu k6_attack 1.0
 z3_pmu k7_attack 3.0
 z4_pmu obj 12.5
 z4_pmu c3_cover 1.0
 z4_pmu c4_cover 1.0
 z4_pmu c5_cover 1.0
 z4_pmu k1_attack 1.0
 z4_pmu k4_attack 1.0
 z4_pmu k5_attack 1.0
 z4_pmu k6_attack 1.0
 z4_pmu k7_attack 3.0
 z5_pmu obj 11.0
 z5_pmu c5_cover 1.0
 z5_pmu k1_attack 1.0
 z5_pmu k7_attack 1.0
 z5_pmu n5_pmu_reads2_channel -1.0
 z5_pmu n5_pmu_reads4_channel -1.0
 z5_pmu n5_pmu_reads7le_channel -1.0
 z5_pmu m5_pmu_limit -2.0
 z7le_pmu obj 10.0
 z7le_pmu c1_cover 1.0
 z7le_pmu c5_cover 1.0
 z7le_pmu c7le_cover 1.0
 z7le_pmu k1_attack 1.0
 z7le_pmu k2_attack 1.0
 z7le_pmu k3_attack 1.0
 z7le_pmu k7_attack 1.0
 c5_pmu_reads2 obj 0.0
 c5_pmu_reads2 c2_cover 1.0
 c5_pmu_reads2 k4_attack 1.0
 c5_pmu_reads2 k5_attack 1.0
 c5_pmu_reads2 k6_attack 1.0
 c5_pmu_reads2 k7_attack 1.0
 c5_pmu_reads2 n5_pmu_reads2_channel 1.0
 c5_pmu_reads2 m5_pmu_limit 1.0
 c5_pmu_reads4 obj 0.0
 c5_pmu_reads4 c4_cover 1.0
 c5_pmu_reads4 k4_attack 1.0
 c5_pmu_reads4 k7_attack 1.0
 c5_pmu_reads4 n5_pmu_reads4_channel 1.0
 c5_pmu_reads4 m5_pmu_limit 1.0
 c5_pmu_reads7le obj 0.0
 c5_pmu_reads7le c7le_cover 1.0
 c5_pmu_reads7le k2_attack 1.0
 c5_pmu_reads7le n5_pmu_reads7le_channel 1.0
 c5_pmu_reads7le m5_pmu_limit 1.0
 w3_injection_for2 obj 0.0
 w3_injection_for2 c2_cover 1.0
 w3_injection_for2 a3_injection_assign 1.0
 w3_injection_for3 obj 0.0
 w3_injection_for3 c3_cover 1.0
 w3_injection_for3 a3_injection_assign 1.0
 w3_injection_for4 obj 0.0
 w3_injection_for4 c4_cover 1.0
 w3_injection_for4 a3_injection_assign 1.0
 w4_injection_for3 obj 0.0
 w4_injection_for3 c3_cover 1.0
 w4_injection_for3 a4_injection_assign 1.0
 w4_injection_for4 obj 0.0
 w4_injection_for4 c4_cover 1.0
 w4_injection_for4 a4_injection_assign 1.0
 w4_injection_for5 obj 0.0
 w4_injection_for5 c5_cover 1.0
 w4_injection_for5 a4_injection_assign 1.0
 w1_2_flow_for1 obj 0.0
 w1_2_flow_for1 c1_cover 1.0
 w1_2_flow_for1 a1_2_flow_assign 1.0
 w1_2_flow_for2 obj 0.0
 w1_2_flow_for2 c2_cover 1.0
 w1_2_flow_for2 a1_2_flow_assign 1.0
 w4_5_flow_for4 obj 0.0
 w4_5_flow_for4 c4_cover 1.0
 w4_5_flow_for4 a4_5_flow_assign 1.0
 w4_5_flow_for5 obj 0.0
 w4_5_flow_for5 c5_cover 1.0
 w4_5_flow_for5 a4_5_flow_assign 1.0
 w1_7le_flow_for1 obj 0.0
 w1_7le_flow_for1 c1_cover 1.0
 w1_7le_flow_for1 a1_7le_flow_assign 1.0
 w1_7le_flow_for7le obj 0.0
 w1_7le_flow_for7le c7le_cover 1.0
 w1_7le_flow_for7le a1_7le_flow_assign 1.0
 MARKER 'MARKER' 'INTEND'
RHS
 rhs c1_cover 1.0
 rhs c2_cover 1.0
 rhs c3_cover 1.0
 rhs c4_cover 1.0
 rhs c5_cover 1.0
 rhs c7le_cover 1.0
 rhs k1_attack 2.0
 rhs k2_attack 2.0
 rhs k3_attack 1.0
 rhs k4_attack 2.0
 rhs k5_attack 2.0
 rhs k6_attack 1.0
 rhs k7_attack 3.0
BOUNDS
 FX bnd x3_injection 1.0
 FX bnd z2_pmu 1.0
 UP bnd x4_injection 1.0
 UP bnd y1_2_flow 1.0
 UP bnd y4_5_flow 1.0
 UP bnd y1_7le_flow 1.0
 UP bnd z1_pmu 1.0
 UP bnd z3_pmu 1.0
 UP bnd z4_pmu 1.0
 UP bnd z5_pmu 1.0
 UP bnd z7le_pmu 1.0
 UP bnd c5_pmu_reads2 1.0
 UP bnd c5_pmu_reads4 1.0
 UP bnd c5_pmu_reads7le 1.0
 UP bnd w3_injection_for2 1.0
 UP bnd w3_injection_for3 1.0
 UP bnd w3_injection_for4 1.0
 UP bnd w4_injection_for3 1.0
 UP bnd w4_injection_for4 1.0
 UP bnd w4_injection_for5 1.0
 UP bnd w1_2_flow_for1 1.0
 UP bnd w1_2_flow_for2 1.0
 UP bnd w4_5_flow_for4 1.0
 UP bnd w4_5_flow_for5 1.0
 UP bnd w1_7le_flow_for1 1.0
 UP bnd w1_7le_flow_for7le 1.0
ENDATA
