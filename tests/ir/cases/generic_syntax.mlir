// pipeline: cse
#map = affine_map<(d0)[s0] -> (d0 + s0)>
!pair = !other.pair<i32, !other.text>
%late:2 = "other.uses_itself"(%late#1, %later) : (i8, !pair) -> (i1, i8)
%later = "other.region"(%late#0) <{map = #map, id = distinct[7]<unit>}> ({
  %inner = "other.value"() {"odd name" = "\00\FF\n"} : () -> f32
}, {}, {
^entry(%a: i32 loc("a.c":1:2)):
  "other.branch"(%a, %a)[^exit, ^body] {id = distinct[7]<unit>} : (i32, i32) -> ()
^exit:
  "other.end"() <"not a dictionary"> : () -> ()
^body:
  %b = "other.value"() {data = dense_resource<blob> : tensor<1xi32>} : () -> i32 loc(#place)
  "other.branch"()[^exit] : () -> ()
}) : (i1) -> !pair
"func.func"() ({
^bb0(%a: i32, %c: i1):
  %0 = "arith.addi"(%a, %a) {overflowFlags = #arith.overflow<nuw,nsw>, note} : (i32, i32) -> i32
  "cf.cond_br"(%c, %0, %a)[^bb1, ^bb1] {operand_segment_sizes = array<i32: 1, 1, 1>} : (i1, i32, i32) -> ()
^bb1(%r: i32):
  "func.return"(%r) : (i32) -> ()
}) {function_type = (i32, i1) -> i32, sym_name = "attributes as before properties"} : () -> ()
#place = loc(fused["b.c":3:4, unknown, "name"("c.c":5:6)])
{-# dialect_resources: { builtin: { blob: "0x0400000001000000" } } #-}
// ===== expected =====
#map = affine_map<(d0)[s0] -> (d0 + s0)>
!pair = !other.pair<i32, !other.text>
module {
  %0:2 = "other.uses_itself"(%0#1, %1) : (i8, !pair) -> (i1, i8)
  %1 = "other.region"(%0#0) <{id = distinct[0]<>, map = #map}> ({
    %2 = "other.value"() {"odd name" = "\00\FF\0A"} : () -> f32
  }, {
  }, {
  ^bb0(%arg0: i32):
    "other.branch"(%arg0, %arg0)[^bb1, ^bb2] {id = distinct[0]<>} : (i32, i32) -> ()
  ^bb1:  // 2 preds: ^bb0, ^bb2
    "other.end"() <"not a dictionary"> : () -> ()
  ^bb2:  // pred: ^bb0
    %2 = "other.value"() {data = dense_resource<blob> : tensor<1xi32>} : () -> i32
    "other.branch"()[^bb1] : () -> ()
  }) : (i1) -> !pair
  func.func @"attributes as before properties"(%arg0: i32, %arg1: i1) -> i32 {
    %2 = arith.addi %arg0, %arg0 overflow<nsw, nuw> {note} : i32
    cf.cond_br %arg1, ^bb1(%2 : i32), ^bb1(%arg0 : i32)
  ^bb1(%3: i32):  // 2 preds: ^bb0, ^bb0
    return %3 : i32
  }
}

{-#
  dialect_resources: {
    builtin: {
      blob: "0x0400000001000000"
    }
  }
#-}
