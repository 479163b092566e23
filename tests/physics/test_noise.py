"""Each kind of noise against an exact value, and the samplers against their distributions."""

import numpy as np
import pytest
from scipy import special, stats

from driver import SCHEMES, assert_same, assert_within, load, settings, typed

SQUARE = 'grid = {points = 257, length = 100}\nobservables.formula.values.square = "u^2"\n'
CELL = 100 / 257


def one_step(spde, rate, start, time, sites):
    """On cells of size 2, which halves the noise's variance."""
    rest = f"""
        grid = {{points = {sites}, length = {2 * sites}}}
        time = {{end = {2 * time}, step = {2 * time}}}
        initial.value = {start}
        ensemble.replicas = 1
        observables.snapshot = {{}}
    """
    return spde.run(typed(rest, u=rate), discretization__name="standard")[0]["snapshot"].ravel()


def assert_count(count, trials, chance):
    assert stats.binomtest(int(count), trials, chance).pvalue > 1e-4


@pytest.mark.parametrize("start", [2e-5, 0.1, 2, 300])
def test_the_root_sampler_has_fellers_distribution(spde, start):
    """A Poisson number of exponential variables, each of mean t / 2."""
    u = one_step(spde, "sqrt(u)*eta", start, 0.5, 3_000_000)
    counts = np.arange(1, 2000)[:, None]
    weights = stats.poisson.pmf(counts, 4 * start)

    def beyond(levels):
        return (weights * special.gammaincc(counts, 4 * levels)).sum(axis=0)

    assert u.min() >= 0
    assert_count(np.sum(u > 0), u.size, -np.expm1(-4 * start))
    levels = np.linspace(0, start + 12 * (start / 2) ** 0.5 + 6, 400)[1:]
    chances = beyond(levels)
    for wanted in (1 - 1e-5, 0.99, 0.7, 0.3, 0.03, 1e-3, 1e-5):
        n = np.argmin(
            np.abs(special.logit(chances.clip(1e-300, 1 - 1e-15)) - special.logit(wanted))
        )
        assert_count(np.sum(u > levels[n]), u.size, min(chances[n], 1))


@pytest.mark.parametrize(
    ("start", "time"), [(0.3, 0.01), (0.3, 0.5), (1e-4, 0.1), (0.9, 3), (0.01, 0.05)]
)
def test_the_two_ended_sampler_has_kimuras_moments_and_losses(spde, start, time):
    u = one_step(spde, "sqrt(u*(1 - u))*eta", start, time, 400_000)
    assert 0 <= u.min() <= u.max() <= 1
    for n in range(4):  # the eigenfunctions, which decay at the rates (n + 1)(n + 2)/2
        values, first = (
            x * (1 - x) * special.eval_gegenbauer(n, 1.5, 1 - 2 * x) for x in (u, start)
        )
        exact = first * np.exp(-(n + 1) * (n + 2) * time / 2)
        assert_within(values.mean(), exact, values.std() / u.size**0.5)
    n = np.arange(1, 400)
    terms = special.eval_legendre(n - 1, 2 * start - 1) - special.eval_legendre(
        n + 1, 2 * start - 1
    )
    lost = 1 - start + np.sum((-1.0) ** n * terms / 2 * np.exp(-n * (n + 1) * time / 2))
    assert_count(np.sum(u == 0), u.size, max(lost, 0))


def test_a_noisy_fisher_front_is_slower_than_two(spde):
    rest = """
        grid = {points = 256, length = 128}
        boundary.x = "no-flux"
        time = {end = 50, step = 0.05}
        sampling.times = [25, 50]
        initial.expression = "x < 5"
        observables.formula.values.front = "L*mean(u)"
    """
    (case,) = spde.run(typed(rest, u="lap(u) + u*(1 - u) + sqrt(u*(1 - u)/100)*eta"))
    assert 1.6 < np.diff(case["front"])[0] / 25 < 1.95


@pytest.mark.parametrize("rate", ["lap(u) - u + sqrt(u)*eta", "lap(u) + 3*quenched(eta, u)"])
def test_an_absorbed_or_pinned_replica_reaches_any_time(spde, rate):
    """All of these steps would take days."""
    rest = "grid.points = 512\ntime = {end = 1e9, step = 0.1}\ninitial.value = 1\n"
    (case,) = spde.run(typed(rest, u=rate), discretization__name="standard", ensemble__replicas=2)
    assert case["roughness"][-1] == case["roughness"][-5]


@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize(
    ("noise", "variance"),
    [
        ("quenched(eta)", lambda t: t**2),
        ("coloured(eta, 3)", lambda t: t + 3 * np.expm1(-t / 3)),
        ("colored(eta, 1e-6)", lambda t: t),
        ("long_memory(eta, 0.05)", lambda t: t**1.1),
        ("long_memory(eta, 0.25)", lambda t: t**1.5),
        ("long_memory(eta, 0.45)", lambda t: t**1.9),
    ],
)
def test_the_integral_of_a_noise_has_its_variance(spde, scheme, noise, variance):
    config = typed(SQUARE + "time = {end = 100, step = 0.5}\nsampling.start = 0.5", u=noise)
    (case,) = spde.run(config, discretization__name=scheme, ensemble__replicas=1600)
    np.testing.assert_allclose(case["square"] * CELL, variance(case["time"]), rtol=0.012)


