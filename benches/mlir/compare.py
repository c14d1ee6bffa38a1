#!/usr/bin/env python3
"""Compare ipse with MLIR 22 and the Rust peers. Run it from the project's root.

  goals    after `cargo bench`: time MLIR's uniquer, print the table of goals, and draw docs/performance.svg
  opt      after `cargo build --release`: time and peak memory of ipse-opt beside mlir-opt
  scaling  after `cargo build --release`: time and peak memory of ipse-opt at one and ten times the size

It needs g++ and Debian's mlir-22-tools, libmlir-22-dev and llvm-22-dev.
"""
import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
IPSE_OPT = "target/release/ipse-opt"
PIPELINE = "--pass-pipeline=builtin.module(func.func(canonicalize,cse))"
RUNS = 7


class Case(NamedTuple):
    workload: str
    threads: int
    peer: str


class Cost(NamedTuple):
    seconds: float
    megabytes: float


# The least that the peer's time divided by ours should be.
GOALS: dict[Case, float] = {
    Case("hot/integer", 1, "hashbrown"): 0.65,
    Case("hot/integer", 1, "dashmap"): 1.4,
    Case("hot/integer", 2, "dashmap"): 3,
    Case("hot/integer", 2, "mlir"): 8,
    Case("hot/string", 1, "inturn"): 1.4,
    Case("hot/string", 2, "inturn"): 2.5,
    Case("hot/string", 2, "lasso"): 4,
    Case("hot/string", 2, "mlir"): 4,
    Case("hot/function", 2, "mlir"): 5,
    Case("hot/affine", 2, "mlir"): 5,
    Case("wide/integer", 2, "dashmap"): 0.75,
    Case("wide/integer", 2, "mlir"): 3,
    Case("insert/integer", 1, "dashmap"): 1,
    Case("insert/integer", 2, "dashmap"): 1.2,
    Case("insert/integer", 2, "mlir"): 5,
    Case("insert/string", 2, "inturn"): 1.2,
    Case("insert/string", 2, "mlir"): 5,
    Case("context/create", 1, "mlir"): 5,
    Case("join/fib", 1, "rayon"): 3,
    Case("join/fib", 2, "rayon"): 2.5,
    Case("join/fib", 2, "chili"): 0.9,
    Case("passes/even", 2, "serial"): 1.85,
    Case("passes/even", 2, "rayon"): 0.97,
    Case("passes/giant", 2, "serial"): 1.8,
}


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def criterion_times() -> dict[Case, float]:
    """Median nanoseconds for each operation of one thread."""
    times: dict[Case, float] = {}
    for path in Path("target/criterion").rglob("new/benchmark.json"):
        bench = json.loads(path.read_text())
        median = json.loads(path.with_name("estimates.json").read_text())["median"]["point_estimate"]
        case = Case(bench["group_id"], int(bench["value_str"]), bench["function_id"])
        times[case] = median / (bench["throughput"] or {}).get("Elements", 1)
    return times


def mlir_times(folder: Path) -> dict[Case, float]:
    include, libraries = (output_of("llvm-config-22", flag) for flag in ("--includedir", "--libdir"))
    flags = f"-O2 -std=c++17 -DNDEBUG -fno-rtti -w -I{include} -L{libraries} -pthread".split()
    linked = ["-lMLIRIR", "-lMLIRSupport", "-lLLVMSupport", "-lLLVMDemangle"]
    output_of("g++", *flags, HERE / "uniquer.cpp", "-o", folder / "uniquer", *linked)
    rows = map(str.split, output_of(folder / "uniquer").splitlines())
    return {Case(workload, int(threads), "mlir"): float(figure) for workload, threads, figure in rows}


