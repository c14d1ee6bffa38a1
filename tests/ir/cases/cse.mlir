// pipeline: func.func(cse)
func.func @follows_dominance(%a: i32, %b: i32, %c: i1) {
  %sum = arith.addi %a, %b : i32
  "test.use"(%sum) : (i32) -> ()
  cf.cond_br %c, ^left, ^right
^left:
  %swapped = arith.addi %b, %a : i32
  %in_left = arith.subi %a, %b : i32
  "test.use"(%swapped, %in_left) : (i32, i32) -> ()
  cf.br ^right
^right:
  %not_dominated = arith.subi %a, %b : i32
  %other_flags = arith.addi %a, %b overflow<nsw> : i32
  %dead = arith.muli %a, %b : i32
  "test.use"(%not_dominated, %other_flags) : (i32, i32) -> ()
  return
}
func.func @keeps_both_zeros() -> (f32, f32, f32) {
  %0 = arith.constant 0.0 : f32
  %1 = arith.constant -0.0 : f32
  %2 = arith.constant 0.0 : f32
  return %0, %1, %2 : f32, f32, f32
}
func.func @leaves_effects_and_unknown_operations(%a: i32) -> i32 {
  %0 = "test.read"() : () -> i32
  %1 = "test.read"() : () -> i32
  %2 = call @leaves_effects_and_unknown_operations(%a) : (i32) -> i32
  %3 = call @leaves_effects_and_unknown_operations(%a) : (i32) -> i32
  %outer = arith.constant 1 : i32
  "test.maybe_isolated"() ({
    %inner = arith.constant 1 : i32
    "test.use"(%inner) : (i32) -> ()
  }) : () -> ()
  return %outer : i32
}
func.func @compares_regions(%a: i32, %c: i1) -> (i32, i32, i32) {
  %0 = scf.if %c -> i32 { %x = arith.muli %a, %a : i32  scf.yield %x : i32 } else { scf.yield %a : i32 }
  %1 = scf.if %c -> i32 { %x = arith.muli %a, %a : i32  scf.yield %x : i32 } else { scf.yield %a : i32 }
  %2 = scf.if %c -> i32 { %x = arith.muli %a, %a : i32  scf.yield %a : i32 } else { scf.yield %a : i32 }
  scf.if %c { "test.write"() : () -> () }
  scf.if %c { "test.write"() : () -> () }
  return %0, %1, %2 : i32, i32, i32
}
// ===== expected =====
module {
  func.func @follows_dominance(%arg0: i32, %arg1: i32, %arg2: i1) {
    %0 = arith.addi %arg0, %arg1 : i32
    "test.use"(%0) : (i32) -> ()
    cf.cond_br %arg2, ^bb1, ^bb2
  ^bb1:  // pred: ^bb0
    %1 = arith.subi %arg0, %arg1 : i32
    "test.use"(%0, %1) : (i32, i32) -> ()
    cf.br ^bb2
  ^bb2:  // 2 preds: ^bb0, ^bb1
    %2 = arith.subi %arg0, %arg1 : i32
    %3 = arith.addi %arg0, %arg1 overflow<nsw> : i32
    "test.use"(%2, %3) : (i32, i32) -> ()
    return
  }
  func.func @keeps_both_zeros() -> (f32, f32, f32) {
    %cst = arith.constant 0.000000e+00 : f32
    %cst_0 = arith.constant -0.000000e+00 : f32
    return %cst, %cst_0, %cst : f32, f32, f32
  }
  func.func @leaves_effects_and_unknown_operations(%arg0: i32) -> i32 {
    %0 = "test.read"() : () -> i32
    %1 = "test.read"() : () -> i32
    %2 = call @leaves_effects_and_unknown_operations(%arg0) : (i32) -> i32
    %3 = call @leaves_effects_and_unknown_operations(%arg0) : (i32) -> i32
    %c1_i32 = arith.constant 1 : i32
    "test.maybe_isolated"() ({
      %c1_i32_0 = arith.constant 1 : i32
      "test.use"(%c1_i32_0) : (i32) -> ()
    }) : () -> ()
    return %c1_i32 : i32
  }
  func.func @compares_regions(%arg0: i32, %arg1: i1) -> (i32, i32, i32) {
    %0 = scf.if %arg1 -> (i32) {
      %2 = arith.muli %arg0, %arg0 : i32
      scf.yield %2 : i32
    } else {
      scf.yield %arg0 : i32
    }
    %1 = scf.if %arg1 -> (i32) {
      scf.yield %arg0 : i32
    } else {
      scf.yield %arg0 : i32
    }
    scf.if %arg1 {
      "test.write"() : () -> ()
    }
    scf.if %arg1 {
      "test.write"() : () -> ()
    }
    return %0, %0, %1 : i32, i32, i32
  }
}
