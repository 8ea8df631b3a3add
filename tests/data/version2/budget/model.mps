* Least-cost protection of a state estimator, written by mpsgen.
* Network: network, 7 buses. Costs: costs.csv.
* Requirement: a budget of 2.
* Formulation: attacks. The objective is the cost of the plan, plus 4.5 for each unit of weight left exposed.
* x<bus>_injection, y<bus>_<bus>_flow, z<bus>_pmu: protect that device.
* w<meter>_for<bus>: that meter serves that bus. g<bus>_open, u<bus>_exposed: that bus is left exposed.
* This model is a relaxation: its k<number>_attack rows are only those that were found to be needed so far.
* Its bound holds for the problem, and an optimum that verifies is optimal. But another optimum may fail.
* Then `mpsgen verify MODEL SOLUTION --refine NEXT.mps` writes the next model.
* In names, a numbered bus keeps its number; any other has its position and the start of its label.
* Buses that closed switches join are one node, which has the name of its first bus.
* Check a solution with `mpsgen verify MODEL SOLUTION`, keeping the manifest beside this file.
* Fingerprint: 81d005d44f976180e1799149bd22541095975fb42a08cb09e0fca562cf866d0c
NAME model FREE
ROWS
 N obj
 L i3_injection_at2_inside
 L i3_injection_at3_inside
 L i3_injection_at4_inside
 L i4_injection_at3_inside
 L i4_injection_at4_inside
 L i4_injection_at5_inside
 L i1_2_flow_at1_inside
 L i1_2_flow_at2_inside
 L i4_5_flow_at4_inside
 L i4_5_flow_at5_inside
 L i1_7le_flow_at1_inside
 L i1_7le_flow_at7le_inside
 G d1_charge
 G d2_charge
 G d3_charge
 G d4_charge
 G d5_charge
 G d7le_charge
 L b0_budget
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
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x3_injection obj 0.0
 x3_injection a3_injection_assign -1.0
 x4_injection obj 3.0
 x4_injection b0_budget 3.0
 x4_injection a4_injection_assign -1.0
 y1_2_flow obj 2.0
 y1_2_flow b0_budget 2.0
 y1_2_flow a1_2_flow_assign -1.0
 y4_5_flow obj 4.0
 y4_5_flow b0_budget 4.0
 y4_5_flow a4_5_flow_assign -1.0
 y1_7le_flow obj 1.25
 y1_7le_flow b0_budget 1.25
 y1_7le_flow a1_7le_flow_assign -1.0
 z1_pmu obj 9.0
 z1_pmu b0_budget 9.0
 z1_pmu c1_cover 1.0
 z1_pmu c2_cover 1.0
 z1_pmu c7le_cover 1.0
 z2_pmu obj 0.0
 z2_pmu c1_cover 1.0
 z2_pmu c2_cover 1.0
 z2_pmu c3_cover 1.0
 z3_pmu obj 14.0
 z3_pmu b0_budget 14.0
 z3_pmu c2_cover 1.0
 z3_pmu c3_cover 1.0
 z3_pmu c4_cover 1.0
 z4_pmu obj 12.5
 z4_pmu b0_budget 12.5
 z4_pmu c3_cover 1.0
 z4_pmu c4_cover 1.0
 z4_pmu c5_cover 1.0
 z5_pmu obj 11.0
 z5_pmu b0_budget 11.0
 z5_pmu c2_cover 1.0
 z5_pmu c4_cover 1.0
 z5_pmu c5_cover 1.0
 z5_pmu c7le_cover 1.0
 z7le_pmu obj 10.0
 z7le_pmu b0_budget 10.0
 z7le_pmu c1_cover 1.0
 z7le_pmu c5_cover 1.0
 z7le_pmu c7le_cover 1.0
 w3_injection_for2 obj 0.0
 w3_injection_for2 i3_injection_at2_inside 1.0
 w3_injection_for2 i3_injection_at3_inside 1.0
 w3_injection_for2 i3_injection_at4_inside 1.0
 w3_injection_for2 c2_cover 1.0
 w3_injection_for2 a3_injection_assign 1.0
 w3_injection_for3 obj 0.0
 w3_injection_for3 i3_injection_at2_inside 1.0
 w3_injection_for3 i3_injection_at3_inside 1.0
 w3_injection_for3 i3_injection_at4_inside 1.0
 w3_injection_for3 c3_cover 1.0
 w3_injection_for3 a3_injection_assign 1.0
 w3_injection_for4 obj 0.0
 w3_injection_for4 i3_injection_at2_inside 1.0
 w3_injection_for4 i3_injection_at3_inside 1.0
 w3_injection_for4 i3_injection_at4_inside 1.0
 w3_injection_for4 c4_cover 1.0
 w3_injection_for4 a3_injection_assign 1.0
 w4_injection_for3 obj 0.0
 w4_injection_for3 i4_injection_at3_inside 1.0
 w4_injection_for3 i4_injection_at4_inside 1.0
 w4_injection_for3 i4_injection_at5_inside 1.0
 w4_injection_for3 c3_cover 1.0
 w4_injection_for3 a4_injection_assign 1.0
 w4_injection_for4 obj 0.0
 w4_injection_for4 i4_injection_at3_inside 1.0
 w4_injection_for4 i4_injection_at4_inside 1.0
 w4_injection_for4 i4_injection_at5_inside 1.0
 w4_injection_for4 c4_cover 1.0
 w4_injection_for4 a4_injection_assign 1.0
 w4_injection_for5 obj 0.0
 w4_injection_for5 i4_injection_at3_inside 1.0
 w4_injection_for5 i4_injection_at4_inside 1.0
 w4_injection_for5 i4_injection_at5_inside 1.0
 w4_injection_for5 c5_cover 1.0
 w4_injection_for5 a4_injection_assign 1.0
 w1_2_flow_for1 obj 0.0
 w1_2_flow_for1 i1_2_flow_at1_inside 1.0
 w1_2_flow_for1 i1_2_flow_at2_inside 1.0
 w1_2_flow_for1 c1_cover 1.0
 w1_2_flow_for1 a1_2_flow_assign 1.0
 w1_2_flow_for2 obj 0.0
 w1_2_flow_for2 i1_2_flow_at1_inside 1.0
 w1_2_flow_for2 i1_2_flow_at2_inside 1.0
 w1_2_flow_for2 c2_cover 1.0
 w1_2_flow_for2 a1_2_flow_assign 1.0
 w4_5_flow_for4 obj 0.0
 w4_5_flow_for4 i4_5_flow_at4_inside 1.0
 w4_5_flow_for4 i4_5_flow_at5_inside 1.0
 w4_5_flow_for4 c4_cover 1.0
 w4_5_flow_for4 a4_5_flow_assign 1.0
 w4_5_flow_for5 obj 0.0
 w4_5_flow_for5 i4_5_flow_at4_inside 1.0
 w4_5_flow_for5 i4_5_flow_at5_inside 1.0
 w4_5_flow_for5 c5_cover 1.0
 w4_5_flow_for5 a4_5_flow_assign 1.0
 w1_7le_flow_for1 obj 0.0
 w1_7le_flow_for1 i1_7le_flow_at1_inside 1.0
 w1_7le_flow_for1 i1_7le_flow_at7le_inside 1.0
 w1_7le_flow_for1 c1_cover 1.0
 w1_7le_flow_for1 a1_7le_flow_assign 1.0
 w1_7le_flow_for7le obj 0.0
 w1_7le_flow_for7le i1_7le_flow_at1_inside 1.0
 w1_7le_flow_for7le i1_7le_flow_at7le_inside 1.0
 w1_7le_flow_for7le c7le_cover 1.0
 w1_7le_flow_for7le a1_7le_flow_assign 1.0
 g1_open obj 0.0
 g1_open i1_2_flow_at1_inside 1.0
 g1_open i1_7le_flow_at1_inside 1.0
 g1_open d1_charge -1.0
 g1_open c1_cover 1.0
 g2_open obj 0.0
 g2_open i3_injection_at2_inside 1.0
 g2_open i1_2_flow_at2_inside 1.0
 g2_open d2_charge -1.0
 g2_open c2_cover 1.0
 g3_open obj 0.0
 g3_open i3_injection_at3_inside 1.0
 g3_open i4_injection_at3_inside 1.0
 g3_open d3_charge -1.0
 g3_open c3_cover 1.0
 g4_open obj 0.0
 g4_open i3_injection_at4_inside 1.0
 g4_open i4_injection_at4_inside 1.0
 g4_open i4_5_flow_at4_inside 1.0
 g4_open d4_charge -1.0
 g4_open c4_cover 1.0
 g5_open obj 0.0
 g5_open i4_injection_at5_inside 1.0
 g5_open i4_5_flow_at5_inside 1.0
 g5_open d5_charge -1.0
 g5_open c5_cover 1.0
 g7le_open obj 0.0
 g7le_open i1_7le_flow_at7le_inside 1.0
 g7le_open d7le_charge -1.0
 g7le_open c7le_cover 1.0
 u1_exposed obj 4.5
 u1_exposed d1_charge 1.0
 u2_exposed obj 4.5
 u2_exposed d2_charge 1.0
 u3_exposed obj 4.5
 u3_exposed d3_charge 1.0
 u4_exposed obj 22.5
 u4_exposed d4_charge 1.0
 u5_exposed obj 9.0
 u5_exposed d5_charge 1.0
 u7le_exposed obj 11.25
 u7le_exposed d7le_charge 1.0
 MARKER 'MARKER' 'INTEND'
