"""Kills, signals, full disks, damaged files, and files of earlier releases."""

import random
import resource
import shutil
import signal
import time

import h5py
import numpy as np
import pytest

from driver import ROOT, assert_same, load, settings
from long_runs import KPZ, LONG, SLOWDOWN, progress, stop_early, wait_for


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
    keys["time__end"] //= SLOWDOWN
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


@pytest.mark.parametrize("stop", "INT TERM HUP USR1 USR2 XCPU".split())
def test_a_signal_saves_a_replica_in_the_middle(spde, stop):
    path = spde.folder / "a b.h5"
    stop = signal.Signals["SIG" + stop]
    command = ["run", spde.write(KPZ), "-o", path.name, "--checkpoint-every=50ms", *LONG]
    process = spde.start(*command, launcher=["env", "--default-signal"])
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
