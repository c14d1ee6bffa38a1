#!/usr/bin/env python3
"""Check that the passes take linear time on shapes that are quadratic for a naive rewriter.

Each shape is timed at two sizes, a factor of 8 apart. The larger may take 20 times as long. It also must reach a fixed
point within the default number of iterations.
"""
import argparse
import resource
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator

Lines = Iterator[str]
Shape = Callable[[int], Lines]
SHAPES: dict[str, tuple[Shape, int, str]] = {}
FACTOR, MOST_GROWTH, LEAST_SECONDS = 8, 20, 0.005
CANONICALIZE = "canonicalize{test-convergence}"


def shape(size: int = 4000, pipeline: str = CANONICALIZE) -> Callable[[Shape], Shape]:
    def add(make: Shape) -> Shape:
        SHAPES[make.__name__] = make, size, pipeline
        return make
    return add


def each(pattern: str, indices: Iterable[int]) -> str:
    return ", ".join(pattern.format(index) for index in indices)


def use(value: str) -> str:
    return f'"t.use"({value}) : (i32) -> ()'


START = "func.func @f(%x: i32, %y: i32, %c: i1) {\n%zero = arith.constant 0 : i32"
EFFECT, END = '"t.effect"() : () -> ()', "return\n}"
# A zero that is only found after the whole body has been swept, when a loop turns out to carry one value.
LATE_ZERO = (f"%late = scf.for %i = %x to %y step %x iter_args(%a = %zero) -> i32 : i32 {{ {EFFECT}\n"
             "%same = arith.andi %a, %zero : i32 scf.yield %same : i32 }")


@shape()
def identities_found_late(n: int) -> Lines:
    yield f"{START}\n{LATE_ZERO}\n%v0 = arith.muli %x, %y : i32"
    yield from (f"%v{i + 1} = arith.addi %v{i}, %late : i32 {use(f'%v{i + 1}')}" for i in range(n))
    yield END


@shape(pipeline="canonicalize{test-convergence top-down=false}")
def identities_from_the_bottom(n: int) -> Lines:
    yield f"{START}\n%v0 = arith.muli %x, %y : i32"
    yield from (f"%v{i + 1} = arith.addi %v{i}, %zero : i32 {use(f'%v{i + 1}')}" for i in range(n))
    yield END


@shape()
def diamonds_that_empty_from_the_end(n: int) -> Lines:
    yield f"{START}\n{LATE_ZERO}\ncf.br ^b0(%x : i32)"
    for i in range(n):
        yield f"^b{i}(%a{i}: i32): {EFFECT} %c{i} = arith.cmpi slt, %a{i}, %y : i32"
        yield f"cf.cond_br %c{i}, ^t{i}, ^b{i + 1}(%y : i32)\n^t{i}: %m{i} = arith.muli %x, %x : i32 cf.br ^b{i + 1}(%m{i} : i32)"
    yield f"^b{n}(%r: i32): %p = arith.muli %r, %late : i32 {use('%p')}\n{END}"


@shape()
def line_of_emptying_blocks_with_side_entries(n: int) -> Lines:
    yield f"{START}\ncf.br ^p0"
    for i in range(n):
        yield f'^p{i}: %c{i} = "t.ask"() : () -> i1 cf.cond_br %c{i}, ^e{i}, ^p{i + 1}'
        yield f"^e{i}: cf.cond_br %c, ^l{i}, ^e{i + 1}\n^l{i}: cf.br ^e{i + 1}"
    yield f"^p{n}: {EFFECT} cf.br ^e{n}\n^e{n}: {END}"


@shape()
def one_condition_tested_again_and_again(n: int) -> Lines:
    yield f"{START}\ncf.br ^b0"
    yield from (f'^b{i}: "t.use"(%c) : (i1) -> () cf.br ^t{i}\n^t{i}: cf.cond_br %c, ^b{i + 1}, ^end' for i in range(n))
    yield f"^b{n}: {EFFECT} return\n^end: {END}"


@shape()
def switch_whose_targets_lose_arguments(n: int) -> Lines:
    yield f"{START}\ncf.switch %x : i32, [default: ^end, {each('{0}: ^b{0}(%y : i32)', range(n))}]"
    yield from (f"^b{i}(%a{i}: i32): {use(f'%a{i}') if i % 2 else ''} cf.br ^end" for i in range(n))
    yield f"^end: {END}"


