"""Nonlinear equations against exact results, published values and an independent implementation."""

import numpy as np
import pytest

from driver import SCHEMES, assert_within

STEPPER = {"pseudo-spectral": "etd1", "standard": "euler", "lam-shin": "euler"}


def kpz(spde, scheme, config, **keys):
    head = f"""
        equation = {{name = "kpz", nu = 1, lambda = 3, D = 1}}
        discretization.name = "{scheme}"
        noise.distribution = "uniform"
        observables = {{roughness = {{}}, skewness = {{}}}}
    """
    (case,) = spde.run(head + config, **{"time__stepper": STEPPER[scheme], **keys})
    return case


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_stationary_state_in_1d(spde, scheme):
    config = """
        grid.points = 64
        time = {end = 2200, step = 0.004}
        sampling = {times = [200, 2200], stationary_after = 200, stationary_every = 2}
        ensemble.replicas = 32
    """
    second_order = {"time__stepper": "etd2", "time__step": 0.01} if scheme == SCHEMES[0] else {}
    case = kpz(spde, scheme, config, **second_order)
    psi = case["roughness_stationary"] * np.sqrt(12 / 64)
    error = case["roughness_stationary_error"] * np.sqrt(12 / 64)
    assert error < 0.006  # enough to tell the standard scheme from the others
    if scheme == "standard":
        assert_within(psi, 0.947, np.hypot(error, 0.002))
    elif scheme == "lam-shin":
        assert_within(psi, np.sqrt(1 - 1 / 64**2), error)
    else:
        assert_within(psi, np.sqrt(6 / np.pi**2 * (1 / np.arange(1, 32) ** 2).sum()), error)
        assert_within(case["skewness_stationary"], 0, case["skewness_stationary_error"])
        # The step biases the velocity by a few parts in a thousand.
        assert np.diff(case["mean_height"])[0] / 2000 == pytest.approx(3 * 31 / 64, rel=0.008)


@pytest.mark.parametrize(
    ("scheme", "square", "square_error", "height", "skewness"),
    [
        ("standard", 0.626, 0.002, 4.279, 0.14),
        ("lam-shin", 0.742, 0.004, 7.176, 0.29),
        ("pseudo-spectral", 0.884, 0.006, 12.60, 0.41),
    ],
)
def test_growth_in_2d(spde, scheme, square, square_error, height, skewness):
    config = "grid.points = [64, 64]\ntime = {end = 8, step = 0.01}\nsampling.times = [8]\n"
    case = kpz(spde, scheme, config, ensemble__replicas=64)
    w, error = case["roughness"], case["roughness_error"]
    assert_within(w**2, square, np.hypot(2 * w * error, square_error))
    # The reference has no errors for these two; it is given the same as ours.
    assert_within(case["mean_height"], height, np.sqrt(2) * case["mean_height_error"])
    assert_within(case["skewness"], skewness, np.sqrt(2) * case["skewness_error"])


def test_the_stationary_width_in_2d(spde):
    config = "grid.points = [32, 32]\ntime = {end = 400, step = 0.01}\n"
    case = kpz(spde, SCHEMES[0], config, sampling__stationary_after=100, ensemble__replicas=12)
    w, error = case["roughness_stationary"], case["roughness_stationary_error"]
    assert_within(w**2, 1.162, np.hypot(2 * w * error, 0.006))


def test_growth_in_1d_follows_tracy_widom(spde):
    config = "grid.points = 16384\ntime = {end = 150, step = 0.02}\nsampling.times = [150]\n"
    case = kpz(spde, "lam-shin", config, time__stepper="heun", ensemble__replicas=24)
    w, error = case["roughness"], case["roughness_error"]
    # Corrections to the limit fall as t^(-2/3), and are allowed for by that relative amount.
    limit, correction = 0.63805 * (1.5 * 150) ** (2 / 3), (1.5 * 150) ** (-2 / 3)
    assert_within(w**2, limit, np.hypot(2 * w * error, limit * correction / 4))
    assert_within(case["skewness"], 0.2935, case["skewness_error"])
    assert_within(case["kurtosis"], 0.1652, case["kurtosis_error"])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_single_precision_matches_double_on_a_long_run(spde, scheme):
    """The mean height ends near 20000, where a float resolves only 0.002."""
    config = """
        grid.points = 32
        time = {end = 15000, step = 0.02}
        sampling = {times = [15000], stationary_after = 7500}
        ensemble.replicas = 4
    """
    double = kpz(spde, scheme, config)
    single = kpz(spde, scheme, config, discretization__precision="single")
    assert double["mean_height"][0] > 5000
    for name in ["roughness_stationary", "skewness_stationary", "mean_height"]:
        assert_within(single[name], double[name], double[name + "_error"], sigmas=1)


def surface(spde, config, **keys):
    (case,) = spde.run(config + "\n[observables.snapshot]", **keys)
    return case


