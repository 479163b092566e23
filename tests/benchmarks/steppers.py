"""Prints the table of docs/time-step.md: what each stepper costs for a given bias of the width.

The step goes down a ladder until `spde check-step` finds the bias, with its error, within bounds,
and a long run is stable.
"""

import json
import subprocess
from dataclasses import replace

from measure import Job, medians

TOLERANCE = 0.01
PROBLEMS: dict[str, tuple[list[int], float, dict[str, object]]] = {
    "KPZ 1D": ([256], 8, {}),
    "KPZ 2D": ([32, 32], 4, {}),
    "KS 1D": ([256], 48, {"equation.name": "ks", "grid.length": 128}),
    "VLDS 1D": ([256], 8, {"equation.name": "vlds"}),
}
STEPPERS = {"ps": ["euler", "heun", "etd1", "etd2", "etdrk4"], "ls": ["euler", "heun"]}


def is_accurate(job: Job) -> bool:
    command = [job.command()[0], "check-step", "job.toml", "--json", "--replicas", "32"]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode in (2, 3):  # beyond the stability limit, or blown up
        return False
    (case,) = json.loads(result.stdout)["cases"]
    return bool(abs(case["width_bias"]) + case["width_bias_error"] < TOLERANCE)


def cell(scheme: str, stepper: str, points: list[int], end: float, keys: dict[str, object]) -> str:
    keys = {**keys, "time.stepper": stepper, "sampling.count": 12, "sampling.start": end / 20}
    for rung in range(2, 40):
        steps = round(2 ** (rung / 2) * 2)
        job = Job(scheme, points, steps, keys, end / steps)
        long = replace(job, steps=20000 // len(points) ** 2)
        long = long.but({"sampling.count": 1, "sampling.start": job.step})
        if is_accurate(job) and subprocess.run(long.command(), capture_output=True).returncode == 0:
            return f"{medians(long.cost)[0] / job.step / 1000:.2g} ({job.step:.2g})"
    return "no step"


if __name__ == "__main__":
    print(f"| scheme | stepper | {' | '.join(PROBLEMS)} |\n|{' --- |' * (len(PROBLEMS) + 2)}")
    for scheme, steppers in STEPPERS.items():
        for stepper in steppers:
            cells = [cell(scheme, stepper, *problem) for problem in PROBLEMS.values()]
            print(f"| {scheme.upper()} | {stepper} | {' | '.join(cells)} |", flush=True)
