// Times MLIR's own StorageUniquer on the workloads of benches/workloads/interning. compare.py builds and runs it.
// Prints "workload threads ns-per-operation"; the time is wall time over one thread's operations.
#include "mlir/IR/AffineExpr.h"
#include "mlir/IR/AffineMap.h"
#include "mlir/IR/BuiltinAttributes.h"
#include "mlir/IR/BuiltinTypes.h"
#include "mlir/IR/MLIRContext.h"
#include "mlir/IR/TypeRange.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <malloc.h>
#include <string>
#include <thread>
#include <vector>

using namespace mlir;

constexpr size_t kHotKeys = 256, kWideKeys = 1 << 20, kHotOps = 1 << 22, kRuns = 5;

static uint64_t nextRandom(uint64_t &state) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return state >> 33;
}

static void keep(const void *pointer) { asm volatile("" : : "r"(pointer)); }

// The median over fresh contexts. `prepare` runs untimed and returns `intern(key index)`.
// With `distinctKeys` keys interned beforehand, threads draw among them at random;
// with none, every thread interns keys of its own, each once.
template <class Prepare>
static void measure(const char *name, size_t distinctKeys, size_t ops, Prepare prepare) {
  for (size_t threads : {1, 2}) {
    std::vector<double> runs;
    for (size_t run = 0; run < kRuns; ++run) {
      MLIRContext context;
      auto intern = prepare(context);
      for (size_t key = 0; key < distinctKeys; ++key)
        keep(intern(key));
      auto start = std::chrono::steady_clock::now();
      std::vector<std::thread> workers;
      for (size_t thread = 0; thread < threads; ++thread)
        workers.emplace_back([&, thread] {
          uint64_t state = thread + 1;
          for (size_t op = 0; op < ops; ++op)
            keep(intern(distinctKeys ? nextRandom(state) & (distinctKeys - 1) : thread * ops + op));
        });
      for (std::thread &worker : workers)
        worker.join();
      std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
      runs.push_back(elapsed.count() / ops);
    }
    std::sort(runs.begin(), runs.end());
    std::printf("%s %zu %.1f\n", name, threads, runs[kRuns / 2]);
  }
}

static size_t heapBytes() {
  struct mallinfo2 info = mallinfo2();
  return info.uordblks + info.hblkhd;
}

int main() {
  std::vector<std::string> names;
  for (size_t key = 0; key < kWideKeys; ++key)
    names.push_back("value_" + std::to_string(key * 7919));

  auto integers = [](MLIRContext &context) {
    Type i64 = IntegerType::get(&context, 64);
    return [=](size_t key) { return IntegerAttr::get(i64, key).getAsOpaquePointer(); };
  };
  auto strings = [&](MLIRContext &context) {
    return [&](size_t key) { return StringAttr::get(&context, names[key]).getAsOpaquePointer(); };
  };
  auto functions = [](MLIRContext &context) {
    std::vector<Type> types;
    for (unsigned width = 1; width <= 16; ++width)
      types.push_back(IntegerType::get(&context, width));
    return [&context, types](size_t key) {
      Type inputs[] = {types[key & 15], types[key >> 4 & 15], types[0]};
      return FunctionType::get(&context, ArrayRef<Type>(inputs), types[1]).getAsOpaquePointer();
    };
  };
  // The four shapes of benches/workloads/interning/affine.rs.
  auto affineMaps = [](MLIRContext &context) {
    return [&context](size_t key) {
      AffineExpr first, second;
      AffineExpr row = getAffineDimExpr(0, &context), column = getAffineDimExpr(1, &context);
      int64_t constant = key + 2;
      if (key % 4 == 0)
        first = column, second = row + constant;
      else if (key % 4 == 1)
        first = (row + constant).floorDiv(4), second = (column + constant) % 4;
      else if (key % 4 == 2)
        first = row * getAffineSymbolExpr(0, &context) + column + constant;
      else
        first = row.ceilDiv(constant), second = row - column * constant;
      AffineExpr results[] = {first, second};
      return AffineMap::get(2, 1, ArrayRef(results, second ? 2 : 1), &context).getAsOpaquePointer();
    };
  };

  measure("hot/integer", kHotKeys, kHotOps, integers);
  measure("hot/string", kHotKeys, kHotOps, strings);
  measure("hot/function", kHotKeys, kHotOps, functions);
  measure("hot/affine-mixed", kHotKeys, kHotOps / 4, affineMaps);
  measure("insert/integer", 0, kWideKeys / 2, integers);
  measure("insert/string", 0, kWideKeys / 2, strings);

  {
    MLIRContext context;
    auto intern = integers(context);
    size_t before = heapBytes();
    for (size_t key = 0; key < kWideKeys; ++key)
      keep(intern(key));
    std::printf("bytes/integer 1 %.1f\n", double(heapBytes() - before) / kWideKeys);
  }
  constexpr int kContexts = 200;
  auto start = std::chrono::steady_clock::now();
  for (int round = 0; round < kContexts; ++round) {
    MLIRContext context(MLIRContext::Threading::DISABLED);
    keep(IntegerType::get(&context, 32).getAsOpaquePointer());
  }
  std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
  std::printf("context/create 1 %.1f\n", elapsed.count() / kContexts);
}
