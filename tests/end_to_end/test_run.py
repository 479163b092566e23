"""Runs, their commands, and the result file."""

import os
import pty
import re
import subprocess

import h5py
import numpy as np
import pytest
import xarray

from driver import ALL_OBSERVABLES, BUILD, IS_SANITIZED, PROGRAM, ROOT, SCHEMES, assert_same

KPZ = """
[equation]
name = "kpz"
[grid]
points = [20, 17]
length = [20, 34]
[time]
end = 2
step = 0.01
[sampling]
times = [0, 0.3, 1.234, 2]
stationary_after = 1
stationary_every = 0.25
[ensemble]
replicas = 37
"""


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_file_is_the_same_on_any_number_of_threads(spde, scheme):
    files = set()
    for threads in (1, 2, 3):
        spde.run(KPZ + ALL_OBSERVABLES, "--threads", threads, discretization__name=scheme)
        files.add((spde.folder / "x.h5").read_bytes())
    assert len(files) == 1


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_threads_that_share_one_replica_give_the_same_bits(spde, scheme):
    keys = {"grid__points": [256, 200], "grid__length": 256, "ensemble__replicas": 1}
    keys |= {"time__step": 0.05, "equation__lambda": 1, "discretization__name": scheme}
    assert_same(spde.run(KPZ, "--threads", 1, **keys), spde.run(KPZ, "--threads", 3, **keys))


def test_a_replica_is_the_same_alone_and_in_an_ensemble(spde):
    (ensemble,) = spde.run(KPZ + "[observables.snapshot]\nreplicas = 5")
    (alone,) = spde.run(
        KPZ + "[observables.snapshot]", ensemble__replicas=1, ensemble__first_replica=3
    )
    assert list(alone["replica"]) == [3]
    np.testing.assert_array_equal(alone["snapshot"][0], ensemble["snapshot"][3])


def test_xarray_and_h5py_see_named_axes(spde):
    spde.run(KPZ + ALL_OBSERVABLES)
    with xarray.open_dataset(spde.folder / "x.h5", group="case-0") as data:
        assert list(data.time.values) == [0, 0.3, 1.234, 2]
        assert data.roughness_error.dims == ("time",)
        assert data.structure_factor.dims == ("time", "q")
        assert data.height_correlation.dims == ("time", "order", "r")
        assert data.height_correlation_stationary_error.dims == ("order", "r")
        assert data.snapshot.dims == ("replica", "time", "x", "y")
        assert data.skewness_stationary.dims == ()
    with h5py.File(spde.folder / "x.h5") as file:
        assert {"format_version", "spde_version", "status", "config"} <= file.attrs.keys()
        assert file["case-0/structure_factor"].dims[1][0].name == "/case-0/q"
        assert "kpz 1.0" in file["case-0"].attrs["plugins"]
    subprocess.run(["h5dump", "x.h5"], cwd=spde.folder, check=True, stdout=subprocess.DEVNULL)


def test_observables_equal_their_definitions(spde):
    orders = {"observables__height-correlation__orders": [0.5, 1, 2, 3, 4, 5]}
    (case,) = spde.run(KPZ + ALL_OBSERVABLES + "replicas = 37", grid__length=[30, 25.5], **orders)
    h = case["snapshot"][:, -1]
    d = h - h.mean(axis=(1, 2), keepdims=True)
    m2, m3, m4 = ((d**n).mean() for n in (2, 3, 4))
    for name, value in [
        ("roughness", m2**0.5),
        ("mean_height", h.mean()),
        ("skewness", m3 / m2**1.5),
        ("kurtosis", m4 / m2**2 - 3),
    ]:
        assert case[name][-1] == pytest.approx(value, rel=1e-10)

    def moment(shifts, n):
        return np.mean([np.abs(np.roll(h, s, (1, 2)) - h) ** n for s in shifts]) ** (1 / n)

    steps = np.rint(case["r"] / 1.5).astype(int)
    expected = [[moment([(r, 0), (0, r)], n) for r in steps] for n in case["order"]]
    np.testing.assert_allclose(case["height_correlation"][-1], expected, rtol=1e-12)
    ring = [(i, j) for i in range(-8, 9) for j in range(-8, 9) if 25 <= i * i + j * j <= 64]
    expected = [moment(ring, n) for n in (1, 2, 3, 4)]
    np.testing.assert_allclose(case["local_correlation"][-1], expected, rtol=1e-12)

    power = (np.abs(np.fft.fft2(h) * 1.5**2) ** 2).mean(axis=0) / (30 * 25.5)
    q = np.hypot(*np.meshgrid(*(np.fft.fftfreq(n, 1.5) * 30 for n in (20, 17)), indexing="ij"))
    shells = [np.rint(q) == n for n in np.unique(np.rint(q))[1:]]
    assert list(case["modes"]) == [s.sum() for s in shells]
    np.testing.assert_allclose(
        case["structure_factor"][-1], [power[s].mean() for s in shells], atol=1e-20
    )

    scaled = d / np.sqrt((d**2).mean(axis=(1, 2), keepdims=True))
    density = np.histogram(scaled, np.linspace(-6, 6, 49))[0] / scaled.size / 0.25
    np.testing.assert_allclose(case["height_distribution"][-1], density, atol=1e-12)


