"""The two promises, against a build of the release: its plugins run, and its files resume."""

import shutil
import subprocess

import pytest

from driver import (
    ALL_OBSERVABLES,
    BUILD,
    IS_SANITIZED,
    RELEASE,
    SCHEMES,
    assert_same,
    assert_within,
    entry,
    load,
    settings,
    typed,
)

pytestmark = pytest.mark.skipif(
    IS_SANITIZED or not (RELEASE / "built").exists(), reason="needs scripts/released"
)
OLD = RELEASE / "build/bin/spde"
OLD_PLUGINS = RELEASE / "build/lib/spde"
SMALL = "grid.points = [12, 10]\ntime = {end = 0.5, step = 0.005}\nensemble.replicas = 3\n"
EQUATIONS = "kpz ew ks mh vlds akpz she chc coupled-kpz".split()


def run_old(spde, config, output, *options):
    spde("run", spde.write(config), "-o", output, "--no-report", *options, program=OLD)
    return load(spde.folder / output)


def only(spde, *names):
    (spde.folder / "old").mkdir()
    for name in names:
        shutil.copy(OLD_PLUGINS / f"{name}.so", spde.folder / "old")
    return "--plugin-dir", "old"


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_released_equation_resumes_to_the_same_numbers(spde, scheme):
    config = f"""{SMALL}
        ensemble.keep_final_states = true
        discretization.name = "{scheme}"
        sampling.times = [0.25, 0.5]
        sweep."equation.name" = {EQUATIONS}
        {ALL_OBSERVABLES}
        reference_times = [0.25]
    """.replace("[observables.snapshot]", "")
    whole = run_old(spde, config, "whole.h5")
    run_old(
        spde,
        config,
        "x.h5",
        *settings(time__end=0.25, sampling__times=[0.25], ensemble__replicas=2),
    )
    spde("resume", "x.h5", "--set", "time.end=0.5", "--no-report")
    spde("resume", "x.h5", "--set", "ensemble.replicas=3")
    assert_same(load(spde.folder / "x.h5"), whole, 1e-7)


@pytest.mark.parametrize(
    "names",
    [["pseudo-spectral", "lam-shin"], ["kpz", "expression"], ["roughness", "structure-factor"]],
)
def test_released_plugins_work_beside_the_present_ones(spde, names):
    folder = only(spde, *names)
    rest = SMALL + f'sweep."discretization.name" = ["ps", "ls"]\n{ALL_OBSERVABLES}'
    rest = rest.replace("[observables.autocorrelation]", "")
    for n, config in enumerate(
        ['equation.name = "kpz"\n' + rest, typed(rest, h="lap(h) - sin(h) + eta")]
    ):
        assert_same(spde.run(config, *folder), run_old(spde, config, f"{n}.h5"), 1e-7)


@pytest.mark.parametrize(
    ("rate", "feature"), [("lap(h) + sin(x)", "position"), ("h*dx(h*dx(h))", "nest")]
)
def test_a_released_discretization_is_refused_a_model_that_it_cannot_know(spde, rate, feature):
    message = spde.refuse(typed(SMALL, h=rate), *only(spde, "lam-shin"), discretization__name="ls")
    assert feature in message
    assert "standard" in message


def test_every_released_config_is_still_accepted(spde):
    configs = list((RELEASE / "configs").rglob("*.toml"))
    assert len(configs) > 25
    for config in configs:
        spde("run", config, "--dry-run")


def test_a_released_source_compiles_against_the_present_sdk(spde):
    sources = [*RELEASE.glob("templates/*.cpp"), RELEASE / "equations/coupled-kpz.cpp"]
    sources.append(RELEASE / "plugins/observables/autocorrelation.cpp")
    for source in sources:
        command = ["c++", "-std=c++20", "-fsyntax-only", "-DSPDE_SDK_LINKED", f"-I{BUILD}/include"]
        subprocess.run([*command, source], check=True)


@pytest.mark.parametrize("maker", [OLD, BUILD / "bin/spde"], ids=["released", "present"])
def test_a_scaffolded_observable_gets_a_figure_and_an_exponent(spde, maker):
    spde("new", "observable", "mine", program=maker)
    script = "cmake -S mine -B mine/build -DCMAKE_BUILD_TYPE=Debug && cmake --build mine/build"
    subprocess.run(script, shell=True, cwd=spde.folder, check=True, capture_output=True)
    rest = 'grid.points = 256\ntime.end = 100\nobservables.mine = {}\nplugin_path = "mine/build"'
    spde("run", spde.write(typed(rest, h="eta")))
    name = "mine"
    assert f'<figure id="of-{name}"' in (spde.folder / "x.html").read_text()
    found = entry(spde.json("analyze", "x.h5")["estimates"], method="series", dataset=name)
    assert_within(found["value"], 0.5, found["error"], 3)
