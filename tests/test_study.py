import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest

import mpsgen
from mpsgen.study import workers
from mpsgen.study.design import read_design
from mpsgen.study.tasks import list_tasks

pytestmark = pytest.mark.usefixtures("highs_in_process")

SMALL = ["--network", "case9,case14", "--seed", "1-2", "-o", "st"]
LONGER = ["--network", "case57", "--seed", "1-12", "-o", "st"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def rows():
    return list(csv.DictReader(Path("st/results.csv").read_text(encoding="utf-8").splitlines()))


def page():
    return Path("st/study.html").read_text(encoding="utf-8")


def stored():
    return sorted(Path("st/runs").glob("[!.]*.json"))


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def start_study(*arguments):
    command = [sys.executable, "-m", "mpsgen", "study", *arguments, "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)


@pytest.mark.slow
def test_a_study_file_runs_every_combination_and_resumes(answer, write):
    write("grid.csv", "from_bus,to_bus", "1,2", "2,3")
    entries = ['networks = ["case9", "grid.csv"]', 'presets = ["paper-full", "pmu"]', 'seeds = "3-4"']
    file = write("s.toml", *entries, 'formulations = ["reduced", "domination-relaxed"]')
    first = answer("study", file, "-o", "st")
    assert (first["runs"], first["optimal"], first["agree"], len(first["warnings"])) == (8, 8, True, 1)
    row = next(row for row in rows() if (row["network"], row["seed"]) == ("case9", "4"))
    assert float(row["cost"]) == mpsgen.solve(mpsgen.make_problem("case9", preset="paper-full", seed=4)).cost
    before = rows()
    assert answer("study", file, "-o", "st", "--seed", "3-5")["resumed"] == 8
    assert [row for row in rows() if row["seed"] != "5"] == before
    write("grid.csv", "from_bus,to_bus", "1,2", "1,3")
    assert answer("study", file, "-o", "st")["resumed"] == 4


def test_one_failing_run_does_not_stop_the_rest_and_is_tried_again(answer, monkeypatch):
    perform = workers.perform
    with monkeypatch.context() as patch:
        patch.setattr(workers, "perform", lambda task: perform(task) if "case9-paper-full-1" not in task.key else 1 / 0)
        result = answer("study", *SMALL, code=3)
    assert (result["optimal"], len(result["failures"])) == (3, 1)
    assert "<h1>1 run failed" in page()
    assert "ZeroDivisionError" in page()
    assert answer("study", *SMALL)["resumed"] == 3


def test_differing_optima_are_flagged(run, answer):
    arguments = ["study", "--network", "case9", "--formulation", "reduced,mtz", "-o", "st"]
    run(*arguments)
    document = json.loads(stored()[0].read_bytes())
    document["run"]["cost"] += 1
    stored()[0].write_text(json.dumps(document), encoding="utf-8")
    assert [case["network"] for case in answer(*arguments, code=1)["disagreements"]] == ["case9"]
    assert "<h1>Proven optima differ" in page()


def test_timeouts_are_shown_as_timeouts(answer):
    assert answer("study", "--network", "case300", "--time-limit", 0.001, "-o", "st")["timeouts"] == 1
    assert (rows()[0]["status"], rows()[0]["outcome"], rows()[0]["protected"]) == ("feasible", "time_limit", "true")
    assert "<small>timed out</small>" in page()


def test_generated_instances_list_the_optima_that_are_known(run):
    run("study", "--network", "case9", "-o", "st")
    run("study", "--network", "case9", "--seed", "1-2", "--formulation", "mtz", "--generate", "lp.gz", "-o", "st")
    listing = Path("st/instances/instances.solu").read_text(encoding="utf-8").splitlines()
    assert listing == [f"=opt= case9-paper-full-1-mtz {rows()[0]['cost']}", "=unkn= case9-paper-full-2-mtz"]
    assert (
        f"cost is {rows()[0]['cost']}"
        in run("crosscheck", "st/instances/case9-paper-full-1-mtz.lp.gz", "--solver", "highs").stdout
    )


def test_the_papers_study_has_its_ten_systems_and_hundred_draws():
    tasks, _ = list_tasks(read_design(Path("paper"), {}))
    assert sorted({task.network.size for task in tasks}) == [9, 14, 24, 30, 39, 57, 118, 300, 2383, 2736]
    assert len({task.key for task in tasks}) == 10 * 100 * (3 + 5)
    assert {(task.settings.cold, task.settings.start) for task in tasks} == {(True, False)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("networks = [", "s.toml"),
        ("netwrks = ['case9']", "Did you mean networks"),
        ("networks = 9", "list of names"),
        ("networks = ['case9']\nseeds = '5-1'", "seeds"),
        ("networks = ['case9']\nseeds = '1-99999999999'", "seeds"),
        ("networks = ['case9']\ntime_limit = 'soon'", "time_limit is the text 'soon'"),
        ("networks = ['case9']\ntime_limit = '60'", "s.toml: time_limit is the text '60', and must be a number"),
        ("networks = ['case9']\ntime_limit = true", "must be a number"),
        ("networks = ['case9']\ntime_limit = -1", "above 0"),
        ("networks = ['case9']\nbudget = [1, '2']", "budget is the text '2'"),
        ("networks = ['case9']\nbudget = [1, -2]", "not -2"),
        ("networks = ['case9']\nbudget = [1, nan]", "not nan"),
        ("networks = ['case9']\nbudget = []", "empty list"),
        ("networks = ['case9']\nprotect = [4, 5]", '"4,5" for one set'),
        ("networks = ['case9']\nprotect = ['4', '99']", "99"),
        ("networks = ['case9']\nsurvive = ['line', 'lines']", "Did you mean line"),
        ("networks = ['case9']\nfailures = 2", "without survive"),
        ("networks = ['case9']\nprice = 5", "price must be a table"),
        ("networks = ['case9']\npresets = 'pmu'\ncosts = 'absent.csv'", "absent.csv"),
        ("networks = ['case9']\nbudget = 1\nmax_leverage = 10", "does not combine"),
        ("networks = ['case9']\nformulations = ['domination']", "no runs"),
    ],
)
def test_a_bad_study_file_is_named(run, write, text, cause):
    assert cause in run("study", write("s.toml", text), "-o", "st", code=2).stderr


def test_version_one_results_open(answer, data):
    shutil.copytree(data / "version1" / "study", "st")
    assert answer("study", "--network", "case9", "--seed", "1-2", "-o", "st")["resumed"] == 2
    assert [row["status"] for row in rows()] == ["optimal", "optimal"]


@posix
@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupted_study_resumes(answer, jobs):
    with start_study(*LONGER, "--jobs", jobs) as study:
        wait_for(stored)
        os.killpg(study.pid, signal.SIGINT)
        done = json.loads(study.communicate(timeout=60)[0])["done"]
    assert (study.returncode, len(stored())) == (130, len(rows()))
    assert 0 < done < 12
    result = answer("study", *LONGER, "--jobs", jobs)
    assert (result["optimal"], [row["seed"] for row in rows()]) == (12, [str(seed) for seed in range(1, 13)])
    assert result["resumed"] >= done


@pytest.mark.slow
def test_a_dead_local_worker_loses_nothing():
    import multiprocessing

    tasks, _ = list_tasks(read_design(None, {"networks": ["case9"], "seeds": "1-5"}))
    arrivals = workers.run_tasks(tasks, 2, None)
    records = [next(arrivals)[1]]
    multiprocessing.active_children()[0].kill()
    records += [record for _, record in arrivals]
    assert sorted((record["seed"], record["status"]) for record in records) == [
        (seed, "optimal") for seed in range(1, 6)
    ]


@posix
@pytest.mark.slow
def test_a_dask_worker_killed_midway_loses_and_doubles_nothing(run, write, need, tmp_path):
    need(find_spec("distributed"), "distributed")
    from distributed import Client, LocalCluster

    network = write("grid.csv", "from_bus,to_bus", *(f"{bus},{bus // 2}" for bus in range(2, 60)))
    (tmp_path / "elsewhere").mkdir()
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", processes=True) as cluster,
        Client(cluster) as client,
    ):
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes = [subprocess.Popen(command, cwd=tmp_path / "elsewhere") for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=100)
            with start_study(
                "--network", network.name, "--seed", "1-16", "-o", "st", "--scheduler", cluster.scheduler_address
            ) as study:
                wait_for(lambda: stored() and all(client.processing().values()))
                processes[0].kill()
                midway = len(stored())
                result = json.loads(study.communicate(timeout=200)[0])
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert midway < 16
    assert (study.returncode, result["optimal"], len(stored())) == (0, 16, 16)
    assert [row["seed"] for row in rows()] == [str(seed) for seed in range(1, 17)]


@pytest.mark.parametrize(("system", "workers"), [("win32", 61), ("linux", 100)])
def test_no_more_processes_are_asked_for_than_the_system_allows(answer, monkeypatch, system, workers):
    asked = []
    monkeypatch.setattr("mpsgen.study.workers.sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(
        "mpsgen.study.workers.ProcessPoolExecutor", lambda size, *_, **__: asked.append(size) or ThreadPoolExecutor(1)
    )
    assert answer("study", "--network", "case9", "--jobs", 100, "-o", "out")["optimal"] == 1
    assert asked == [workers]
