"""Checkpoints, kills, extensions, shards and ranks."""

import random
import resource
import shutil
import signal
import time

import h5py
import numpy as np
import pytest

from driver import ALL_OBSERVABLES, BUILD, ROOT, assert_same, load, settings

KPZ = f"""
equation.name = "kpz"
grid.points = [16, 18]
time = {{end = 10, step = 0.02}}
sampling = {{stationary_after = 5, stationary_every = 0.5}}
ensemble.replicas = 40
{ALL_OBSERVABLES}
"""
LONG = settings(time__end=1e5, sampling__stationary_every=1000)
needs_mpi = pytest.mark.skipif(
    b"libmpi" not in (BUILD / "bin/spde").read_bytes(), reason="built without MPI"
)


def mpirun(ranks):
    return ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]


def progress(path):
    with h5py.File(path) as file:
        return file.attrs["progress"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.0005)


@pytest.mark.parametrize(
    "keys",
    [
        {"time__end": 150},
        {"equation__name": "ks", "time__end": 300, "time__step": 0.05},
        {"discretization__name": "lam-shin", "time__stepper": "euler", "time__end": 1500},
    ],
    ids=["spectral", "chaotic", "stencil"],
)
def test_fifty_kills_change_no_bit(spde, keys):
    options = ["--no-report", "--threads", 2, "--checkpoint-every", "4ms"]
    keys = {"sampling__stationary_every": 20, "sampling__count": 8, **keys}
    expected = spde.run(KPZ, output="whole.h5", **keys)
    path, partial = spde.folder / "x.h5", spde.folder / "x.h5.partial"
    chance = random.Random(1)
    kills = kills_in_writes = 0
    while kills < 50:  # A machine fast enough to finish first simply starts again.
        path.unlink(missing_ok=True)
        while True:
            partial.unlink(missing_ok=True)
            start = ["resume", "x.h5"] if path.exists() else ["run", "x.toml", *settings(**keys)]
            process = spde.start(*start, *options)
            if kills < 50:
                wait_for(lambda process=process: partial.exists() or process.poll() is not None)
                time.sleep(chance.uniform(0, 0.08))
                process.kill()
            errors = process.communicate()[1]
            assert process.returncode in (0, -signal.SIGKILL), errors
            if process.returncode == 0:
                break
            kills += 1
            kills_in_writes += partial.exists()
            options[-1] = "4ms" if kills < 50 else "1h"
        assert_same(load(path), expected)
    assert kills_in_writes > 0
    assert sorted(p.name for p in spde.folder.iterdir()) == ["whole.h5", "x.h5", "x.toml"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_saves_a_replica_in_the_middle(spde, stop):
    path = spde.folder / "a b.h5"
    process = spde.start("run", spde.write(KPZ), "-o", path.name, "--checkpoint-every=50ms", *LONG)
    wait_for(lambda: path.exists() and progress(path) > 0)
    with h5py.File(path) as reader:  # A reader does the run no harm.
        seen = reader.attrs["progress"]
        wait_for(lambda: progress(path) > seen)
        assert "another run" in spde("run", "x.toml", "-o", path, "--force", status=2).stderr
        assert "another run" in spde("resume", path, status=2).stderr
    process.send_signal(stop)
    assert "spde resume 'a b.h5'" in process.communicate()[1]
    assert process.returncode == 75
    with h5py.File(path) as file:
        assert file.attrs["status"] == "incomplete"
        assert file["case-0/restart/paused/replica-0"].attrs["step"] > 0


def stop_early(spde, *options, launcher=()):
    """Leaves x.h5 unfinished, and returns what it should become."""
    keys = settings(time__end=200, sampling__stationary_every=20)
    expected = spde.run(KPZ, *keys, *options, output="whole.h5")
    command = ["run", "x.toml", *keys, *options]
    for _ in range(20):  # On a busy machine, the time can be up before any replica has started.
        spde(*command, "--max-wall-time=0.2s", "--threads", 1, status=75, launcher=launcher)
        if progress(spde.folder / "x.h5") > 0:
            break
        command = ["resume", "x.h5"]
    return expected


def test_resuming_needs_only_the_file(spde):
    np.save(spde.folder / "h.npy", np.eye(16, 18))
    expected = stop_early(spde, *settings(initial__path="h.npy"))
    for name in ["h.npy", "x.toml", "x.h5.previous"]:
        (spde.folder / name).unlink()
    spde("resume", "x.h5", "--threads", 3)
    assert_same(load(spde.folder / "x.h5"), expected)


def test_a_full_disk_leaves_the_last_good_state(spde):
    expected = stop_early(spde)
    before = (spde.folder / "x.h5").read_bytes()
    for room in (100, 5000, 30000):
        result = spde(
            "resume",
            "x.h5",
            "--checkpoint-every=20ms",
            status=1,
            preexec_fn=lambda room=room: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        )
        assert "x.h5: cannot write: File too large" in result.stderr
        assert (spde.folder / "x.h5").read_bytes() == before
    spde("resume", "x.h5")
    assert_same(load(spde.folder / "x.h5"), expected)


@pytest.mark.parametrize("damage", ["truncated", "flipped"])
def test_a_damaged_checkpoint_points_to_the_one_before(spde, damage):
    expected = stop_early(spde)
    path = spde.folder / "x.h5"
    data = bytearray(path.read_bytes())
    if damage == "truncated":
        del data[len(data) // 2 :]
    else:
        with h5py.File(path) as file:
            state = next(iter(file["case-0/restart/paused"].values()))["state"]
            data[state.id.get_chunk_info(0).byte_offset + 40] ^= 1
    path.write_bytes(data)
    assert "cp x.h5.previous x.h5" in spde("resume", "x.h5", status=2).stderr
    shutil.copy(spde.folder / "x.h5.previous", path)
    spde("resume", "x.h5")
    assert_same(load(path), expected)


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


def test_a_checkpoint_of_format_1_still_resumes(spde):
    """The stored file was stopped early, with replicas both finished and in flight."""
    shutil.copy(ROOT / "tests/formats/format-1.h5", spde.folder / "old.h5")
    with h5py.File(spde.folder / "old.h5") as file:
        config = file.attrs["config"]
        assert 0 < file["case-0"].attrs["replicas_done"]
        assert "paused" in file["case-0/restart"]
    spde("report", "old.h5")
    spde("resume", "old.h5")
    # Another processor may round differently.
    assert_same(load(spde.folder / "old.h5"), spde.run(config), rtol=1e-3)


def test_a_later_format_is_refused(spde):
    spde.run(KPZ, ensemble__replicas=1)
    with h5py.File(spde.folder / "x.h5", "r+") as file:
        file.attrs["format_version"] = 99
    assert "format 99" in spde("analyze", "x.h5", status=2).stderr


@needs_mpi
@pytest.mark.parametrize(("ranks", "replicas"), [(1, 40), (2, 40), (3, 40), (3, 1)])
def test_ranks_write_the_same_file(spde, ranks, replicas):
    config = KPZ + '[initial]\nexpression = "sin(x)/9"\n[sweep]\n"equation.D" = [1, 0.5]'
    spde.run(config, output="plain.h5", ensemble__replicas=replicas)
    spde.run(config, "--threads", 2, launcher=mpirun(ranks), ensemble__replicas=replicas)
    assert spde.last.stdout.count("result:") == 1
    assert (spde.folder / "x.h5").read_bytes() == (spde.folder / "plain.h5").read_bytes()


@needs_mpi
def test_a_run_resumes_on_another_number_of_ranks(spde):
    expected = stop_early(spde, launcher=mpirun(3))
    spde("resume", "x.h5", "--checkpoint-every=50ms", launcher=mpirun(2))
    assert_same(load(spde.folder / "x.h5"), expected)


@needs_mpi
def test_a_failure_on_one_rank_ends_all(spde):
    fail_on_rank_1 = [
        "sh",
        "-c",
        '[ "$OMPI_COMM_WORLD_RANK" = 0 ] || export FAULT=fail; exec "$@"',
        "-",
    ]
    config = spde.write(KPZ + "[observables.faulty]")
    options = ["--plugin-dir", BUILD / "tests/faulty", "--threads", 1, *LONG]
    result = spde("run", config, *options, launcher=mpirun(2) + fail_on_rank_1, status=1)
    assert "rank 1: observable faulty failed: told to fail" in result.stderr
    result = spde("run", config, "--set", "grid.x=1", launcher=mpirun(2), status=2)
    assert result.stderr.count("unknown key") == 1
