"""An output that cannot be written is found first, replaces nothing, and loses no result."""

import errno
import json
import os
import re
import shutil
from pathlib import Path

import pytest

import mpsgen
from mpsgen.base.files import staged

pytestmark = pytest.mark.usefixtures("highs_in_process")

# Each command with `{}` for what differs between two runs, the file that is locked, and a step of its real work.
COMMANDS = {
    "solve": ("solve {} -o out", "plan.csv", "mpsgen.solvers.run.supervise"),
    "audit": ("audit {} pmu.csv --complete -o out", "completed-plan.csv", "mpsgen.solvers.run.supervise"),
    "figure": ("solve {} --figure out/plan.svg", "plan.svg", "mpsgen.solvers.run.supervise"),
    "study": ("study --network {} -o out", "study.html", "mpsgen.solvers.run.supervise"),
    "generate": ("study --network {} --generate lp -o out", "instances.solu", "mpsgen.storage.instance.Instance.of"),
    "build": ("build {} -o out/m.lp --for cbc", "m.lp.manifest.json", "mpsgen.storage.instance.Instance.of"),
    "script": ("build {} -o out/m.lp --for cbc --for glpk", "m.glpk.sh", None),
    "costs": ("costs {} -o out/costs.xlsx", "costs.xlsx", "mpsgen.workflows.problems.make_problem"),
    "verify": ("verify saved-{} --plan out/plan.xlsx", "plan.xlsx", "mpsgen.workflows.verifying.verify_folder"),
    "archive": ("archive saved-{}/model.mps -o out/m.zip", "m.zip", "mpsgen.workflows.archiving.write_archive"),
    "report": (
        "report saved-{} -o out/r.html --figure out/r.svg",
        "r.svg",
        "mpsgen.workflows.proof_checking.load_certified",
    ),
}
CHECKED_FIRST = [name for name, (_, _, work) in COMMANDS.items() if work]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for case in ("case9", "case14"):
        mpsgen.solve(mpsgen.make_problem(case), output=folder / f"saved-{case}")
    (folder / "pmu.csv").write_text("kind,bus\npmu,4\n", encoding="utf-8")
    return folder


@pytest.fixture(autouse=True)
def inputs(saved, tmp_path, monkeypatch):
    shutil.copytree(saved, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def lock(monkeypatch):
    """Hold a file in `out` as Excel does on Windows, where it can then be neither renamed nor replaced.

    A `late` lock is taken after the first check, which renames the file to itself.
    """

    def lock(name, *, late=False):
        replace = Path.replace

        def refusing(source, target):
            ends = [Path(end) for end in (source, target)]
            if any(end.name == name and end.parts[0] == "out" for end in ends) and not (late and ends[0] == ends[1]):
                raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)

    return lock


def words(name, case="case14"):
    return COMMANDS[name][0].format(case).split()


def files():
    """Those in `out`, but for a study's runs and models, which stand alone, and what was rescued."""
    paths = (
        path for path in Path("out").rglob("*") if path.is_file() and not re.search("rescued|runs|case", str(path))
    )
    return {path: path.read_bytes() for path in paths}


def rescued(message):
    return Path(re.search(r"kept in (.*mpsgen-rescued-\w+)", message)[1])


def forbid(monkeypatch, step):
    monkeypatch.setattr(step, lambda *_, **__: pytest.fail("the work began"))


@pytest.mark.parametrize("name", CHECKED_FIRST)
def test_a_place_that_cannot_be_written_is_found_before_the_work(run, monkeypatch, name):
    Path("out").write_bytes(b"a file")
    forbid(monkeypatch, COMMANDS[name][2])
    assert run(*words(name), code=2).stderr.startswith("error: out")


@pytest.mark.skipif(not Path("/proc/self").is_dir(), reason="needs a folder in which not even root can write")
def test_an_existing_folder_is_tried_and_not_only_looked_at(monkeypatch):
    forbid(monkeypatch, "mpsgen.solvers.run.supervise")
    with pytest.raises(mpsgen.InputError, match="cannot be written"):
        mpsgen.solve(mpsgen.make_problem("case9"), output="/proc")


@pytest.mark.parametrize("name", CHECKED_FIRST)
def test_a_locked_file_is_found_before_the_work(run, monkeypatch, lock, name):
    run(*words(name, "case9"), code=name == "audit")
    lock(COMMANDS[name][1])
    forbid(monkeypatch, COMMANDS[name][2])
    assert f"{COMMANDS[name][1]}: cannot be written: Access is denied; close it" in run(*words(name), code=2).stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_a_file_that_is_locked_meanwhile_is_named_and_its_set_stays_whole(run, lock, name):
    run(*words(name, "case9"), code=name == "audit")
    next(iter(files())).write_bytes(b"edited")
    before = files()
    lock(COMMANDS[name][1], late=True)
    assert f"{COMMANDS[name][1]}: cannot be written" in run(*words(name), code=2).stderr
    assert files() == before


