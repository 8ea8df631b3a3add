"""HiGHS by itself. `solve MODEL SECONDS` runs it at its defaults and gap 0; `write MODEL COPY` times its writer."""

import json
import sys
import time

import highspy

job, model, last = sys.argv[1:]
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.readModel(model)
if job == "solve":
    highs.setOptionValue("mip_rel_gap", 0)
    highs.setOptionValue("time_limit", float(last))
    highs.run()
    status = "optimal" if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else "feasible"
    print(json.dumps({"status": status, "cost": highs.getObjectiveValue(), "bound": highs.getInfo().mip_dual_bound}))
else:
    began = time.perf_counter()
    highs.writeModel(last)
    print(json.dumps(time.perf_counter() - began))
