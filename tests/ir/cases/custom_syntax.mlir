// pipeline:
module @m attributes {a.b = 1, sym_visibility = "private"} {
%g = arith.constant 5 : i32
func.func private @decl(i32 {a.x}, f32) -> (i32 {a.r = 1}) attributes {no_inline, z}
func.func nested @d2() -> ((i32) -> i32)
func.func @f(%a: i32 {a.x} loc("x":1:2), %c: i1, %i: index, %f: f32, %v: vector<4xi1>, %w: vector<4xf32>) -> (i32, i32) {
  %t = arith.constant true
  %k = arith.constant {foo} -1 : i32
  %k2 = arith.constant -1 : i32
  %k3 = arith.constant 7 : index
  %k4 = arith.constant 7.0 : f32
  %k5 = arith.constant dense<7.0> : vector<4xf32>
  %k6 = arith.constant 99999999999999999999999 : i128
  %s, %o = arith.addui_extended %a, %a : i32, i1
  %lo:2 = arith.mulsi_extended %a, %a : i32
  %q = arith.divsi %a, %a exact {x} : i32
  %q2 = arith.addi %a, %a overflow<nuw, nsw> : i32
  %q3 = arith.addf %f, %f fastmath<nnan, nsz> : f32
  %q4 = arith.truncf %f downward fastmath<none> : f32 to f16
  %q5 = arith.select %v, %w, %w {a} : vector<4xi1>, vector<4xf32>
  %q6 = arith.select %c, %w, %w : vector<4xf32>
  %fn = func.constant @d2 : () -> ((i32) -> i32)
  %r = func.call_indirect %fn() : () -> ((i32) -> i32)
  %r2 = func.call @decl(%a, %f) {no_inline, q, arg_attrs = [{a}, {}]} : (i32, f32) -> i32
  %u:2 = builtin.unrealized_conversion_cast %a, %f : i32, f32 to i64, f64 {x}
  %u2 = builtin.unrealized_conversion_cast to i64
  cf.assert %c, "m" {x}
  %l:2 = scf.for unsigned %j = %a to %a step %a iter_args(%x = %a, %y = %f) -> (i32, f32) : i32 {
    %z = func.call @decl(%a, %f) : (i32, f32) -> i32
    %k7 = arith.constant 7 : index
    scf.yield %x, %y : i32, f32
  } {at}
  scf.for %j = %i to %i step %i { scf.yield {attr} }
  scf.if %c { "a.b"() : () -> () } else { } {x}
  %if = scf.if %c -> i32 { scf.yield %a : i32 } else { scf.yield %a : i32 }
  %wh = scf.while (%x = %a) : (i32) -> f32 { scf.condition(%c) {a} %f : f32 } do { ^bb0(%y: f32): scf.yield %a : i32 } attributes {q}
  scf.while : () -> () { scf.condition(%c) } do { scf.yield }
  %e = scf.execute_region -> i32 no_inline { cf.br ^b
  ^b: scf.yield %a : i32 } {z}
  scf.execute_region { scf.yield }
  %is = scf.index_switch %i {x} -> i32 case 2 { scf.yield %a : i32 } case -5 { scf.yield %a : i32 } default { scf.yield %a : i32 }
  scf.index_switch %i case 2 { scf.yield } default { }
  "a.r"() ({ ^bb0: }, {}, { ^x(%p: i32): "a.br"(%p)[^y, ^y] : (i32) -> () ^y: "a.t"() : () -> () ^dead: "a.t"()[^y] : () -> () }) : () -> ()
  cf.cond_br %c weights([1, 2]), ^a(%a : i32), ^b {x}
^a(%p: i32):
  cf.switch %a : i32, [ default: ^b, 42: ^a(%a : i32), -1: ^b ] {y}
^b:
  cf.switch %a : i32, [ default: ^c ]
^c:
  return {k} %lo#1, %s : i32, i32
^d:
  %o2 = arith.addi %a, %a : i32
  cf.br ^d
}
module {}
}
// ===== expected =====
module @m attributes {a.b = 1 : i64, sym_visibility = "private"} {
  %c5_i32 = arith.constant 5 : i32
  func.func private @decl(i32 {a.x}, f32) -> (i32 {a.r = 1 : i64}) attributes {no_inline, z}
  func.func nested @d2() -> ((i32) -> i32)
  func.func @f(%arg0: i32 {a.x}, %arg1: i1, %arg2: index, %arg3: f32, %arg4: vector<4xi1>, %arg5: vector<4xf32>) -> (i32, i32) {
    %true = arith.constant true
    %c-1_i32 = arith.constant {foo} -1 : i32
    %c-1_i32_0 = arith.constant -1 : i32
    %c7 = arith.constant 7 : index
    %cst = arith.constant 7.000000e+00 : f32
    %cst_1 = arith.constant dense<7.000000e+00> : vector<4xf32>
    %cst_2 = arith.constant 99999999999999999999999 : i128
    %sum, %overflow = arith.addui_extended %arg0, %arg0 : i32, i1
    %low, %high = arith.mulsi_extended %arg0, %arg0 : i32
    %0 = arith.divsi %arg0, %arg0 exact {x} : i32
    %1 = arith.addi %arg0, %arg0 overflow<nsw, nuw> : i32
    %2 = arith.addf %arg3, %arg3 fastmath<nnan,nsz> : f32
    %3 = arith.truncf %arg3 downward fastmath<none> : f32 to f16
    %4 = arith.select %arg4, %arg5, %arg5 {a} : vector<4xi1>, vector<4xf32>
    %5 = arith.select %arg1, %arg5, %arg5 : vector<4xf32>
    %f = constant @d2 : () -> ((i32) -> i32)
    %6 = call_indirect %f() : () -> ((i32) -> i32)
    %7 = call @decl(%arg0, %arg3) {arg_attrs = [{a}, {}], no_inline, q} : (i32, f32) -> i32
    %8:2 = builtin.unrealized_conversion_cast %arg0, %arg3 : i32, f32 to i64, f64 {x}
    %9 = builtin.unrealized_conversion_cast to i64
    cf.assert %arg1, "m" {x}
    %10:2 = scf.for unsigned %arg6 = %arg0 to %arg0 step %arg0 iter_args(%arg7 = %arg0, %arg8 = %arg3) -> (i32, f32)  : i32 {
      %17 = func.call @decl(%arg0, %arg3) : (i32, f32) -> i32
      %c7_3 = arith.constant 7 : index
      scf.yield %arg7, %arg8 : i32, f32
    } {at}
    scf.for %arg6 = %arg2 to %arg2 step %arg2 {
      scf.yield {attr}
    }
    scf.if %arg1 {
      "a.b"() : () -> ()
    } else {
    } {x}
    %11 = scf.if %arg1 -> (i32) {
      scf.yield %arg0 : i32
    } else {
      scf.yield %arg0 : i32
    }
    %12 = scf.while (%arg6 = %arg0) : (i32) -> f32 {
      scf.condition(%arg1) {a} %arg3 : f32
    } do {
    ^bb0(%arg6: f32):
      scf.yield %arg0 : i32
    } attributes {q}
    scf.while : () -> () {
      scf.condition(%arg1)
    } do {
      scf.yield
    }
    %13 = scf.execute_region -> i32 no_inline {
      cf.br ^bb1
    ^bb1:  // pred: ^bb0
      scf.yield %arg0 : i32
    } {z}
    scf.execute_region {
      scf.yield
    }
    %14 = scf.index_switch %arg2 {x} -> i32
    case 2 {
      scf.yield %arg0 : i32
    }
    case -5 {
      scf.yield %arg0 : i32
    }
    default {
      scf.yield %arg0 : i32
    }
    scf.index_switch %arg2
    case 2 {
      scf.yield
    }
    default {
    }
    "a.r"() ({
    ^bb0:
    }, {
    }, {
    ^bb0(%arg6: i32):
      "a.br"(%arg6)[^bb1, ^bb1] : (i32) -> ()
    ^bb1:  // 3 preds: ^bb0, ^bb0, ^bb2
      "a.t"() : () -> ()
    ^bb2:  // no predecessors
      "a.t"()[^bb1] : () -> ()
    }) : () -> ()
    cf.cond_br %arg1 weights([1, 2]), ^bb1(%arg0 : i32), ^bb2 {x}
  ^bb1(%15: i32):  // 2 preds: ^bb0, ^bb1
    cf.switch %arg0 : i32, [
      default: ^bb2,
      42: ^bb1(%arg0 : i32),
      4294967295: ^bb2
    ] {y}
  ^bb2:  // 3 preds: ^bb0, ^bb1, ^bb1
    cf.switch %arg0 : i32, [
      default: ^bb3]
  ^bb3:  // pred: ^bb2
    return {k} %high, %sum : i32, i32
  ^bb4:  // pred: ^bb4
    %16 = arith.addi %arg0, %arg0 : i32
    cf.br ^bb4
  }
  module {
  }
}
