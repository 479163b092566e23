"""spde explore: its result, its plain config, and going on."""

import signal

import pytest

from driver import IS_SANITIZED, assert_same, assert_within, entry, load, typed
from long_runs import wait_for

pytestmark = pytest.mark.skipif(IS_SANITIZED, reason="the budgets assume the ordinary speed")
GROWTH = typed("grid.dimensions = 1", h="-0.03*lap(lap(h)) + 7*eta")


def test_it_names_the_class_and_its_config_repeats_it(spde):
    for _ in range(8):  # A slow machine needs more than one budget.
        spde("explore", spde.write(GROWTH), "--budget", "8s", "--threads", 1)
        found = spde.json("analyze", "x.h5")
        if any(b["quantity"] == "beta" and b["error"] < 0.02 for b in found["best"]):
            break
    assert found["classes"][0]["name"] == "Mullins-Herring"
    assert found["classes"][1]["sigmas"] > 5
    for quantity, value in [("beta", 3 / 8), ("alpha", 3 / 2)]:
        best = entry(found["best"], quantity=quantity)
        assert_within(best["value"], value, best["error"], 5)
    assert "extrapolation-0" in (spde.folder / "x.html").read_text()
    spde("run", "x.plain.toml", "--no-report")
    assert_same(load(spde.folder / "x.plain.h5"), load(spde.folder / "x.h5"))


def test_it_can_be_stopped_and_continued(spde):
    child = spde.start("explore", spde.write(GROWTH), "--budget", "40s", "--threads", 1)
    wait_for((spde.folder / "x.plain.toml").exists)
    child.send_signal(signal.SIGTERM)
    assert child.wait() == 75
    before = sum(c.attrs["replicas_done"] for c in load(spde.folder / "x.h5"))
    spde("explore", "x.toml", "--budget", "8s", "--threads", 1)
    assert sum(c.attrs["replicas_done"] for c in load(spde.folder / "x.h5")) > before
    other = spde("explore", spde.write(GROWTH.replace("7", "6")), "--budget", "1s", status=2)
    assert "equation differs" in other.stderr
