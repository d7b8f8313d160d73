"""Sizes, powers and effects of users' own designs, against SciPy's distributions and published figures."""

import hashlib
import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from conftest import ROOT, cli, close_to
from scipy import optimize, special, stats

import powerproof as pp
from powerproof.families.own import runs
from powerproof.web import app

EXAMPLES = ROOT / "examples"


def z_test(**changes):
    """One arm, one-sided, with a known SD of 1. It draws the mean alone, so that tests are quick."""

    def generate(rng, sizes, shift=0.3):
        return shift + rng.standard_normal() / sizes[0] ** 0.5

    def analyze(data, sizes, alpha):
        return data * sizes[0] ** 0.5 > -special.ndtri(alpha)

    return pp.procedure(
        **{"generate": generate, "analyze": analyze, "null": {"shift": 0}, "arms": 1} | changes
    )


def z_power(shift, n, alpha=0.05):
    return stats.norm.cdf(shift * np.sqrt(n) - stats.norm.isf(alpha))


def test_ancova_has_the_exact_power_where_its_formula_is_too_hopeful():
    """0.779256 is the integral over the Beta law of the covariates' imbalance; 0.870 is the formula."""
    line = "--difference 1.2 --r-squared 0.5 --covariates 3 --n 8 --method published --seed 1 --format json"
    (row,) = cli(f"power {EXAMPLES / 'ancova.py'} {line}").rows
    assert row["power"] == pytest.approx(0.870, abs=0.0005)
    assert close_to(row["check"]["power"], 0.779256, 5000)
    assert close_to(row["check"]["type_i_error"], 0.05, 5000)
    assert [each["code"] for each in row["notices"]] == ["power-below-formula", "precision"]
    assert row["figures"]["estimate"]["mean"] == pytest.approx(1.2, abs=4 * row["figures"]["estimate"]["se"])


def test_clusters_have_the_power_of_a_t_test_of_their_means():
    result = pp.power(pp.procedure(EXAMPLES / "clusters.py")(icc=0.1, members=8), sizes=(6, 9), seed=1)
    shift = 0.3 / np.sqrt((0.1 + 0.9 / 8) * (1 / 6 + 1 / 9))
    exact = stats.ncf.sf(stats.f.isf(0.05, 1, 13), 1, 13, shift**2)
    assert result.trials == 50_000
    assert close_to(result.power, exact, 50_000)


@pytest.mark.r
def test_wilcoxon_in_r_has_the_power_of_scipys_test():
    rng = np.random.default_rng(1)
    treated, control = rng.lognormal(size=(2, 100_000, 15))
    theirs = np.mean(stats.mannwhitneyu(treated + 0.8, control, axis=1, method="asymptotic").pvalue < 0.05)
    result = pp.power(
        pp.procedure(EXAMPLES / "wilcoxon.R")(shift=0.8), n=15, check=False, trials=3000, seed=1
    )
    assert close_to(result.power, theirs, 3000, 4 * 0.5 / 100_000**0.5)


@pytest.mark.slow
def test_a_search_is_near_the_limit_of_its_trials_and_its_intervals_cover():
    """The limit is the SE of a power, over the slope of power. Over 200 seeds an RMS has a CV of 5%."""
    study, z = z_test()(shift=0.15), stats.norm.isf(0.05) + stats.norm.ppf(0.8)
    needed, effect, se = (
        (z / 0.15) ** 2,
        z / 10,
        np.sqrt(0.8 * 0.2 / 2000) / stats.norm.pdf(stats.norm.ppf(0.8)),
    )
    quick = {"power": 0.8, "trials": 2000, "check": False, "jobs": 1}
    sizes = [pp.sample_size(study, seed=seed, **quick) for seed in range(200)]
    effects = [pp.effect(study, n=100, seed=seed, **quick) for seed in range(200)]
    errors = np.array([[x.total - 0.5 - needed for x in sizes], [x.effect - effect for x in effects]])
    assert np.all(np.sqrt(np.mean(errors**2, axis=1)) < 1.2 * 1.15 * np.array([2 * needed * se / z, se / 10]))
    assert close_to(
        np.mean([x.total_interval[0] <= np.ceil(needed) <= x.total_interval[1] for x in sizes]), 0.95, 200
    )
    assert close_to(
        np.mean([x.effect_interval[0] <= effect <= x.effect_interval[1] for x in effects]), 0.95, 200
    )


