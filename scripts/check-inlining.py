#!/usr/bin/env python3
"""Check that `--inline` keeps the value of generated programs, by running them with mlir-runner.

The call graphs are deep, wide, random and recursive. The programs have indirect calls, a nested module, blocks that are
never reached and debug locations. mlir-opt must accept each output and translate its debug information, and a second
`--inline` must change nothing. With --time, compare the time that ipse-opt and mlir-opt take on 2,000 functions with a
random call graph instead.
"""
import argparse
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

MLIR_OPT, RUNNER, TRANSLATE = "mlir-opt-22", "mlir-runner-22", "mlir-translate-22"
LOWER = ["--convert-scf-to-cf", "--convert-to-llvm", "--reconcile-unrealized-casts"]
TYPE = "(i64, i64) -> i64"
APPLY = f"({TYPE}, i64, i64) -> i64"
HELPERS = f"""func.func private @apply(%f: {TYPE}, %x: i64, %fuel: i64) -> i64 {{
  %r = func.call_indirect %f(%x, %fuel) : {TYPE}
  return %r : i64
}}
"""
DEBUG_UNIT = """#file = #llvm.di_file<"a.c" in "/">
#unit = #llvm.di_compile_unit<id = distinct[0]<>, sourceLanguage = DW_LANG_C, file = #file, isOptimized = false, emissionKind = Full>
#type = #llvm.di_subroutine_type<callingConvention = DW_CC_normal>
"""

# Given a function's number and the count of functions, the numbers of those that it calls.
Graph = Callable[[random.Random, int, int], list[int]]


def deep(_: random.Random, caller: int, count: int) -> list[int]:
    return [caller + 1] if caller + 1 < count else []


