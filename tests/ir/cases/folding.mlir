// pipeline: canonicalize
func.func @elements() -> (vector<2xi8>, tensor<1000000x1000000xi1>, vector<2xf32>, i1000) {
  %a = arith.constant dense<[100, -3]> : vector<2xi8>
  %b = arith.constant dense<100> : vector<2xi8>
  %sum = arith.addi %a, %b : vector<2xi8>
  %huge = arith.constant dense<2.0> : tensor<1000000x1000000xf32>
  %square = arith.mulf %huge, %huge : tensor<1000000x1000000xf32>
  %less = arith.cmpf olt, %huge, %square : tensor<1000000x1000000xf32>
  %floats = arith.sitofp %a : vector<2xi8> to vector<2xf32>
  %one = arith.constant 1 : i1000
  %by = arith.constant 100 : i1000
  %wide = arith.shli %one, %by : i1000
  return %sum, %less, %floats, %wide : vector<2xi8>, tensor<1000000x1000000xi1>, vector<2xf32>, i1000
}
func.func @identities(%x: i32, %y: i32, %f: f32, %t: tensor<?xi32>) -> (i32, i32, i1, f32, f32, tensor<?xi32>) {
  %two = arith.constant 2 : i32
  %0 = arith.addi %two, %x overflow<nsw> : i32
  %1 = arith.subi %0, %two : i32
  %2 = arith.xori %x, %y : i32
  %3 = arith.xori %y, %2 : i32
  %true = arith.constant true
  %4 = arith.cmpi slt, %two, %x : i32
  %5 = arith.xori %4, %true : i1
  %plus = arith.constant 0.0 : f32
  %minus = arith.constant -0.0 : f32
  %changes_minus_zero = arith.addf %f, %plus : f32
  %changes_nothing = arith.addf %minus, %f : f32
  %has_no_constant = arith.subi %t, %t : tensor<?xi32>
  return %1, %3, %5, %changes_minus_zero, %changes_nothing, %has_no_constant : i32, i32, i1, f32, f32, tensor<?xi32>
}
func.func @casts(%x: i8, %i: index) -> (i16, index, i8) {
  %0 = arith.extsi %x : i8 to i64
  %1 = arith.trunci %0 : i64 to i16
  %loses_bits = arith.index_cast %i : index to i8
  %2 = arith.index_cast %loses_bits : i8 to index
  %3 = builtin.unrealized_conversion_cast %x : i8 to f32
  %4 = builtin.unrealized_conversion_cast %3 : f32 to i8
  %callee = constant @casts : (i8, index) -> (i16, index, i8)
  %5:3 = call_indirect %callee(%x, %i) : (i8, index) -> (i16, index, i8)
  return %1, %2, %4 : i16, index, i8
}
// ===== expected =====
module {
  func.func @elements() -> (vector<2xi8>, tensor<1000000x1000000xi1>, vector<2xf32>, i1000) {
    %cst = arith.constant 1267650600228229401496703205376 : i1000
    %cst_0 = arith.constant dense<[1.000000e+02, -3.000000e+00]> : vector<2xf32>
    %cst_1 = arith.constant dense<true> : tensor<1000000x1000000xi1>
    %cst_2 = arith.constant dense<[-56, 97]> : vector<2xi8>
    return %cst_2, %cst_1, %cst_0, %cst : vector<2xi8>, tensor<1000000x1000000xi1>, vector<2xf32>, i1000
  }
  func.func @identities(%arg0: i32, %arg1: i32, %arg2: f32, %arg3: tensor<?xi32>) -> (i32, i32, i1, f32, f32, tensor<?xi32>) {
    %cst = arith.constant 0.000000e+00 : f32
    %c2_i32 = arith.constant 2 : i32
    %0 = arith.cmpi sle, %arg0, %c2_i32 : i32
    %1 = arith.addf %arg2, %cst : f32
    %2 = arith.subi %arg3, %arg3 : tensor<?xi32>
    return %arg0, %arg0, %0, %1, %arg2, %2 : i32, i32, i1, f32, f32, tensor<?xi32>
  }
  func.func @casts(%arg0: i8, %arg1: index) -> (i16, index, i8) {
    %0 = arith.extsi %arg0 : i8 to i16
    %1 = arith.index_cast %arg1 : index to i8
    %2 = arith.index_cast %1 : i8 to index
    %3:3 = call @casts(%arg0, %arg1) : (i8, index) -> (i16, index, i8)
    return %0, %2, %arg0 : i16, index, i8
  }
}
