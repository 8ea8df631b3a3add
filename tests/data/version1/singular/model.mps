* Least-cost perfect protection of a state estimator, written by mpsgen.
* Network: twins, 5 buses. Costs: costs.csv.
* Formulation: reduced. The objective is the cost of the plan.
* z<bus>_pmu: protect that PMU. h<meter>_for<bus>: protect that meter and let it serve that bus.
* x<bus>_injection, y<bus>_<bus>_flow: a required meter, fixed at 1 to carry its cost.
* Only the cheapest independent meters appear, so the model is exact for these meter costs alone.
* To edit meter costs or add constraints on meters in this file, build it with --formulation mtz.
* In names, a numbered bus keeps its number; any other has its position and the start of its label.
* Check a solution with `mpsgen verify MODEL SOLUTION`, keeping this file unchanged and its manifest beside it.
* Fingerprint: 11df948812732c0c2667c5a7797070ebc74ba3febe621c3eb5cc661016eb3952
NAME model FREE
ROWS
 N obj
 G c1p_cover
 G c2a_cover
 G c3b_cover
 G c4c_cover
 G c5d_cover
 L a2a_injection_once
 L a3b_injection_once
 L a2a_4c_flow_once
COLUMNS
 MARKER 'MARKER' 'INTORG'
 z1p_pmu obj 10.0
 z1p_pmu c1p_cover 1.0
 z1p_pmu c2a_cover 1.0
 z1p_pmu c3b_cover 1.0
 h2a_injection_for1p obj 1.0
 h2a_injection_for1p c1p_cover 1.0
 h2a_injection_for1p a2a_injection_once 1.0
 h2a_injection_for2a obj 1.0
 h2a_injection_for2a c2a_cover 1.0
 h2a_injection_for2a a2a_injection_once 1.0
 h2a_injection_for4c obj 1.0
 h2a_injection_for4c c4c_cover 1.0
 h2a_injection_for4c a2a_injection_once 1.0
 h2a_injection_for5d obj 1.0
 h2a_injection_for5d c5d_cover 1.0
 h2a_injection_for5d a2a_injection_once 1.0
 h3b_injection_for1p obj 1.0
 h3b_injection_for1p c1p_cover 1.0
 h3b_injection_for1p a3b_injection_once 1.0
 h3b_injection_for3b obj 1.0
 h3b_injection_for3b c3b_cover 1.0
 h3b_injection_for3b a3b_injection_once 1.0
 h3b_injection_for4c obj 1.0
 h3b_injection_for4c c4c_cover 1.0
 h3b_injection_for4c a3b_injection_once 1.0
 h3b_injection_for5d obj 1.0
 h3b_injection_for5d c5d_cover 1.0
 h3b_injection_for5d a3b_injection_once 1.0
 h2a_4c_flow_for2a obj 5.0
 h2a_4c_flow_for2a c2a_cover 1.0
 h2a_4c_flow_for2a a2a_4c_flow_once 1.0
 h2a_4c_flow_for4c obj 5.0
 h2a_4c_flow_for4c c4c_cover 1.0
 h2a_4c_flow_for4c a2a_4c_flow_once 1.0
 MARKER 'MARKER' 'INTEND'
RHS
 rhs c1p_cover 1.0
 rhs c2a_cover 1.0
 rhs c3b_cover 1.0
 rhs c4c_cover 1.0
 rhs c5d_cover 1.0
 rhs a2a_injection_once 1.0
 rhs a3b_injection_once 1.0
 rhs a2a_4c_flow_once 1.0
BOUNDS
 UP bnd z1p_pmu 1.0
 UP bnd h2a_injection_for1p 1.0
 UP bnd h2a_injection_for2a 1.0
 UP bnd h2a_injection_for4c 1.0
 UP bnd h2a_injection_for5d 1.0
 UP bnd h3b_injection_for1p 1.0
 UP bnd h3b_injection_for3b 1.0
 UP bnd h3b_injection_for4c 1.0
 UP bnd h3b_injection_for5d 1.0
 UP bnd h2a_4c_flow_for2a 1.0
 UP bnd h2a_4c_flow_for4c 1.0
ENDATA
