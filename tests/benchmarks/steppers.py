"""Prints the table of docs/time-step.md: the automatic step beside a half and a quarter of it.

The pilots' rules were not developed on the last five equations.
"""

import json
import re
import subprocess
import time
from pathlib import Path

from measure import BUILD

SPDE = str(BUILD / "bin/spde")
TOLERANCE = 0.01
STENCIL = 'discretization.name = "lam-shin"\n'
RANDOM = "initial.amplitude = 0.1\n"
# The rates, the points, the end, and any other keys.
PROBLEMS: dict[str, tuple[dict[str, str], list[int], float, str]] = {
    "KPZ 1D": ({"h": "lap(h) + 3/2*grad2(h) + sqrt(2)*eta"}, [512], 200, ""),
    "KPZ 1D, stencil": ({"h": "lap(h) + 3/2*grad2(h) + sqrt(2)*eta"}, [1024], 500, STENCIL),
    "KPZ 2D": ({"h": "lap(h) + 3/2*grad2(h) + sqrt(2)*eta"}, [48, 48], 30, ""),
    "Kuramoto-Sivashinsky": (
        {"h": "-lap(h) - lap(lap(h)) + grad2(h)/2"},
        [512],
        2000,
        RANDOM + "grid.length = 256",
    ),
    "VLDS": ({"h": "-lap(lap(h) + grad2(h)/2) + sqrt(2)*eta"}, [256], 500, ""),
    "model B": ({"u": "lap(u^3 - u - lap(u)) + 0.3*div(eta)"}, [32, 32], 200, ""),
    "damped wave": (
        {"u": "v", "v": "lap(u) - u - 0.002*v + sqrt(0.004)*eta"},
        [64],
        20000,
        "",
    ),
    "soliton": (
        {"u": "-dx(dx(dx(u))) - 6*u*dx(u)"},
        [256],
        100,
        'grid.length = 40\ninitial.expression = "2*sech(x - L/2)^2"',
    ),
    "stochastic heat": ({"u": "lap(u) + u*eta/2"}, [512], 20, "initial.value = 1"),
    "thin film": (
        {"h": "div(-h^3*grad(lap(h)) + sqrt(0.01*h^3)*eta)"},
        [128],
        500,
        STENCIL + "initial.value = 1",
    ),
    "ramp": ({"u": "lap(u) + (t/20 - 1)*u - u^3 + eta/10"}, [1024], 200, STENCIL),
    "sine-Gordon": ({"u": "lap(u) - 2*sin(u) + 1 + 2*eta"}, [512], 200, ""),
    "curvature flow, driven": (
        {"h": "dx(dx(h))/(1 + dx(h)^2) + sqrt(1 + dx(h)^2) + eta/2"},
        [512],
        300,
        STENCIL,
    ),
    "noisy Burgers": ({"u": "lap(u) - u*dx(u) + 2*dx(eta)"}, [512], 200, ""),
    "Brusselator": (
        {"u": "lap(u) + 1 - 3.5*u + u^2*v + eta/30", "v": "lap(v) + 2.5*u - u^2*v"},
        [128],
        200,
        STENCIL + "initial = {u.value = 1, v.value = 2.5}",
    ),
    "Swift-Hohenberg, noisy": (
        {"u": "-0.7*u - 2*lap(u) - lap(lap(u)) - u^3 + eta/10"},
        [32, 32],
        100,
        "",
    ),
    "KPZ, coloured noise": ({"h": "lap(h) + grad2(h) + coloured(eta, 2)"}, [512], 300, STENCIL),
    "thermal kinks": ({"u": "v", "v": "lap(u) + u - u^3 - v/10 + eta/5"}, [256], 300, ""),
    "wetting": ({"h": "lap(h) + exp(-2*h) + eta"}, [512], 300, STENCIL),
    "saturating diffusion": ({"h": "dx(tanh(3*dx(h))) + eta/2"}, [512], 300, STENCIL),
    "anisotropic KPZ": ({"h": "lap(h) + 2*(grad2x(h) - grad2y(h)) + eta"}, [32, 32], 50, ""),
    "FitzHugh-Nagumo": (
        {"u": "lap(u) + u - u^3/3 - v + eta/5", "v": "(u + 0.7 - v/2)/10"},
        [256],
        300,
        STENCIL,
    ),
}


def measure(name: str, rates: dict[str, str], points: list[int], end: float, keys: str) -> bool:
    lines = [f'equation.rhs.{field} = "{rate}"' for field, rate in rates.items()]
    lines += ['equation.name = "expression"', f"grid.points = {points}", f"time.end = {end}", keys]
    Path("job.toml").write_text("\n".join(lines))
    began = time.perf_counter()
    command = [SPDE, "run", "job.toml", "--force", "--no-report"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        assert run.stderr is not None
        choice = next(line for line in run.stderr if "chose step" in line)
        pilots = time.perf_counter() - began
        run.stderr.read()
    step, stepper = re.findall(r"step (\S+) .*, with (\w+)", choice)[0]
    command = [SPDE, "check-step", "job.toml", "--json", "--replicas", "64"]
    (case,) = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["cases"]
    at_end = {bias["dataset"]: bias for bias in case["biases"]}
    width, mean = at_end["roughness"], at_end["mean_height"]
    biases = [(width["bias"] / width["value"], width["bias_error"] / width["value"])]
    if abs(mean["value"]) > width["value"]:
        biases.append((mean["bias"] / mean["value"], mean["bias_error"] / abs(mean["value"])))
    is_promised = "without a promise" not in choice
    cells = [f"{100 * bias:.2f} +- {100 * error:.2f}" for bias, error in biases] + [""]
    promise = "yes" if is_promised else "no"
    print(
        f"| {name} | {stepper}, {step} | {promise} | {cells[0]} | {cells[1]} | {pilots:.1f} |",
        flush=True,
    )
    return not is_promised or all(abs(bias) < TOLERANCE + 2 * error for bias, error in biases)


if __name__ == "__main__":
    print("| equation | choice | promise | bias of W, % | of the mean, % | pilots, s |")
    print("|" + " --- |" * 6)
    if broken := [name for name, problem in PROBLEMS.items() if not measure(name, *problem)]:
        raise SystemExit(f"the promise is broken for: {', '.join(broken)}")