def chart(ratios: dict[Case, float]) -> str:
    """A bar for each ratio on a logarithmic axis, with a mark at its goal."""
    ticks, row, left = [0.5, 1, 2, 4, 8, 16, 32, 64], 22, 250

    def x(ratio: float) -> float:
        return round(left + 64 * (math.log2(ratio) + 1), 1)

    bottom = 50 + row * len(ratios)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{bottom + 30}" font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        '<text x="10" y="24" font-size="14">The peer\'s time divided by ours. A black mark is the goal.</text>',
    ]
    for tick in ticks:
        parts.append(f'<path d="M{x(tick)} 44V{bottom}" stroke="{"#888" if tick == 1 else "#e4e4e4"}"/>')
        parts.append(f'<text x="{x(tick)}" y="{bottom + 16}" text-anchor="middle">{tick}×</text>')
    for number, (case, ratio) in enumerate(ratios.items()):
        top, colour = 50 + row * number, "#2b7bba" if ratio >= GOALS[case] else "#d9822b"
        label = f"{case.workload}, {case.threads} thread{'s' * (case.threads > 1)}: {case.peer}"
        parts.append(f'<text x="10" y="{top + 12}">{label}</text>')
        parts.append(f'<path d="M{x(1)} {top + 8}H{x(ratio)}" stroke="{colour}" stroke-width="14"/>')
        parts.append(f'<path d="M{x(GOALS[case])} {top - 1}v18" stroke="black" stroke-width="2"/>')
        parts.append(f'<text x="{x(max(ratio, GOALS[case], 1)) + 6}" y="{top + 12}">{ratio:.2f}</text>')
    return "\n".join([*parts, "</svg>\n"])


def goals(folder: Path) -> None:
    times = criterion_times() | mlir_times(folder)
    ratios: dict[Case, float] = {}
    print("| workload | threads | peer | ipse, ns | peer, ns | ratio | goal |\n|---|---|---|---|---|---|---|")
    for case, goal in GOALS.items():
        ours, theirs = times[case._replace(peer="ipse")], times[case]
        ratios[case] = theirs / ours
        verdict = f"{goal}" if ratios[case] >= goal else f"{goal}, missed"
        figures = f"{ours:,.1f} | {theirs:,.1f} | {ratios[case]:.2f} | {verdict}"
        print(f"| `{case.workload}` | {case.threads} | {case.peer} | {figures} |")
    Path("docs/performance.svg").write_text(chart(ratios))
    print("\nEvery figure:")
    for case, figure in sorted(times.items()):
        print(f"{case.workload:20} {case.threads:2} {case.peer:12} {figure:12,.1f}")


def make_module(path: Path, *flags: str) -> Path:
    with path.open("wb") as file:
        subprocess.run([sys.executable, HERE / "make_module.py", *flags], stdout=file, check=True)
    return path


def cost(tool: str, module: Path) -> Cost:
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen([tool, PIPELINE, module, "-o", module.with_suffix(".out")]).pid, 0)
    if status != 0:
        sys.exit(f"{tool} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def print_costs(runs: dict[str, tuple[str, Path]]) -> None:
    """The runs take turns, so that a noisy moment falls on all of them."""
    rounds = [[cost(*run) for run in runs.values()] for _ in range(RUNS)]
    print("| | seconds | peak MiB |\n|---|---|---|")
    for name, costs in zip(runs, zip(*rounds)):
        seconds, megabytes = map(statistics.median, zip(*costs))
        print(f"| {name} | {seconds:.3f} | {megabytes:.0f} |")


def opt(folder: Path) -> None:
    module = make_module(folder / "in.mlir")
    print_costs({"ipse-opt": (IPSE_OPT, module), "mlir-opt": ("mlir-opt-22", module)})


def scaling(folder: Path) -> None:
    shapes = {f"{count:,} functions": [f"--functions={count}"] for count in (2_000, 20_000)}
    shapes |= {f"one function of {size:,}": ["--functions=1", f"--giant={size}"] for size in (100_000, 1_000_000)}
    print_costs({name: (IPSE_OPT, make_module(folder / f"{name}.mlir", *flags)) for name, flags in shapes.items()})


def main() -> None:
    commands = {"goals": goals, "opt": opt, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=commands)
    command = commands[parser.parse_args().command]
    with tempfile.TemporaryDirectory() as folder:
        command(Path(folder))


if __name__ == "__main__":
    main()