def wide(rng: random.Random, caller: int, count: int) -> list[int]:
    return [] if caller else [*range(1, count), *rng.choices(range(1, count), k=count // 2)]


def acyclic(rng: random.Random, caller: int, count: int) -> list[int]:
    """Functions call a few later ones. Fewer than half call any, which keeps full inlining within reach."""
    return rng.choices(range(caller + 1, count), k=rng.randint(1, 3)) if caller + 1 < count and rng.random() < 0.45 else []


def recursive(rng: random.Random, caller: int, count: int) -> list[int]:
    return rng.choices([caller, *range(max(0, caller - 3), min(count, caller + 6))], k=rng.randint(0, 2))


GRAPHS: dict[str, Graph] = {graph.__name__: graph for graph in (deep, wide, acyclic, recursive)}


def function(rng: random.Random, number: int, callees: list[int], is_plain: bool) -> str:
    """%fuel goes down with each call that may be recursive, and such a call isn't made once it is zero."""
    lines, values = ["%zero = arith.constant 0 : i64", "%one = arith.constant 1 : i64"], ["%x"]

    def define(text: str) -> str:
        lines.append(f"%v{len(lines)} = {text}")
        return f"%v{len(lines) - 1}"

    def compute(most: int) -> None:
        for _ in range(rng.randint(0, most)):
            other = rng.choice([rng.choice(values), define(f"arith.constant {rng.randrange(1, 1000) | 1} : i64")])
            values.append(define(f"arith.{rng.choice(['addi', 'muli', 'subi'])} {values[-1]}, {other} : i64"))

    for callee in callees:
        compute(4)
        x, label, style = values[-1], len(lines), rng.randrange(8)
        if callee <= number:
            more, less = define("arith.cmpi sgt, %fuel, %zero : i64"), define("arith.subi %fuel, %one : i64")
            call = f"%r{label} = func.call @f{callee}({x}, {less}) : {TYPE}"
            if style % 2:
                result = define(f"scf.if {more} -> i64 {{ {call} scf.yield %r{label} : i64 }} else {{ scf.yield {x} : i64 }}")
            else:
                lines.append(f"cf.cond_br {more}, ^go{label}, ^join{label}({x} : i64)")
                lines.append(f"^go{label}: {call} cf.br ^join{label}(%r{label} : i64) ^join{label}(%j{label}: i64):")
                result = f"%j{label}"
        elif style == 0 and not is_plain and number % 16 == 0:
            two = define("arith.constant 2 : i64")
            result = define(f"scf.for %i = %zero to {two} step %one iter_args(%s = {x}) -> i64 : i64 {{ "
                            f"%r = func.call @f{callee}(%s, %fuel) : {TYPE} scf.yield %r : i64 }}")
        elif style == 1 and not is_plain:
            result = define(f"func.call_indirect {define(f'func.constant @f{callee} : {TYPE}')}({x}, %fuel) : {TYPE}")
        elif style == 2 and not is_plain:
            result = define(f"func.call @apply({define(f'func.constant @f{callee} : {TYPE}')}, {x}, %fuel) : {APPLY}")
        elif style == 3 and not is_plain:
            is_odd = define(f"arith.trunci {rng.choice([x, '%one'])} : i64 to i1")
            call = f"%r{label} = func.call @f{callee}({x}, %fuel) : {TYPE}"
            result = define(f"scf.if {is_odd} -> i64 {{ {call} scf.yield %r{label} : i64 }} else {{ scf.yield {x} : i64 }}")
        else:
            result = define(f"func.call @f{callee}({x}, %fuel) : {TYPE}")
        values.append(define(f"arith.addi {result}, {rng.choice(values)} : i64"))
    compute(rng.choice([2, 8, 40]))
    if rng.random() < 0.25:
        is_low = define(f"arith.cmpi slt, {values[-1]}, {rng.choice(values)} : i64")
        lines.append(f"cf.cond_br {is_low}, ^early, ^late ^early: return {values[-1]} : i64 ^late:")
        compute(3)
    if not is_plain and callees and rng.random() < 0.25:
        # Only where nothing leads may a use come before its definition.
        lines += ["cf.br ^end", f"^never: %early = func.call @f{rng.choice(callees)}(%late, %fuel) : {TYPE}",
                  "%late = arith.addi %x, %x : i64", "return %early : i64", "^end:"]
    visibility = "private" if rng.random() < 0.8 else ""
    body = "\n  ".join(lines)
    return f"func.func {visibility} @f{number}(%x: i64, %fuel: i64) -> i64 {{\n  {body}\n  return {values[-1]} : i64\n}}\n"


def program(graph: Graph, count: int, seed: int, is_plain: bool = False) -> str:
    rng = random.Random(seed)
    callees = [graph(rng, number, count) for number in range(count)]
    functions = [function(rng, number, callees[number], is_plain) for number in range(count)]
    rng.shuffle(functions)
    called = {callee for caller, some in enumerate(callees) for callee in some if callee > caller}
    roots = [number for number in range(count) if number not in called]
    # The seed goes through a function that stays, so that the result is computed and not merely folded.
    main = ["func.func @opaque(%x: i64) -> i64 attributes {no_inline} { return %x : i64 }", "func.func @main() -> i64 {",
            f"%seed = arith.constant {seed} : i64 %two = arith.constant 2 : i64",
            "%s0 = func.call @opaque(%seed) : (i64) -> i64 %fuel = func.call @opaque(%two) : (i64) -> i64"]
    for step, root in enumerate(roots):
        main.append(f"%r{step} = func.call @f{root}(%s{step}, %fuel) : {TYPE}")
        main.append(f"%m{step} = arith.shrui %r{step}, %fuel : i64 %s{step + 1} = arith.addi %m{step}, %s{step} : i64")
    return "".join(functions) + ("" if is_plain else HELPERS) + "\n".join(main) + f"\nreturn %s{len(roots)} : i64\n}}\n"


def with_debug_scopes(text: str) -> str:
    """Gives each function a scope, and each operation a location in it, which LLVM checks against each other."""
    printed = pipe(text, MLIR_OPT, "--mlir-print-debuginfo", "--mlir-print-local-scope")
    head, *functions = re.split(r"(?m)^(?=  func\.func)", printed)
    scopes = [f"#scope{number} = #llvm.di_subprogram<id = distinct[{number + 1}]<>, compileUnit = #unit, scope = #file, "
              f'name = "f{number}", file = #file, subprogramFlags = Definition, type = #type>\n' for number in range(len(functions))]
    bodies = [re.sub(r'loc\(("<stdin>":[1-9]\d*:\d+)\)', rf"loc(fused<#scope{number}>[\1])", body) for number, body in enumerate(functions)]
    return DEBUG_UNIT + "".join(scopes) + head + "".join(bodies)


def split_off_inner(text: str) -> tuple[str, str]:
    """The printed program without its nested module, and that module as a program."""
    inner = re.search(r"(?ms)^  module @inner \{$(.*?)^  \}[^\n]*", text)
    assert inner, "the nested module is gone"
    return text.replace(inner[0], ""), inner[1]


def pipe(text: str, *command: str) -> str:
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=300)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)}: {done.stderr[:1000]}")
    return done.stdout