@pytest.mark.parametrize(
    ("scheme", "tolerance"), [("pseudo-spectral", 1e-9), ("standard", 3e-3), ("lam-shin", 3e-3)]
)
@pytest.mark.parametrize(
    "equation",
    [
        'name = "kpz", nu = 0.5, lambda = 3, D = 0',
        'name = "akpz", nu_x = 0.5, nu_y = 0.5, lambda_x = 3, lambda_y = 3, D = 0',
    ],
)
def test_cole_hopf(spde, scheme, tolerance, equation):
    """exp(lambda h / 2 nu) obeys the heat equation. This also tells lambda / 2 from lambda."""
    case = surface(
        spde,
        f"""
        equation = {{{equation}}}
        discretization.name = "{scheme}"
        grid = {{points = [64, 54], length = [12, 9]}}
        time = {{end = 1, step = 0.002}}
        sampling.times = [1]
        initial.expression = "log(2 + cos(2*pi*x/Lx) * sin(2*pi*y/Ly)) / 3"
        """,
    )
    a, b = 2 * np.pi / 12, 2 * np.pi / 9
    wave = np.outer(np.cos(a * case["x"]), np.sin(b * case["y"]))
    expected = np.log(2 + wave * np.exp(-0.5 * (a * a + b * b))) / 3
    assert np.abs(case["snapshot"][0, 0] - expected).max() < tolerance * np.ptp(expected)


KS = f"""
equation.name = "ks"
grid = {{points = 256, length = {32 * np.pi}}}
time = {{end = 30, step = 0.025}}
sampling.times = [10, 30]
initial.expression = "-16*sin(x/16) - 8*sin(x/16)^2"
"""


def test_kassam_trefethen(spde):
    h = surface(spde, KS)["snapshot"][0]
    u = -np.fft.irfft(1j * np.arange(129) / 16 * np.fft.rfft(h))
    assert u[0, 0] == pytest.approx(0.587968, abs=1e-6)
    assert u[1, 0] == pytest.approx(0.31120, abs=1e-5)


@pytest.mark.parametrize("points", [[64], [32, 31]])
def test_a_long_chaotic_run_stays_real_and_bounded(spde, points):
    config = 'equation.name = "ks"\ntime = {end = 4000, step = 0.1}\nsampling.times = [2000, 4000]'
    (case,) = spde.run(config, grid__points=points, ensemble__replicas=1)
    assert np.all((case["roughness"] > 0.5) & (case["roughness"] < 20))


def test_a_kdv_soliton_travels_at_the_exact_speed(spde):
    case = surface(
        spde,
        """
        equation = {name = "expression", rhs.u = "-dx(dx(dx(u))) - 6*u*dx(u)"}
        grid = {points = 384, length = 80}
        time = {end = 10, step = 0.001}
        sampling.times = [10]
        initial.expression = "1.5/2 * sech(sqrt(1.5)/2 * (x - 30))^2"
        """,
    )
    expected = 0.75 / np.cosh(np.sqrt(1.5) / 2 * (case["x"] - 45)) ** 2
    assert np.abs(case["snapshot"][0, 0] - expected).max() < 1e-7


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_cahn_hilliard_relaxes_to_its_tanh_interface(spde, scheme):
    case = surface(
        spde,
        f"""
        equation = {{name = "chc", D = 0}}
        discretization.name = "{scheme}"
        grid = {{points = 128, length = 48}}
        time = {{end = 400, step = 0.002}}
        sampling.times = [400]
        initial.expression = "tanh((x - 12)/2) * tanh((36 - x)/2)"
        """,
    )
    x = case["x"]
    expected = np.tanh((x - 12) / np.sqrt(2)) * np.tanh((36 - x) / np.sqrt(2))
    assert np.abs(case["snapshot"][0, 0] - expected).max() < (
        1e-3 if scheme == SCHEMES[0] else 0.01
    )


def test_coupled_kpz_decouples_into_two_cole_hopf_problems(spde):
    """With equal coefficients, h + g and h - g each obey KPZ."""
    (case,) = spde.run("""
        equation = {name = "coupled-kpz", D_h = 0, D_g = 0}
        grid = {points = 64, length = 10}
        time = {end = 1, step = 0.01}
        sampling.times = [1]
        initial.h.expression = "log(2 + cos(2*pi*x/L)) + log(3 + sin(4*pi*x/L))"
        initial.g.expression = "log(2 + cos(2*pi*x/L)) - log(3 + sin(4*pi*x/L))"
        observables.snapshot.field = ["h", "g"]
    """)
    q, x = 2 * np.pi / 10, case["x"]
    h, g = case["snapshot"][0, 0], case["snapshot_g"][0, 0]
    np.testing.assert_allclose(h + g, 2 * np.log(2 + np.cos(q * x) * np.exp(-q * q)), atol=1e-8)
    np.testing.assert_allclose(
        h - g, 2 * np.log(3 + np.sin(2 * q * x) * np.exp(-4 * q * q)), atol=1e-8
    )


def test_conserved_kpz_drives_the_second_harmonic(spde):
    """From h = a cos(q x), second-order perturbation theory gives the cos(2 q x) term."""
    case = surface(
        spde,
        """
        equation = {name = "vlds", lambda = 3, D = 0}
        grid = {points = 16, length = 8}
        time = {end = 1, step = 0.01}
        sampling.times = [1]
        initial.expression = "0.001 * cos(2*pi*x/L)"
        """,
    )
    w = (2 * np.pi / 8) ** 4
    expected = -3 * 1e-6 * (np.exp(-2 * w) - np.exp(-16 * w)) / 14
    modes = np.fft.rfft(case["snapshot"][0, 0]) / 8
    assert modes[2].real == pytest.approx(expected, rel=1e-5)
    assert abs(modes[0]) < 1e-18
