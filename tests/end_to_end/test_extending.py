"""More replicas, a later end, and merged shards."""

import pytest

from driver import BUILD, assert_same, load
from long_runs import KPZ


def test_more_replicas_and_a_later_end_equal_one_big_run(spde):
    keys = {"ensemble__keep_final_states": True, "sampling__start": 0.1}
    spde.run(KPZ, **keys)
    spde("resume", "x.h5", "--set", "ensemble.replicas=70")
    big = spde.run(KPZ, output="big.h5", ensemble__replicas=70, **keys)
    assert_same(load(spde.folder / "x.h5"), big)
    spde("resume", "x.h5", "--set", "time.end=25", "--set", "ensemble.replicas=75")
    big = spde.run(KPZ, output="big.h5", ensemble__replicas=75, time__end=25, **keys)
    assert_same(load(spde.folder / "x.h5"), big)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("equation.lambda=2", "equation.lambda cannot change"),
        ("ensemble.replicas=3", "can only grow"),
        ("time.end=20", "keep_final_states"),
    ],
)
def test_changes_that_are_refused(spde, change, cause):
    spde.run(KPZ, ensemble__replicas=4)
    before = (spde.folder / "x.h5").read_bytes()
    assert cause in spde("resume", "x.h5", "--set", change, status=2).stderr
    assert (spde.folder / "x.h5").read_bytes() == before


def test_an_extension_that_blows_up_loses_nothing(spde):
    config = """
        equation = {name = "expression", rhs.u = "u^2 + eta/1000"}
        grid.points = 4
        time = {end = 0.5, step = 0.01}
        initial.value = 1
        ensemble.keep_final_states = true
    """
    finished = spde.run(config)
    assert "x.h5.unextended" in spde("resume", "x.h5", "--set", "time.end=3", status=3).stderr
    (spde.folder / "x.h5.unextended").replace(spde.folder / "x.h5")
    assert_same(load(spde.folder / "x.h5"), finished)
    spde("resume", "x.h5", "--set", "time.end=0.6")
    assert not (spde.folder / "x.h5.unextended").exists()


def test_another_version_of_a_plugin_is_refused(spde):
    spde.run(KPZ + "[observables.faulty]", "--plugin-dir", BUILD / "tests/faulty")
    spde.env["FAULT"] = "version"
    message = spde("resume", "x.h5", "--set", "ensemble.replicas=50", status=2).stderr
    assert "faulty 1, but the one found now is faulty 2" in message


def test_shards_merge_in_any_order(spde):
    config = KPZ.replace("[observables.snapshot]", '[sweep]\n"equation.D" = [1, 0.5]')
    for name, first, count in [("a", 0, 5), ("b", 5, 40), ("c", 45, 30), ("d", 44, 2)]:
        keys = {"ensemble__first_replica": first, "ensemble__replicas": count}
        spde.run(config, output=f"{name}.h5", **keys)
    spde("merge", "c.h5", "a.h5", "-o", "ac.h5")
    assert "missing" in spde("resume", "ac.h5", "--set", "ensemble.replicas=99", status=2).stderr
    spde("merge", "ac.h5", "b.h5", "-o", "all.h5")
    spde("resume", "all.h5", "--set", "ensemble.replicas=80")
    assert_same(load(spde.folder / "all.h5"), spde.run(config, ensemble__replicas=80), rtol=1e-10)

    assert "overlap" in spde("merge", "ac.h5", "d.h5", "-o", "bad.h5", status=2).stderr
    spde.run(config, output="e.h5", ensemble__first_replica=99, equation__nu=2)
    assert "equation.nu differs" in spde("merge", "a.h5", "e.h5", "-o", "bad.h5", status=2).stderr
    assert not (spde.folder / "bad.h5").exists()