@shape()
def join_that_loses_its_edges_one_by_one(n: int) -> Lines:
    yield f"{START}\n%no = arith.constant false cf.br ^b0(%no : i1)"
    for i in range(n):
        yield f"^b{i}(%c{i}: i1): {EFFECT} cf.cond_br %c{i}, ^join(%x : i32), ^b{i + 1}(%c{i} : i1)"
    yield f"^b{n}(%last: i1): cf.br ^join(%y : i32)\n^join(%r: i32): {use('%r')} {END}"


@shape()
def loops_that_each_cut_off_the_next(n: int) -> Lines:
    yield f"{START}\n%no = arith.constant false cf.br ^b0(%no : i1)"
    for i in range(n):
        yield f"^b{i}(%c{i}: i1): cf.cond_br %c{i}, ^l{i}, ^b{i + 1}(%c{i} : i1)"
        yield f'^l{i}: %d{i} = "t.ask"() : () -> i1 cf.cond_br %c, ^l{i}, ^b{i + 1}(%d{i} : i1)'
    yield f"^b{n}(%last: i1): {END}"


@shape()
def invariants_that_follow_from_each_other(n: int) -> Lines:
    types = each("i32", range(n))
    yield f"{START}\n%r:{n} = scf.for %i = %x to %y step %x iter_args({each('%a{} = %x', range(n))}) -> ({types}) : i32 {{"
    yield f"{use('%a0')} scf.yield {each('%a{}', [*range(1, n), n - 1])} : {types} }}\n{END}"


@shape()
def delay_line_found_dead_late(n: int) -> Lines:
    types = each("i32", range(n))
    yield f"{START}\n%r:{n} = scf.for %i = %x to %y step %x iter_args({each('%a{} = %x', range(n))}) -> ({types}) : i32 {{"
    yield f"{EFFECT} scf.yield %i, {each('%a{}', range(n - 1))} : {types} }}"
    yield f"%p = arith.muli %r#{n - 1}, %zero : i32 {use('%p')} {END}"


@shape()
def delay_line_through_a_block(n: int) -> Lines:
    types = each("i32", range(n))
    yield f"{START}\ncf.br ^loop({each('%x', range(n))} : {types})\n^loop({each('%a{}: i32', range(n))}):"
    yield f'%new = "t.make"() : () -> i32 cf.cond_br %c, ^loop(%new, {each("%a{}", range(n - 1))} : {types}), ^end'
    yield f"^end: %p = arith.muli %a{n - 1}, %zero : i32 {use('%p')} {END}"


@shape()
def choice_of_many_results(n: int) -> Lines:
    types = each("i32", range(n))
    yield f'{START}\n%r:{n} = scf.if %c -> ({types}) {{ %m = "t.make"() : () -> i32'
    yield f"scf.yield {', '.join('%m' if i % 2 else '%x' for i in range(n))} : {types} }}"
    yield f"else {{ scf.yield {each('%y', range(n))} : {types} }}"
    yield from (use(f"%r#{i}") for i in range(0, n, 3))
    yield END


@shape()
def assertions_after_a_long_computation(n: int) -> Lines:
    yield f"{START}\n%yes = arith.constant true\nscf.if %c {{ %v0 = arith.muli %x, %y : i32"
    yield from (f"%v{i + 1} = arith.muli %v{i}, %x : i32" for i in range(n))
    yield from ('cf.assert %yes, "holds"' for _ in range(n))
    yield f"{use(f'%v{n}')} }}\n{END}"


@shape(240, f"{CANONICALIZE},cse")
def deep_choices(n: int) -> Lines:
    yield START
    for i in range(n):
        yield f"%k{i} = arith.constant {i} : i32 %c{i} = arith.cmpi eq, %x, %k{i} : i32 %v{i}_0 = arith.muli %x, %k{i} : i32"
        yield from (f"%v{i}_{j + 1} = arith.muli %v{i}_{j}, %y : i32" for j in range(20))
        yield f"%r{i} = scf.if %c{i} -> i32 {{ scf.yield %v{i}_20 : i32 }} else {{"
    yield f"%r{n} = arith.subi %x, %y : i32"
    yield from (f"scf.yield %r{i + 1} : i32 }}" for i in reversed(range(n)))
    yield f"{use('%r0')} {END}"


@shape(240, f"{CANONICALIZE},cse")
def deep_loops_round_one_effect(n: int) -> Lines:
    yield START
    for i in range(n):
        yield f"scf.for %i{i} = %x to %y step %x : i32 {{ %v{i}_0 = arith.addi %i{i}, {f'%v{i - 1}_20' if i else '%x'} : i32"
        yield from (f"%v{i}_{j + 1} = arith.muli %v{i}_{j}, %y : i32" for j in range(20))
    yield use(f"%v{n - 1}_20") + "}" * n + END