def test_the_stationary_average_samples_evenly(spde):
    times = [1, 1.25, 1.5, 1.75, 2]
    (case,) = spde.run(KPZ, sampling__times=times, ensemble__replicas=1)
    assert case["roughness_stationary"] ** 2 == pytest.approx(np.mean(case["roughness"] ** 2))
    assert np.isnan(case["roughness_error"]).all()


def test_generated_times(spde):
    config = 'equation.name = "ew"\ngrid.points = 4\ntime = {end = 100, step = 0.1}\n'
    (case,) = spde.run(config + 'sampling = {spacing = "linear", count = 4, start = 0.1}')
    assert list(case["time"]) == [0.1, 33.4, 66.7, 100]
    (case,) = spde.run(config + "sampling.count = 60")
    assert len(set(case["time"])) == 60
    assert list(case["time"][:3]) == [0.1, 0.2, 0.3]


def test_a_sweep_over_plugins_and_sizes(spde):
    sweep = (
        '[sweep]\n"equation.name" = ["kpz", "ew", "ks"]\ndiscretization.name = ["ps", "st", "ls"]'
    )
    cases = spde.run(KPZ + sweep, equation__lambda=2, time__step=0.005, ensemble__replicas=2)
    names = [(c.config["equation"]["name"], c.config["discretization"]["name"]) for c in cases]
    assert names == [
        (e, s) for e in ("kpz", "edwards-wilkinson", "kuramoto-sivashinsky") for s in SCHEMES
    ]
    assert_same(cases[5:6], spde.run(cases[5].attrs["config"]))
    assert len(spde.run(KPZ + sweep, "--set", "equation.name=ew")) == 3


def test_a_dry_run_shows_the_plan_and_writes_nothing(spde):
    options = ["--set", "discretization.name=ls", "--set", "equation.lambda=2"]
    shown = spde("run", spde.write(KPZ), "--dry-run", *options).stdout
    assert re.search(r"stability limit: 0\.400", shown)
    assert "memory" in shown
    for name, value in [("g", 4), ("epsilon", 4), ("l_in", 0.25), ("l_out", 0.5 ** (1 / 3))]:
        assert float(re.search(rf"\n  {name} += (\S+)", shown)[1]) == pytest.approx(value, 1e-4)
    assert os.listdir(spde.folder) == ["x.toml"]


def test_a_terminal_gets_a_progress_bar(spde):
    terminal, device = pty.openpty()
    options = ["--set", "ensemble.replicas=1e6", "--max-wall-time", "1.5s"]
    subprocess.run([PROGRAM, "run", spde.write(KPZ), *options], cwd=spde.folder, stderr=device)
    assert re.search(rb"\[#*\.+\] +\d+% .* left", os.read(terminal, 4096))


@pytest.mark.parametrize("config", sorted(ROOT.glob("configs/**/*.toml")), ids=lambda p: p.stem)
def test_the_example_configs_are_valid(spde, config):
    assert "case 0" in spde("run", config, "--dry-run").stdout


def test_the_host_links_no_plugin_and_each_plugin_exports_one_symbol():
    plugins = list((BUILD / "lib/spde").glob("*.so"))
    linked = subprocess.check_output(["ldd", PROGRAM], text=True)
    assert len(plugins) > 20
    for plugin in plugins:
        assert plugin.name not in linked
        symbols = subprocess.check_output(["nm", "-D", "--defined-only", plugin], text=True)
        assert [line.split()[-1] for line in symbols.splitlines()] == ["spde_plugin_entry"]


@pytest.mark.skipif(IS_SANITIZED, reason="valgrind cannot run a sanitized program")
@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_the_same_binary_runs_under_valgrind_which_has_no_avx512(spde, scheme):
    keys = {"ensemble__replicas": 1, "discretization__name": scheme}
    valgrind = ["valgrind", "-q", "--tool=none"]
    assert_same(spde.run(KPZ, **keys), spde.run(KPZ, launcher=valgrind, **keys), rtol=1e-9)
