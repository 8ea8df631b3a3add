import hashlib
import json
import random
import zipfile
from pathlib import Path

import highspy
import pytest

import mpsgen
from mpsgen.storage.restoring import load_result
from mpsgen.workflows.archiving import check_archive

pytestmark = pytest.mark.usefixtures("highs_in_process")


@pytest.fixture
def released(data):
    return data / "version1"


@pytest.fixture
def members(released):
    with zipfile.ZipFile(released / "archive.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(members, *, new_checksums=False):
    if new_checksums:
        members = {name: body.encode() if isinstance(body, str) else body for name, body in members.items()}
        sums = (
            f"{hashlib.sha256(body).hexdigest()}  {name}\n" for name, body in members.items() if name != "SHA256SUMS"
        )
        members = {**members, "SHA256SUMS": "".join(sums)}
    with zipfile.ZipFile("x.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, body in members.items():
            archive.writestr(name, body)
    return "x.zip"


def test_an_archive_is_deterministic_and_usable_without_mpsgen(run, answer, data):
    run("solve", "case14", "--costs", data / "instances" / "case14-full.csv", "-o", "out")
    for name in ("a.zip", "b.zip"):
        listing = answer("archive", "out/model.mps", "out/solution.sol", "-o", name)
    assert Path("a.zip").read_bytes() == Path("b.zip").read_bytes()
    assert (listing["solutions"][0]["solver"], listing["solutions"][0]["version"]) == (
        "highs",
        highspy.Highs().version(),
    )
    with zipfile.ZipFile("a.zip") as archive:
        assert {entry.date_time for entry in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        archive.extractall("open")
    for line in Path("open/SHA256SUMS").read_text(encoding="ascii").splitlines():
        assert hashlib.sha256(Path("open", line[66:]).read_bytes()).hexdigest() == line[:64]
    highs = highspy.Highs()
    highs.readModel("open/model.mps")
    assert highs.readSolution("open/solutions/1-highs.sol", 0) == highspy.HighsStatus.kOk
    assert highs.getLp().col_cost_ @ highs.getSolution().col_value == 237
    assert answer("solve", "open/network.csv", "--costs", "open/costs.csv")["cost"] == 237
    assert (answer("verify", "a.zip")["status"], answer("report", "a.zip")["files"]) == ("optimal", ["a.html"])


def test_an_archive_without_solutions_calls_nothing_protected(run, answer):
    run("build", "case9", "-o", "m.lp.gz")
    run("archive", "m.lp.gz", "-o", "a.zip")
    result = answer("verify", "a.zip")
    assert (result["status"], result["protected"], result["solutions"]) == (None, False, [])


def test_a_failing_solution_is_not_archived(run, write):
    run("build", "case9", "-o", "m.mps")
    assert "bad.sol" in run("archive", "m.mps", write("bad.sol", "z1_pmu 1"), "-o", "a.zip", code=1).stderr
    assert not Path("a.zip").exists()


def test_every_altered_or_missing_member_is_named(run, members):
    for name in members.keys() - {"SHA256SUMS"}:
        assert f"altered: {name}" in run("verify", repack({**members, name: members[name] + b" "}), code=2).stderr
        rest = {other: body for other, body in members.items() if other != name}
        assert f"missing: {name}" in run("verify", repack(rest), code=2).stderr
    assert "added: extra.txt" in run("verify", repack({**members, "extra.txt": ""}), code=2).stderr


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("costs.csv", b"required", b"candidate", 2),
        ("model.mps", b"ENDATA", b"", 2),
        ("archive.json", b'"cost":', b'"cost":1', 2),
        ("solutions/1-highs.sol", b"pmu 1", b"pmu 0", 1),
    ],
)
def test_new_checksums_do_not_hide_a_change(run, members, name, old, new, code):
    assert old in members[name]
    assert (
        name
        in run(
            "verify", repack({**members, name: members[name].replace(old, new)}, new_checksums=True), code=code
        ).output
    )


@pytest.mark.parametrize("name", ["../out.txt", "/out.txt", "solutions/../../out.txt", "C:\\out.txt", "solutions/.."])
def test_a_name_that_leaves_the_folder_is_refused(run, members, name):
    assert "no mpsgen archive uses" in run("verify", repack({**members, name: "x"}, new_checksums=True), code=2).stderr


def test_an_absurd_size_is_refused(run, members):
    assert "size limit" in run("verify", repack({**members, "README.txt": bytes(3 * 10**7)}), code=2).stderr


def test_damaged_bytes_give_only_our_error(released, tmp_path):
    original, rng, refused = (released / "archive.zip").read_bytes(), random.Random(0), 0
    cost = check_archive(released / "archive.zip").result.cost
    for _ in range(120):
        damaged = bytearray(original)
        damaged[rng.choice([rng.randrange(len(original)), -rng.randrange(1, 700)])] = rng.randrange(256)
        (tmp_path / "x.zip").write_bytes(damaged)
        try:
            assert check_archive(tmp_path / "x.zip").result.cost == cost
        except mpsgen.InputError:
            refused += 1
    assert refused > 60


class TestVersionOne:
    """Files as the first release wrote them. Never regenerate them: every later release must open them."""

    @pytest.mark.parametrize("name", ["reduced", "reduced-relax", "mtz", "mtz-relax", "domination", "domination-relax"])
    def test_manifests(self, released, name):
        result = mpsgen.verify(released / "models" / f"{name}.lp.gz", released / "models" / f"{name}.sol")
        assert (result.protected, result.cost) == (True, 22.5 if "domination" not in name else 25.5)

    def test_archive(self, released, answer):
        result = answer("verify", released / "archive.zip")
        assert (result["status"], result["protected"], result["cost"]) == ("optimal", True, 22.5)
        assert [solution["solver"] for solution in result["solutions"]] == ["highs", "cbc"]

    @pytest.mark.parametrize("name", ["solve", "audit"])
    def test_result_folders(self, released, name):
        saved, opened = (
            json.loads((released / name / "result.json").read_bytes()),
            load_result(released / name).to_dict(),
        )
        keys = ["status", "protected", "cost", "bound", "devices", "zero_injections", "observable_islands", "additions"]
        for device in (*opened["devices"], *(opened["additions"] or ())):
            assert device.pop("role") in ("new", "existing", "zero_injection", "assumed_zero")
            del device["substation"]
        assert [opened[key] for key in keys] == [saved[key] for key in keys]

    def test_cost_table_and_plan(self, released, answer):
        network, reference = released / "network.csv", ["--reference-bus", "Île"]
        assert answer("solve", network, "--costs", released / "costs.csv", *reference)["cost"] == 22.5
        assert answer("audit", network, released / "solve" / "plan.csv", *reference)["cost"] == 22.5
