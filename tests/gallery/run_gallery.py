"""Runs the gallery and compares it with what is expected. scripts/gallery has the options."""

import argparse
import base64
import re
import subprocess
import time
from pathlib import Path

from expectations import ROWS
from findings import PROGRAM, ROOT, Finding, Result

RESULTS = ROOT / "gallery-results"
PAGE = ROOT / "docs/gallery.md"
TABLE = "| experiment | picture | quantity: measured; expected |\n| --- | --- | --- |\n"


def keep_picture(report: Path, figure: str) -> str:
    """The last frame of one of the report's figures. Of a field in 2D, only its pixels."""
    html = report.read_text().split(f'<figure id="{figure}"')[1].split("</figure>")[0]
    svg = base64.b64decode(re.findall(r'base64,(.*?)"', html)[-1])
    pixels = re.search(rb'image/png;base64,(.*?)"', svg)
    name = f"gallery/{report.stem}.{'png' if pixels else 'svg'}"
    (PAGE.parent / "gallery").mkdir(exist_ok=True)
    (PAGE.parent / name).write_bytes(base64.b64decode(pixels[1]) if pixels else svg)
    return name


def describe(finding: Finding) -> str:
    verdict = "" if finding.holds else " (**outside**)"
    return f"{finding.what}: {finding.measured}; expected {finding.expected}{verdict}"


def write_row(config: Path, title: str, picture: str, findings: list[Finding]) -> None:
    text, table = PAGE.read_text().split(TABLE)
    rows = {re.findall(r"/(\d\d[\w-]*)\.toml", line)[0]: line for line in table.splitlines()}
    link = f"[{int(config.stem[:2])}. {title}](../configs/gallery/{config.name})"
    image = f'<img src="{picture}" alt="{title}" width="{160 if "png" in picture else 240}">'
    rows[config.stem] = f"| {link} | {image} | {'<br>'.join(map(describe, findings))} |"
    PAGE.write_text(text + TABLE + "".join(rows[name] + "\n" for name in sorted(rows)))


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/gallery")
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--keep", action="store_true")
    parser.add_argument("--docs", action="store_true")
    options = parser.parse_args()
    configs = sorted((ROOT / "configs/gallery").glob("*.toml"))
    for name in options.names:
        if not any(name in config.stem for config in configs):
            parser.error(f"no config in configs/gallery has {name!r} in its name")
    RESULTS.mkdir(exist_ok=True)
    failed = []
    for config in configs:
        if options.names and not any(name in config.stem for name in options.names):
            continue
        result, began = RESULTS / f"{config.stem}.h5", time.monotonic()
        is_kept = options.keep and result.exists()
        command = ["report", result] if is_kept else ["run", config, "-o", result, "--force"]
        with result.with_suffix(".log").open("a" if is_kept else "w") as log:
            status = subprocess.call([PROGRAM, *map(str, command)], stdout=log, stderr=log)
        print(f"{config.stem} ({time.monotonic() - began:.0f} s)")
        if status != 0:
            print(f"  exit status {status}; see {result.with_suffix('.log')}", flush=True)
            failed.append(config.stem)
            continue
        title, figure, check = ROWS[config.stem[3:]]
        findings = list(check(Result(result)))
        print("".join(f"  {describe(finding)}\n" for finding in findings), end="", flush=True)
        if not all(finding.holds for finding in findings):
            failed.append(config.stem)
        if options.docs:
            write_row(config, title, keep_picture(result.with_suffix(".html"), figure), findings)
    print(f"outside what is expected: {', '.join(failed) or 'none'}")
    return 1 if failed else 0


if __name__ == "__main__":
    raise SystemExit(main())