def value(text: str) -> str:
    # Lowering leaves blocks that are never reached as they are, and LLVM can't take them.
    lowered = pipe(text, MLIR_OPT, *(["--canonicalize"] if re.search("no predecessors|never:", text) else []), *LOWER)
    return pipe(lowered, RUNNER, "--entry-point-result=i64").strip()


def fault(tool: str, flag: str, source: str, inlined: str, has_scopes: bool) -> str | None:
    command = [tool, flag, "--allow-unregistered-dialect"]
    located = {pipe(source, *command, "--mlir-print-debuginfo", f"--threads={threads}") for threads in (1, 8)}
    if len(located) > 1:
        return "the output depends on the threads"
    if has_scopes:
        pipe(pipe(located.pop(), MLIR_OPT, "--canonicalize", *LOWER, "--mlir-print-debuginfo"), TRANSLATE, "--mlir-to-llvmir")
    if pipe(inlined, *command) != inlined:
        return "a second run changes it"
    parts = [(source, inlined)]
    if "module @inner" in source:
        parts = list(zip(*(split_off_inner(pipe(text, MLIR_OPT)) for text in parts[0])))
    return "the value changed" if any(value(old) != value(new) for old, new in parts) else None


def check(tool: str, seeds: int) -> bool:
    failed = 0
    for name, graph in GRAPHS.items():
        calls = [0, 0]
        for seed in range(seeds):
            source, has_scopes = program(graph, 40, seed), seed % 6 in (1, 2)
            if has_scopes:
                source = with_debug_scopes(source)
            elif seed % 6 == 3:
                # It has functions of the same names, which must not be taken for the outer ones.
                source += f"module @inner {{\n{program(graph, 12, seed + 1)}}}\n"
            flag = ["--inline", "--inline=max-callee-size=400", "--inline=default-pipeline=''"][seed % 3]
            inlined = pipe(source, tool, flag, "--allow-unregistered-dialect")
            if problem := fault(tool, flag, source, inlined, has_scopes):
                failed += 1
                print(f"{name}, seed {seed}: {problem}")
            calls = [total + text.count("call") for total, text in zip(calls, (source, inlined))]
        print(f"{name}: {seeds} programs, {calls[1]} of {calls[0]} calls left")
        failed += calls[1] >= calls[0]
    return failed == 0


def compare_times(tool: str) -> None:
    def measure(opt: str, flag: str) -> tuple[float, float]:
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen([opt, flag, source, "-o", output]).pid, 0)
        if status != 0:
            sys.exit(f"{opt} failed")
        return time.perf_counter() - start, usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.mlir"), Path(folder, "out.mlir")
        source.write_text(program(acyclic, 2000, 1, is_plain=True))
        print(f"{source.read_text().count('call @')} calls")
        theirs = 0.0
        for opt, flag in (MLIR_OPT, "--inline"), (tool, "--inline"), (tool, "--inline=max-callee-size=-1"):
            wall, cpu = map(statistics.median, zip(*(measure(opt, flag) for _ in range(5))))
            theirs = theirs or wall
            print(f"{Path(opt).name} {flag}: {wall:.3f} s ({theirs / wall:.1f}x), {cpu:.3f} s of CPU, "
                  f"{output.read_text().count('call @')} calls left")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", default="target/release/ipse-opt")
    parser.add_argument("--seeds", type=int, default=6, help="programs for each sort of call graph")
    parser.add_argument("--time", action="store_true")
    options = parser.parse_args()
    if options.time:
        compare_times(options.tool)
        return 0
    return int(not check(options.tool, options.seeds))


if __name__ == "__main__":
    sys.exit(main())
