"""Films in the report, movies and XDMF."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from browser import title_after
from driver import CACHE, typed

SNAPSHOTS = """
time = {end = 4, step = 0.5}
sampling.times = [1, 2, 3, 4]
ensemble.replicas = 1
observables.snapshot = {}
"""
NOISE = typed(SNAPSHOTS + "grid = {points = [12, 7], length = [3, 14]}", u="-u + eta")


def test_the_slider_and_the_button(spde):
    spde("run", spde.write(NOISE))
    script = """
        const shown = () => [...document.querySelectorAll(".film img")]
            .filter(image => image.offsetWidth > 0 && image.naturalWidth > 0)
            .map(image => image.alt);
        const [slider, button] = ["input", "button"].map(tag => document.querySelector(tag));
        const seen = [shown()];
        slider.value = 1;
        slider.dispatchEvent(new Event("input"));
        seen.push(shown());
        button.click();
        await new Promise(go => setTimeout(go, 180));
        button.click();
        await new Promise(go => setTimeout(go, 500));
        return [...seen, shown(), document.querySelector("output").value].join("; ");
    """
    assert title_after(spde.folder / "x.html", script) == "t = 4; t = 2; t = 3; t = 3"


@pytest.mark.parametrize(
    ("kind", "points", "titles"),
    [
        ("complex", [8, 8], ["phase of u", "|u|"]),
        ("vector", [8, 8], ["vorticity of u", "|u|"]),
        ("scalar", [4, 5, 6], [f"u, halfway along {axis}" for axis in "zyx"]),
    ],
)
def test_each_kind_of_field_has_its_views(spde, kind, points, titles):
    config = typed(f'{SNAPSHOTS}grid.points = {points}\nequation.kinds.u = "{kind}"', u="-u + eta")
    spde("run", spde.write(config))
    page = (spde.folder / "x.html").read_text()
    assert re.findall(r"<b>([^<]*)\.</b> The first replica", page) == titles


def test_a_page_of_many_large_frames_stays_small(spde):
    config = 'grid.points = [256, 256]\ntime = {end = 60, step = 1}\nsampling.spacing = "linear"\n'
    config += 'ensemble.replicas = 1\nequation.kinds.u = "complex"\nobservables.snapshot = {}'
    spde("run", spde.write(typed(config, u="-u + eta")))
    assert 3e6 < (spde.folder / "x.html").stat().st_size < 10e6


@pytest.mark.parametrize(("name", "codec"), [("-a: %d.mp4", "h264"), ("x.gif", "gif")])
def test_ffprobe_reads_the_movie(spde, name, codec):
    spde.run(NOISE)
    spde("export", "x.h5", "-o", "./" + name)
    command = ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-of", "json"]
    (stream,) = json.loads(subprocess.check_output([*command, spde.folder / name]))["streams"]
    assert (stream["codec_name"], stream["nb_read_frames"]) == (codec, "4")
    assert stream["width"] * 7 == stream["height"] * 12


def test_a_missing_ffmpeg_is_named(spde):
    spde.run(NOISE)
    spde.env["PATH"] = str(spde.folder)
    assert "needs ffmpeg" in spde("export", "x.h5", "-o", "x.mp4", status=2).stderr
    assert not list(spde.folder.glob("x.mp4*"))


READ_XDMF = """
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
reader = vtkXdmfReader()
reader.SetFileName("x.xdmf")
reader.UpdateInformation()
reader.UpdateTimeStep(3)
grid = reader.GetOutputDataObject(0)
for n in range(grid.GetNumberOfPoints()):
    print(*grid.GetPoint(n), grid.GetPointData().GetArray("u").GetValue(n))
"""


@pytest.mark.parametrize("points", [[5], [5, 3], [5, 3, 4]])
def test_vtk_reads_the_xdmf(spde, points):
    (case,) = spde.run(NOISE, grid__points=points, grid__length=[2 * n for n in points])
    spde("export", "x.h5", "-o", "x.xdmf")
    environment = {"PYTHONPATH": str(CACHE / "spde-vtk")}  # from scripts/test
    text = subprocess.check_output(
        [sys.executable, "-c", READ_XDMF], cwd=spde.folder, env=environment
    )
    rows = np.loadtxt(text.splitlines())
    sites = tuple(np.rint(rows[:, : len(points)].T / 2).astype(int))
    assert len(rows) == np.prod(points)
    np.testing.assert_array_equal(rows[:, 3], case["snapshot"][0, 2][sites])
