<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolutions version="1.2">
 <CPLEXSolution version="1.2">
  <header
    problemName="t.mps"
    solutionName="incumbent"
    solutionIndex="-1"
    objectiveValue="5.333333333333333"
    solutionTypeValue="3"
    solutionTypeString="primal"
    solutionStatusValue="101"
    solutionStatusString="integer optimal solution"
    solutionMethodString="mip"
    primalFeasible="1"
    dualFeasible="1"
    MIPNodes="7"
    MIPIterations="3"
    writeLevel="1"/>
  <quality
    epInt="1.0000000000000001e-05"
    epRHS="9.9999999999999995e-07"
    maxIntInfeas="0"
    maxPrimalInfeas="0"
    maxX="1"
    maxSlack="1"/>
  <linearConstraints>
   <constraint name="r0" index="0" slack="-1"/>
   <constraint name="r1" index="1" slack="0"/>
   <constraint name="r2" index="2" slack="0"/>
   <constraint name="r3" index="3" slack="0"/>
  </linearConstraints>
  <variables>
   <variable name="y0" index="0" value="1"/>
   <variable name="y1_with_a_rather_long_name" index="1" value="1"/>
   <variable name="y2" index="2" value="0"/>
   <variable name="x3" index="3" value="0.33333333333333331"/>
   <variable name="x4" index="4" value="0"/>
  </variables>
 </CPLEXSolution>
 <CPLEXSolution version="1.2">
  <header
    problemName="t.mps"
    solutionName="p6"
    solutionIndex="0"
    objectiveValue="5.333333333333333"
    solutionTypeValue="3"
    solutionTypeString="primal"
    solutionStatusValue="127"
    solutionStatusString="integer feasible solution"
    solutionMethodString="mip"
    primalFeasible="0"
    dualFeasible="0"
    writeLevel="1"/>
  <quality
    epInt="1.0000000000000001e-05"
    epRHS="9.9999999999999995e-07"
    maxIntInfeas="0"
    maxPrimalInfeas="0"
    maxX="1"
    maxSlack="1"/>
  <linearConstraints>
   <constraint name="r0" index="0" slack="-1"/>
   <constraint name="r1" index="1" slack="0"/>
   <constraint name="r2" index="2" slack="0"/>
   <constraint name="r3" index="3" slack="0"/>
  </linearConstraints>
  <variables>
   <variable name="y0" index="0" value="1"/>
   <variable name="y1_with_a_rather_long_name" index="1" value="1"/>
   <variable name="y2" index="2" value="0"/>
   <variable name="x3" index="3" value="0.33333333333333331"/>
   <variable name="x4" index="4" value="0"/>
  </variables>
 </CPLEXSolution>
 <CPLEXSolution version="1.2">
  <header
    problemName="t.mps"
    solutionName="p3"
    solutionIndex="1"
    objectiveValue="7.333333333333333"
    solutionTypeValue="3"
    solutionTypeString="primal"
    solutionStatusValue="127"
    solutionStatusString="integer feasible solution"
    solutionMethodString="mip"
    primalFeasible="0"
    dualFeasible="0"
    writeLevel="1"/>
  <quality
    epInt="1.0000000000000001e-05"
    epRHS="9.9999999999999995e-07"
    maxIntInfeas="0"
    maxPrimalInfeas="0"
    maxX="1"
    maxSlack="1"/>
  <linearConstraints>
   <constraint name="r0" index="0" slack="0"/>
   <constraint name="r1" index="1" slack="-1"/>
   <constraint name="r2" index="2" slack="0"/>
   <constraint name="r3" index="3" slack="0"/>
  </linearConstraints>
  <variables>
   <variable name="y0" index="0" value="0"/>
   <variable name="y1_with_a_rather_long_name" index="1" value="1"/>
   <variable name="y2" index="2" value="1"/>
   <variable name="x3" index="3" value="0.33333333333333331"/>
   <variable name="x4" index="4" value="0"/>
  </variables>
 </CPLEXSolution>
 <CPLEXSolution version="1.2">
  <header
    problemName="t.mps"
    solutionName="p4"
    solutionIndex="2"
    objectiveValue="6"
    solutionTypeValue="3"
    solutionTypeString="primal"
    solutionStatusValue="127"
    solutionStatusString="integer feasible solution"
    solutionMethodString="mip"
    primalFeasible="0"
    dualFeasible="0"
    writeLevel="1"/>
  <quality
    epInt="1.0000000000000001e-05"
    epRHS="9.9999999999999995e-07"
    maxIntInfeas="0"
    maxPrimalInfeas="0"
    maxX="1"
    maxSlack="1"/>
  <linearConstraints>
   <constraint name="r0" index="0" slack="0"/>
   <constraint name="r1" index="1" slack="0"/>
   <constraint name="r2" index="2" slack="-1"/>
   <constraint name="r3" index="3" slack="0"/>
  </linearConstraints>
  <variables>
   <variable name="y0" index="0" value="1"/>
   <variable name="y1_with_a_rather_long_name" index="1" value="0"/>
   <variable name="y2" index="2" value="1"/>
   <variable name="x3" index="3" value="0"/>
   <variable name="x4" index="4" value="0"/>
  </variables>
 </CPLEXSolution>
 <CPLEXSolution version="1.2">
  <header
    problemName="t.mps"
    solutionName="p5"
    solutionIndex="3"
    objectiveValue="9.3333333333333339"
    solutionTypeValue="3"
    solutionTypeString="primal"
    solutionStatusValue="127"
    solutionStatusString="integer feasible solution"
    solutionMethodString="mip"
    primalFeasible="0"
    dualFeasible="0"
    writeLevel="1"/>
  <quality
    epInt="1.0000000000000001e-05"
    epRHS="9.9999999999999995e-07"
    maxIntInfeas="0"
    maxPrimalInfeas="0"
    maxX="1"
    maxSlack="1"/>
  <linearConstraints>
   <constraint name="r0" index="0" slack="-1"/>
   <constraint name="r1" index="1" slack="-1"/>
   <constraint name="r2" index="2" slack="-1"/>
   <constraint name="r3" index="3" slack="0"/>
  </linearConstraints>
  <variables>
   <variable name="y0" index="0" value="1"/>
   <variable name="y1_with_a_rather_long_name" index="1" value="1"/>
   <variable name="y2" index="2" value="1"/>
   <variable name="x3" index="3" value="0.33333333333333331"/>
   <variable name="x4" index="4" value="0"/>
  </variables>
 </CPLEXSolution>
 <CPLEXSolution version="1.2">
  <header
    problemName="t.mps"
    solutionName="p1"
    solutionIndex="4"
    objectiveValue="63"
    solutionTypeValue="3"
    solutionTypeString="primal"
    solutionStatusValue="127"
    solutionStatusString="integer feasible solution"
    solutionMethodString="mip"
    primalFeasible="0"
    dualFeasible="0"
    writeLevel="1"/>
  <quality
    epInt="1.0000000000000001e-05"
    epRHS="9.9999999999999995e-07"
    maxIntInfeas="0"
    maxPrimalInfeas="0"
    maxX="9"
    maxSlack="35"/>
  <linearConstraints>
   <constraint name="r0" index="0" slack="-1"/>
   <constraint name="r1" index="1" slack="-1"/>
   <constraint name="r2" index="2" slack="-1"/>
   <constraint name="r3" index="3" slack="-35"/>
  </linearConstraints>
  <variables>
   <variable name="y0" index="0" value="1"/>
   <variable name="y1_with_a_rather_long_name" index="1" value="1"/>
   <variable name="y2" index="2" value="1"/>
   <variable name="x3" index="3" value="9"/>
   <variable name="x4" index="4" value="9"/>
  </variables>
 </CPLEXSolution>
</CPLEXSolutions>