@pytest.mark.parametrize(("shift", "target"), [(3.0, 0.8), (1.0, 0.8), (0.03, 0.9), (0.5, 0.99), (0.3, 0.2)])
def test_sizes_from_the_smallest_to_the_very_large(shift, target):
    found = pp.sample_size(
        z_test()(shift=shift), power=target, trials=20_000, check=False, seed=1, jobs=1
    ).total
    se = np.sqrt(target * (1 - target) / 20_000)
    assert z_power(shift, found) > target - 5 * se
    assert found == 2 or z_power(shift, found - 1) < target + 5 * se


def test_an_assurance_is_sought_and_one_above_its_ceiling_is_refused():
    study = z_test()(prior="shift=normal(0.3,0.3)")
    n = pp.sample_size(study, assurance=0.6, check=False, seed=1).total
    assert close_to(stats.norm.cdf((0.3 * n**0.5 - 1.644854) / np.sqrt(1 + 0.09 * n)), 0.6, 5000 / 1.44)
    with pytest.raises(pp.InputError, match="cannot be reached"):  # the ceiling is Φ(1) = 0.84
        pp.sample_size(study, assurance=0.9, seed=1)


def test_an_effect_below_the_null_is_found_without_a_hint():
    def generate(rng, sizes, shift):
        return -shift + rng.standard_normal() / sizes[0] ** 0.5

    result = pp.effect(z_test(generate=generate)(), n=25, power=0.8, seed=1)
    assert close_to(z_power(-result.effect, 25), 0.8, 5000 / 1.44)


def test_an_effect_stays_within_what_the_code_allows():
    design = pp.procedure(
        generate=lambda rng, sizes, rate: rng.binomial(sizes[0], rate),
        analyze=lambda data: data >= 19,
        null={"rate": 0.7},
        arms=1,
    )
    assert close_to(
        stats.binom.sf(18, 20, pp.effect(design(), n=20, power=0.8, seed=1).effect), 0.8, 5000 / 1.44
    )


def test_equivalence_has_the_larger_error_of_its_limits_and_its_effect_below_the_upper():
    def analyze(data, sizes):
        return -0.5 + 1.644854 / sizes[0] ** 0.5 < data < 0.5 - 1.281552 / sizes[0] ** 0.5

    design = z_test(analyze=analyze, null=[{"shift": -0.5}, {"shift": 0.5}])
    result = pp.effect(design(), n=100, power=0.8, seed=1)
    assert close_to(z_power(0.5 - result.effect, 100, 0.1), 0.8, 5000 / 1.44)
    assert close_to(result.check.type_i_error, 0.1, 5000)
    assert "H0: shift ≤ -0.5 or ≥ 0.5" in result.sentence
    with pytest.raises(pp.InputError, match="lies in the null hypothesis"):
        pp.sample_size(design(shift=0.6), power=0.8)


def test_a_null_may_follow_a_parameter_that_has_a_prior():
    def generate(rng, sizes, mean=1.0, reference=0.0):
        return mean - reference + rng.standard_normal() / sizes[0] ** 0.5

    design = z_test(generate=generate, null=lambda reference: {"mean": reference})
    result = pp.power(design(prior="reference=uniform(0,2)"), n=30, seed=1)
    assert close_to(result.check.type_i_error, 0.05, 5000)


def test_a_liberal_test_gets_the_alpha_that_restores_its_level():
    liberal = z_test(
        analyze=lambda data, sizes, alpha: data * sizes[0] ** 0.5 > -special.ndtri(min(2 * alpha, 1))
    )
    result = pp.sample_size(liberal(), power=0.8, adjust_alpha=True, seed=1)
    assert close_to(2 * result.adjusted_alpha, 0.05, 20_000, 0.0005)
    assert close_to(z_power(0.3, result.total, 2 * result.adjusted_alpha), 0.8, 5000 / 1.44, 0.005)


def test_many_at_once_keep_to_their_batches_and_take_priors_one_by_one():
    calls = []

    def generate(rng, sizes, trials, shift=0.3):
        calls.append((trials, sizes[0]))
        return rng.normal(shift, 1, (trials, sizes[0]))

    design = z_test(
        generate=generate, analyze=lambda data: data.mean(axis=1) * data.shape[1] ** 0.5 > 1.644854
    )
    assert close_to(pp.power(design(), n=100, seed=1, jobs=1).power, z_power(0.3, 100), 50_000)
    assert 10**5 < max(trials * n for trials, n in calls) <= 2**17
    assurance = pp.power(design(prior="shift=points(0:1,0.5:1)"), n=25, seed=1, jobs=1).assurance
    assert close_to(assurance, (0.05 + z_power(0.5, 25)) / 2, 5000)
    assert len(pp.generate(design(), n=7, seed=1)["value"]) == 7


