// cargo run --release -- examples/sample.mlir --pass-pipeline='builtin.module(func.func(canonicalize,cse))'

func.func @area(%width: i32, %height: i32) -> i32 {
  %zero = arith.constant 0 : i32
  %first = arith.muli %width, %height : i32
  %again = arith.muli %height, %width : i32
  %padded = arith.addi %again, %zero : i32
  %sum = arith.addi %first, %padded : i32
  return %sum : i32
}

func.func @answer() -> i32 {
  %six = arith.constant 6 : i32
  %seven = arith.constant 7 : i32
  %is_less = arith.cmpi slt, %six, %seven : i32
  %result = scf.if %is_less -> i32 {
    %product = arith.muli %six, %seven : i32
    scf.yield %product : i32
  } else {
    %area = func.call @area(%six, %seven) : (i32, i32) -> i32
    scf.yield %area : i32
  }
  return %result : i32
}