@shape()
def long_cycle_in_a_graph(n: int) -> Lines:
    yield "%one = arith.constant 1 : i32"
    yield from (f"%v{i} = arith.addi %v{(i + 1) % n}, %one : i32" for i in range(n))
    yield use("%v0")


@shape(2000, "canonicalize{region-simplify=aggressive test-convergence}")
def many_twin_blocks(n: int) -> Lines:
    yield f"{START}\ncf.switch %x : i32, [default: ^end, {each('{0}: ^b{0}', range(n))}]"
    yield from (f"^b{i}: %k{i} = arith.constant {i} : i32 {use(f'%k{i}')} cf.br ^end" for i in range(n))
    yield f"^end: {END}"


@shape(1000)
def guarded_calls_die_in_a_long_loop(n: int) -> Lines:
    yield "func.func private @effect()\nfunc.func @f(%x: i32, %i: index, %j: index) {\n%no = arith.constant false"
    yield "%late = scf.if %no -> i1 {\n%yes = arith.constant true\nscf.yield %yes : i1\n} else {\nscf.yield %no : i1\n}"
    yield "%r = scf.for %k = %i to %j step %j iter_args(%v0 = %x) -> i32 {"
    yield from (f"%v{i + 1} = arith.muli %v{i}, %x : i32" for i in range(n))
    yield from ("scf.if %late {\nfunc.call @effect() : () -> ()\n}" for _ in range(n))
    yield f"func.call @effect() : () -> ()\nscf.yield %v{n} : i32\n}}\nreturn\n}}"


@shape(500, "symbol-dce")
def modules_with_one_large_attribute(n: int) -> Lines:
    yield f"#large = [@used, {each('{}', range(n))}]"
    yield from (f"module @m{i} attributes {{test.a = #large}} {{\nfunc.func private @used()\n}}" for i in range(n))


def call_chain(n: int, visibility: str) -> Lines:
    yield "func.func @f0(%x: i32) -> i32 { %r = call @f1(%x) : (i32) -> i32 return %r : i32 }"
    for i in range(1, n):
        yield f"func.func {visibility} @f{i}(%x: i32) -> i32 {{\n%r = call @f{i + 1}(%x) : (i32) -> i32"
        yield "%s = arith.muli %r, %x : i32 return %s : i32\n}"
    yield f"func.func {visibility} @f{n}(%x: i32) -> i32 {{ return %x : i32 }}"


@shape(12500, "inline")
def chain_of_private_calls(n: int) -> Lines:
    return call_chain(n, "private")


@shape(12500, "inline")
def chain_of_public_calls(n: int) -> Lines:
    return call_chain(n, "")


@shape(pipeline="inline{allow-unregistered}")
def many_calls_in_one_block(n: int) -> Lines:
    yield "func.func private @same(%x: i32) -> i32 { return %x : i32 }"
    yield f"func.func private @fork(%c: i1) {{ cf.cond_br %c, ^a, ^b ^a: {EFFECT} return ^b: return }}"
    yield f'{START}\n%v0 = "t.make"() : () -> i32'
    for i in range(n):
        yield f"%v{i + 1} = func.call @same(%v{i}) : (i32) -> i32 {use(f'%v{i + 1}')} func.call @fork(%c) : (i1) -> ()"
    yield END


def seconds(tool: str, name: str, size: int) -> float:
    make, _, pipeline = SHAPES[name]
    command = [tool, f"--pass-pipeline=builtin.module({pipeline})", "--allow-unregistered-dialect", "--threads=1"]
    text, before = "\n".join(make(size)), resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, input=text, text=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != 0:
        print(f"{name}: {done.stderr[:300]}")
        return float("nan")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", default="target/release/ipse-opt")
    parser.add_argument("names", nargs="*", metavar="NAME", help="check only these shapes")
    options, failed = parser.parse_args(), 0
    for name in options.names or SHAPES:
        size = SHAPES[name][1]
        small, large = seconds(options.tool, name, size), seconds(options.tool, name, FACTOR * size)
        is_linear = large <= MOST_GROWTH * max(small, LEAST_SECONDS)
        failed += not is_linear
        print(f"{name:45} {small:7.3f} s {large:7.3f} s {'' if is_linear else 'too slow'}", flush=True)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