@pytest.mark.parametrize(
    "file", ["ancova.py", "clusters.py", pytest.param("wilcoxon.R", marks=pytest.mark.r)]
)
def test_any_number_of_cores_gives_the_same_counts(file, monkeypatch):
    monkeypatch.setattr(runs, "_STARTING_WORKERS", 0)
    monkeypatch.setattr(runs, "_LEAST_TO_SPREAD", 0)
    study = pp.procedure(EXAMPLES / file)()
    one, two = (pp.power(study, n=30, trials=2500, check=False, seed=1, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_workers_follow_the_present_folder(folder, monkeypatch):
    monkeypatch.setattr(runs, "_STARTING_WORKERS", 0)
    monkeypatch.setattr(runs, "_LEAST_TO_SPREAD", 0)
    design = z_test(analyze=lambda data: os.path.exists("here"))
    assert pp.power(design(), n=9, trials=1000, check=False, jobs=2).power == 0
    (folder / "other").mkdir()
    (folder / "other/here").touch()
    monkeypatch.chdir(folder / "other")
    assert pp.power(design(), n=9, trials=1000, check=False, jobs=2).power == 1


def test_a_function_that_cannot_travel_runs_here(monkeypatch):
    monkeypatch.setattr(runs, "_STARTING_WORKERS", 0)
    monkeypatch.setattr(runs, "_LEAST_TO_SPREAD", 0)
    lock = threading.Lock()
    design = z_test(analyze=lambda data: not lock.locked() and data > 0.3)
    assert close_to(pp.power(design(), n=9, check=False, seed=1, jobs=2).power, 0.5, 5000)


def test_parameters_of_every_kind_reach_the_functions_as_written(folder):
    (folder / "d.py").write_text("""
null = {"Effect": 0}
def generate(rng, sizes, Effect=1, clusters=4, sd=1.0, doses=(1, 2), design="a",
             robust=False, optional=None, link=abs):
    print("chatter")
    return {"x": rng.random(sizes[0]), "got": repr((Effect, clusters, sd, doses, design, robust, optional))}
def analyze(data):
    return data["x"][0] < 0.5
""")
    line = "d.py --effect 0.5 --clusters 6 --sd 2 --doses 1:2:4 --robust --n 2 --format json"
    assert (
        cli(f"generate {line} --design b").rows[0]["got"] == "(0.5, 6, 2.0, (1.0, 2.0, 4.0), 'b', True, None)"
    )
    rows = cli(f"power {line} --design a,b --trials 20").rows
    assert [row["inputs"]["design"] for row in rows] == ["a", "b"]
    assert "--clusters X" in cli("size d.py --help").out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(encoding, folder):
    text = (EXAMPLES / "ancova.py").read_text().replace("Two means", "Zwei Mittelwerte ü")
    (folder / "my design.PY").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    line = "--n 9 --trials 200 --seed 1 --format json"
    (ours,), (clean,) = (
        cli("power", file, *line.split()).rows for file in ("my design.PY", EXAMPLES / "ancova.py")
    )
    assert ours["check"] == clean["check"]


def test_a_report_and_a_study_file_record_the_code(folder):
    code = folder / "a.py"
    code.write_bytes((EXAMPLES / "ancova.py").read_bytes())
    line = "size a.py --assurance 0.8 --prior sd=uniform(0.9,1.1) --trials 300 --seed 1"
    rows = cli(line, "--report", "r.html", "--write-study", "s.toml", "--format", "json").rows
    sha256, page = (
        hashlib.sha256(code.read_bytes()).hexdigest(),
        (folder / "r.html").read_text(encoding="utf-8"),
    )
    assert (sha256 in page, page.count("<img"), "powerproof size a.py" in page) == (True, 4, True)
    assert cli("run s.toml --procedure a.py --format json").rows == rows
    assert pp.run("s.toml", procedure="a.py")[0].to_dicts() == rows
    code.write_text(code.read_text() + "\nopen('ran', 'w')\n")
    assert (cli("run s.toml").status, (folder / "ran").exists()) == (2, False)
    assert "a.py has changed since" in cli("run s.toml --procedure a.py").out


def test_the_page_has_a_form_only_for_a_design_that_it_was_given(folder):
    path = EXAMPLES / "ancova.py"
    client = app.create("token", 1, folder, [pp.procedure(path)]).test_client()
    home = {"base_url": "http://127.0.0.1:1", "query_string": {"token": "token"}}
    assert "/plan/ancova.py" in client.get("/", **home).text
    form = client.get("/plan/ancova.py", **home).text
    assert ('name="r_squared"' in form, 'name="lost"' in form) == (True, False)
    typed = {"command": "power", "n": "9", "trials": "300", "seed": "1"}
    events = map(json.loads, client.post("/plan/ancova.py", data=typed, **home).text.splitlines())
    shown = {name: value for event in events for name, value in event.items()}
    (row,) = cli(f"power {path} --n 9 --trials 300 --seed 1 --format json").rows
    assert (f"{100 * row['power']:.1f}%" in shown["answer"], "plot" in shown) == (True, True)
    assert client.get("/plan/clusters.py", **home).status_code == 404


@pytest.mark.skipif(os.name != "posix", reason="It signals a process group, as a terminal does.")
@pytest.mark.slow
def test_ctrl_c_says_what_had_been_reached():
    command = [
        sys.executable,
        "-m",
        "powerproof",
        "power",
        EXAMPLES / "ancova.py",
        "--n",
        "9",
        "--trials",
        "1e8",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as run:
        shown = b""
        while b"trials" not in shown and run.poll() is None:
            shown += run.stderr.read1()
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=60)[1].decode()
    assert (run.returncode, "Traceback" in said) == (130, False), said
    assert "trials so far with 18 subjects, a share of" in said


@pytest.mark.slow
def test_intervals_cover_where_the_assurance_levels_off():
    """Φ((0.35·√n − 1.6449) / √(1 + 0.08·n)) reaches 0.8 slowly, and never 0.9."""

    def generate(rng, sizes, trials, shift=0.35):
        return rng.normal(shift, 0.08**0.5, trials) + rng.standard_normal(trials) / sizes[0] ** 0.5

    needed = optimize.brentq(lambda n: (0.35 * n**0.5 - 1.644854) / np.sqrt(1 + 0.08 * n) - 0.841621, 9, 9999)
    study, quick = z_test(generate=generate)(), {"power": 0.8, "trials": 5000, "check": False}
    intervals = [pp.sample_size(study, seed=seed, **quick).total_interval for seed in range(200)]
    assert close_to(np.mean([low <= np.ceil(needed) <= high for low, high in intervals]), 0.95, 200)


def test_an_effect_close_to_the_end_of_its_range():
    generate, analyze = (lambda rng, sizes, rate=0.6: rng.binomial(sizes[0], rate)), (lambda data: data == 3)
    design = pp.procedure(generate=generate, analyze=analyze, null={"rate": 0.3}, arms=1)
    assert close_to(pp.effect(design(), n=3, power=0.95, seed=1).effect ** 3, 0.95, 5000 / 1.44)


def test_a_stated_effect_chooses_the_limit_of_equivalence():
    design = z_test(analyze=lambda data: abs(data) < 0.3, null=[{"shift": -0.5}, {"shift": 0.5}])
    result = pp.effect(design(shift=-0.1), n=100, power=0.8, seed=1)
    assert close_to(stats.norm.cdf(3 + 10 * result.effect), 0.8, 5000 / 1.44)


def test_a_count_may_have_a_prior():
    study = pp.procedure(EXAMPLES / "clusters.py")(prior="members=points(10:1,20:1)")
    assert pp.power(study, n=5, trials=200, seed=1).undefined == 0


def test_settings_are_stated_and_an_infinite_default_has_its_flag():
    def generate(rng, sizes, shift=0.3, law="normal", censored=True, cap=np.inf):
        return min(shift + rng.standard_normal() / sizes[0] ** 0.5, cap)

    design = z_test(generate=generate)
    result = pp.power(design(censored=False), n=25, seed=1)
    assert "the parameter law set to normal and the parameter censored set to no" in result.sentence
    assert close_to(result.power, z_power(0.3, 25), 5000)
    assert pp.power(design(cap=0.1), n=25, trials=100, seed=1).power == 0


@pytest.mark.parametrize(
    ("name", "loads", "helper"),
    [
        ("ancova.py", "import helper", "helper.py"),
        pytest.param("wilcoxon.R", "source('helper.R')", "helper.R", marks=pytest.mark.r),
    ],
)
def test_a_helper_is_found_beside_the_design_and_a_change_to_it_is_pointed_out(name, loads, helper, folder):
    (folder / "code").mkdir()
    (folder / "code" / name).write_text(f"{(EXAMPLES / name).read_text()}\n{loads}\n")
    (folder / "code" / helper).write_text("limit = 1\n")
    assert cli(f"power code/{name} --n 9 --trials 100 --write-study s.toml").status == 0
    assert "has changed" not in cli(f"run s.toml --procedure code/{name}").out
    (folder / "code" / helper).write_text("limit = 22\n")
    assert f"A file that {name} loads has changed" in cli(f"run s.toml --procedure code/{name}").out