@pytest.mark.parametrize("fault", [OSError(errno.EIO, "I/O error"), KeyboardInterrupt()])
def test_a_failure_at_any_rename_leaves_the_old_set(monkeypatch, fault):
    Path("out").mkdir()
    for name in "abc":
        Path("out", name).write_bytes(b"old " + name.encode())
    before, replace = files(), Path.replace
    for failing in range(6):  # three files are parked, and three come
        calls = iter(range(100))

        def flaky(source, target, failing=failing, calls=calls):
            if next(calls) == failing:
                raise fault
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", flaky)
        new = [Path("out", name) for name in "abd"]
        with pytest.raises((mpsgen.InputError, KeyboardInterrupt)), staged(*new, obsolete=[Path("out/c")]) as drafts:
            for draft in drafts:
                draft.write_bytes(b"new")
        assert files() == before


def test_an_unsaved_plan_is_printed_and_kept(run, answer, lock):
    lock("plan.csv", late=True)
    done = run(*words("solve"), code=2)
    assert done.stdout.startswith("PROTECTED at cost 3")
    assert answer("verify", rescued(done.stderr))["cost"] == 3
    result = answer(*words("solve"), code=2)
    assert (result["cost"], len(result["devices"]) >= 3) == (3, True)
    assert (rescued(result["errors"][-1]) / "plan.csv").is_file()


def test_a_folder_that_goes_during_the_solve_costs_no_plan(answer, fake_solver):
    command = fake_solver(
        f"open({str(Path('out').absolute())!r}, 'w')", "solution.write_text('z4_pmu 1\\nz6_pmu 1\\nz8_pmu 1\\n')"
    )
    problem = ["case9", "--preset", "pmu", "--zero-injection", "none"]
    result = answer("solve", *problem, "--solver-command", command, "-o", "out", code=2)
    place = rescued(result["errors"][-1])
    assert (place.parent, answer("verify", place)["cost"]) == (Path.cwd(), 3)


def test_with_every_disk_full_the_whole_plan_is_printed(run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("mpsgen.storage.folder.shutil.copyfile", full)
    done = run(*words("solve"), code=2)
    assert "no other folder" in done.stderr and not list(Path().rglob("mpsgen-rescued*"))
    Path("printed.csv").write_text(done.stdout[done.stdout.index("kind,bus") :], encoding="utf-8")
    assert mpsgen.audit("case14", "printed.csv").protected


def test_python_gets_the_result_with_the_error(lock):
    lock("result.json", late=True)
    with pytest.raises(mpsgen.InputError, match=r"result\.json") as caught:
        mpsgen.solve(mpsgen.make_problem("case9"), output="out")
    assert json.loads((caught.value.kept_in / "result.json").read_bytes())["cost"] == caught.value.result.cost
    lock("m.lp", late=True)
    with pytest.raises(mpsgen.InputError, match=r"m\.lp") as caught:
        mpsgen.build(mpsgen.make_problem("case9"), "out/m.lp")
    assert (caught.value.kept_in / "m.lp").is_file()


def test_a_study_whose_table_is_locked_meanwhile_still_reports_and_resumes(run, answer, lock):
    lock("results.csv", late=True)
    done = run(*words("study"), code=2)
    assert "1 optimal" in done.stdout and (rescued(done.stderr) / "results.csv").is_file()
    assert answer(*words("study"), code=2)["resumed"] == 1


@pytest.mark.parametrize("name", ["solve", "audit", "study", "generate"])
def test_a_files_name_is_not_taken_for_a_folders(run, name):
    assert "plan.XLSX: names a file" in run(*words(name)[:-1], "plan.XLSX", code=2).stderr
    assert not Path("plan.XLSX").exists()


def test_a_folder_may_have_a_dot_and_one_that_exists_any_name(run):
    Path("plan.xlsx").mkdir()
    for folder in ("run.2", "plan.xlsx"):
        run("solve", "case9", "-o", folder)
        assert Path(folder, "plan.csv").is_file()


def test_each_solver_named_gets_its_files(answer):
    written = answer("build", "case9", "-o", "m.lp", "--for", "cbc", "--for", "glpk,CBC", "--gap", 0.1)["files"]
    assert [name for name in written if name.endswith(".sh")] == ["m.cbc.sh", "m.glpk.sh"]
    assert all(Path(name).is_file() for name in written)
    assert set(json.loads(Path(written[1]).read_bytes())["terms"]) == {"cbc", "glpk"}


@pytest.mark.parametrize("flag", ["--contingencies", "--costs", "--weights"])
def test_a_second_table_never_replaces_the_first(run, flag):
    assert f"{flag} takes one file" in run("solve", "case9", flag, "a", flag, "b", code=2).stderr


def test_of_any_other_option_the_last_value_wins(answer):
    defaults = ["--time-limit", 10, "--preset", "unit", "--solver", "no-such-solver", "--budget", 1, "-o", "first"]
    own = ["--time-limit", 60, "--preset", "pmu", "--solver", "highs", "--budget", 2, "-o", "second", "--json"]
    assert answer("solve", "case14", *defaults, *own)["cost"] == 2
    assert Path("second/plan.csv").is_file() and not Path("first").exists()
