"""The inputs of tests/cases give what their headers say."""

import numpy as np
import pytest

from driver import CASES, SCHEMES, assert_same, assert_within


def run(spde, name, *options, more="", **keys):
    return spde.run((CASES / f"{name}.toml").read_text() + more, *options, **keys)[0]


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_flux_form(spde, scheme):
    case = run(spde, "flux-form", discretization__name=scheme)
    assert_within(
        case["roughness_stationary"], (255 / 192) ** 0.5, case["roughness_stationary_error"]
    )
    assert case["roughness_stationary_error"] < 0.02


def test_driven_by_position(spde):
    case = run(spde, "driven-by-position")
    t = case["time"][:, None]
    exact = np.sin(case["x"]) * (np.cos(t) + np.sin(t) - np.exp(-t)) / 2
    np.testing.assert_allclose(case["snapshot"][0], exact, atol=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_variable_mobility(spde, scheme):
    values = '{mass = "c - start(c)", energy = "c^4/4 - c^2/2 - c*lap(c)/2"}'
    more = f"[observables.formula]\nvalues = {values}"
    case = run(
        spde, "variable-mobility", more=more, discretization__name=scheme, ensemble__replicas=2
    )
    assert np.abs(case["mass"]).max() < 1e-14
    assert np.all(np.diff(case["energy"]) < 0)
    assert case["energy"][-1] < -0.05


def test_threshold(spde):
    more = '[observables.snapshot]\nfield = ["u", "angle"]\n[sampling]\ntimes = [10, 20]'
    case = run(spde, "threshold", more=more)
    inside = (case["snapshot"][0] > 0.25).sum(axis=1) * 0.05
    assert (inside[1] - inside[0]) / 20 == pytest.approx(0.5 / (3 / 16) ** 0.5, rel=0.01)
    assert case["snapshot_angle"][0, -1, 1000] == pytest.approx(np.pi / 4, abs=1e-4)


def test_extinction(spde):
    case = run(spde, "extinction", sampling__times=[1, 4])
    density = case["snapshot"]
    assert density.min() == 0
    means = density[:, -1].mean(axis=1)
    assert_within(means.mean(), 0.1, means.std() / 2000**0.5)
    assert_within(np.mean(means == 0), np.exp(-0.8), 0.5 / 2000**0.5)


def test_dean_kawasaki(spde):
    case = run(spde, "dean-kawasaki")
    assert "below zero" in spde.last.stderr or "negative" in spde.last.stderr
    np.testing.assert_allclose(case["mean_height"], 8, rtol=1e-13)
    assert_within(
        case["structure_factor_stationary"], 8, case["structure_factor_stationary_error"], 5
    )
    assert case["structure_factor_stationary"][4:].mean() == pytest.approx(8, rel=0.01)


def test_correlated_multiplicative(spde):
    more = '[observables.formula]\nvalues = {first = "u", second = "u^2"}'
    case = run(spde, "correlated-multiplicative", more=more)
    assert_within(case["first"], 1, case["first_error"])
    assert_within(case["second"], np.exp(case["time"] / 2 / np.pi**0.5), case["second_error"])


def test_damped_wave(spde):
    case = run(spde, "damped-wave")
    q = 2 * np.pi * np.arange(1, 32) / 64
    exact = np.sqrt(2 * np.sum(1 / (1 + q**2)) / 64)
    assert exact == pytest.approx(0.620, abs=0.001)
    assert_within(case["roughness_stationary"], exact, case["roughness_stationary_error"])
    assert case["roughness_stationary_error"] < 0.005


def test_chaos_velocity(spde):
    automatic, fine = run(spde, "chaos-velocity"), run(spde, "chaos-velocity", time__step=0.25)
    assert automatic["mean_height"][-1] == pytest.approx(fine["mean_height"][-1], rel=0.01)


def test_soliton_far(spde):
    one, two = (run(spde, "soliton-far", "--threads", n) for n in (1, 2))
    assert_same([one], [two])
    start = 2 / np.cosh(one["x"] - 20) ** 2
    assert np.linalg.norm(one["snapshot"][0, -1] - start) < 0.01 * np.linalg.norm(start)