def test_a_relaxing_field_under_coloured_noise(spde):
    rest = SQUARE + "time.end = 300\nsampling.stationary_after = 20"
    (case,) = spde.run(typed(rest, u="-0.5*u + coloured(eta, 2)"))
    assert case["square_stationary"] * CELL == pytest.approx(1 / (2 * 0.5 * 2), rel=0.012)


@pytest.mark.parametrize("height", [0, 0.25, -7.5, 1e9 + 0.5])
def test_a_random_medium_is_linear_between_independent_levels(spde, height):
    rest = f"{SQUARE}time = {{end = 1, step = 1}}\ninitial.h.value = {height}"
    (case,) = spde.run(typed(rest, u="quenched(eta, h)", h=0), ensemble__replicas=200)
    part = height % 1
    assert_within(case["square"], (part**2 + (1 - part) ** 2) / CELL, case["square_error"])


def test_noise_and_starts_with_a_spectrum(spde):
    rest = """
        grid = {points = [15, 21], length = [9, 30]}
        time = {end = 2, step = 1}
        initial.spectrum = "2/k^2"
        ensemble.replicas = 2000
        observables.spectrum = {}
    """
    (case,) = spde.run(typed(rest, u="filter(eta, exp(-kx^2/20))"))
    kx, ky = np.meshgrid(case["qx"], case["qy"], indexing="ij")
    k2 = kx**2 + ky**2
    exact = np.divide(2, k2, out=np.zeros_like(k2), where=k2 > 0) + 2 * np.exp(-(kx**2) / 10)
    assert_within(case["spectrum"][-1], exact, case["spectrum_error"][-1], 5)


EVERY_KIND = typed(
    """
    grid.points = [200, 170]
    time = {end = 12, step = 0.05}
    sampling = {stationary_after = 2, stationary_every = 0.5}
    initial = {rho.value = 1, v.value = 0.5, h.spectrum = "exp(-k^2)"}
    ensemble.replicas = 2
    observables.roughness.field = ["h", "rho", "v"]
    observables.one-point = {}
    observables.dynamic-correlation = {modes = 4, lags = 6}
    observables.formula.values.memory = "h*start(h)"
    """,
    h="lap(h) + quenched(eta1, h) + rho*coloured(eta2, 1) + long_memory(eta3, 0.2) + quenched(eta)",
    rho="lap(rho) + sqrt(rho)*eta5",
    v="lap(v)/10 + 3*sqrt(v*(1 - v))*eta6",
)
SPECTRAL = EVERY_KIND.replace("quenched(eta1, h)", "grad2(h)/9").replace("sqrt", "tanh")


@pytest.mark.parametrize(
    ("config", "keys"),
    [(EVERY_KIND, {}), (SPECTRAL, {"time__stepper": "etd2r", "time__end": 4})],
    ids=["stencil", "spectral"],
)
def test_threads_ranks_and_restarts_change_no_bit(spde, config, keys):
    whole = spde.run(config, "--threads", 4, output="whole.h5", **keys)
    options = ["--max-wall-time=0.3s", "--threads=1", "--no-report", *settings(**keys)]
    spde("run", "x.toml", *options, status=75)
    spde("resume", "x.h5", "--no-report", launcher=["mpirun", "--oversubscribe", "-n", "2"])
    assert_same(load(spde.folder / "x.h5"), whole)


def test_the_history_of_etd2r_is_in_the_checkpoint(spde):
    config = 'equation.name = "kpz"\ngrid.points = 32\nensemble.keep_final_states = true\n'
    config += 'time = {end = 2, step = 0.02, stepper = "etd2r"}\nsampling.times = [1, 2]'
    whole = spde.run(config, output="whole.h5")
    spde.run(config, time__end=1, sampling__times=[1])
    spde("resume", "x.h5", "--set", "time.end=2")
    assert load(spde.folder / "x.h5")[0]["roughness"][-1] == whole[0]["roughness"][-1]


@pytest.mark.parametrize("step", ["auto", 0.01])
@pytest.mark.parametrize(("function", "word"), [("sqrt", "a root"), ("log", "the logarithm")])
def test_a_negative_argument_is_named_and_no_step_is_halved(spde, function, word, step):
    config = typed(
        "grid.points = 8\ntime.end = 3\ninitial.v.value = 1", u=f"1 + {function}(v)", v=-1
    )
    (case,) = spde.run(config, status=3, time__step=step)
    assert f"{word} of a negative number in rhs.u, column 5" in spde.last.stderr
    assert case.attrs["step_halvings"] == 0


def test_check_step_says_when_it_compares_statistically(spde):
    config = (
        'equation.name = "directed-percolation"\ngrid.points = 64\ntime = {end = 2, step = 0.1}'
    )
    printed = spde("check-step", spde.write(config))
    assert "statistically" in printed.stdout + printed.stderr
