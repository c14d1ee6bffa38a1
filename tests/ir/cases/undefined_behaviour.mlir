// pipeline: canonicalize
func.func @stays() {
  %zero = arith.constant 0 : i8
  %one = arith.constant 1 : i8
  %eight = arith.constant 8 : i8
  %minus_one = arith.constant -1 : i8
  %least = arith.constant -128 : i8
  %huge = arith.constant 1.0e10 : f32
  %nan = arith.constant 0x7FC00000 : f32
  %some_zero = arith.constant dense<[1, 0]> : vector<2xi8>
  %0 = arith.divsi %one, %zero : i8
  %1 = arith.remui %one, %zero : i8
  %2 = arith.divsi %least, %minus_one : i8
  %3 = arith.floordivsi %least, %minus_one : i8
  %4 = arith.ceildivsi %least, %minus_one : i8
  %5 = arith.shli %one, %eight : i8
  %6 = arith.shrsi %one, %minus_one : i8
  %7 = arith.subi %least, %one overflow<nsw> : i8
  %8 = arith.addi %minus_one, %one overflow<nuw> : i8
  %9 = arith.divui %one, %eight exact : i8
  %10 = arith.fptosi %huge : f32 to i8
  %11 = arith.fptoui %nan : f32 to i8
  %12 = arith.addf %nan, %huge fastmath<nnan> : f32
  %13 = arith.divui %some_zero, %some_zero : vector<2xi8>
  "test.use"(%0, %1, %2, %3, %4, %5, %6, %7, %8, %9, %10, %11, %12, %13) : (i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, f32, vector<2xi8>) -> ()
  scf.for %i = %zero to %one step %zero : i8 { "test.write"() : () -> () }
  return
}
// ===== expected =====
module {
  func.func @stays() {
    %c0_i8 = arith.constant 0 : i8
    %c1_i8 = arith.constant 1 : i8
    %c8_i8 = arith.constant 8 : i8
    %c-1_i8 = arith.constant -1 : i8
    %c-128_i8 = arith.constant -128 : i8
    %cst = arith.constant 1.000000e+10 : f32
    %cst_0 = arith.constant 0x7FC00000 : f32
    %cst_1 = arith.constant dense<[1, 0]> : vector<2xi8>
    %0 = arith.divsi %c1_i8, %c0_i8 : i8
    %1 = arith.remui %c1_i8, %c0_i8 : i8
    %2 = arith.divsi %c-128_i8, %c-1_i8 : i8
    %3 = arith.floordivsi %c-128_i8, %c-1_i8 : i8
    %4 = arith.ceildivsi %c-128_i8, %c-1_i8 : i8
    %5 = arith.shli %c1_i8, %c8_i8 : i8
    %6 = arith.shrsi %c1_i8, %c-1_i8 : i8
    %7 = arith.subi %c-128_i8, %c1_i8 overflow<nsw> : i8
    %8 = arith.addi %c-1_i8, %c1_i8 overflow<nuw> : i8
    %9 = arith.divui %c1_i8, %c8_i8 exact : i8
    %10 = arith.fptosi %cst : f32 to i8
    %11 = arith.fptoui %cst_0 : f32 to i8
    %12 = arith.addf %cst_0, %cst fastmath<nnan> : f32
    %13 = arith.divui %cst_1, %cst_1 : vector<2xi8>
    "test.use"(%0, %1, %2, %3, %4, %5, %6, %7, %8, %9, %10, %11, %12, %13) : (i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, f32, vector<2xi8>) -> ()
    scf.for %arg0 = %c0_i8 to %c1_i8 step %c0_i8  : i8 {
      "test.write"() : () -> ()
    }
    return
  }
}