RHS
 rhs i3_injection_at2_inside 1.0
 rhs i3_injection_at3_inside 1.0
 rhs i3_injection_at4_inside 1.0
 rhs i4_injection_at3_inside 1.0
 rhs i4_injection_at4_inside 1.0
 rhs i4_injection_at5_inside 1.0
 rhs i1_2_flow_at1_inside 1.0
 rhs i1_2_flow_at2_inside 1.0
 rhs i4_5_flow_at4_inside 1.0
 rhs i4_5_flow_at5_inside 1.0
 rhs i1_7le_flow_at1_inside 1.0
 rhs i1_7le_flow_at7le_inside 1.0
 rhs b0_budget 2.0
 rhs c1_cover 1.0
 rhs c2_cover 1.0
 rhs c3_cover 1.0
 rhs c4_cover 1.0
 rhs c5_cover 1.0
 rhs c7le_cover 1.0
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
 UP bnd g1_open 1.0
 UP bnd g2_open 1.0
 UP bnd g3_open 1.0
 UP bnd g4_open 1.0
 UP bnd g5_open 1.0
 UP bnd g7le_open 1.0
 UP bnd u1_exposed 1.0
 UP bnd u2_exposed 1.0
 UP bnd u3_exposed 1.0
 UP bnd u4_exposed 1.0
 UP bnd u5_exposed 1.0
 UP bnd u7le_exposed 1.0
ENDATA
