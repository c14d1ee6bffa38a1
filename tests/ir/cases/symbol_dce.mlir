// pipeline: symbol-dce
func.func @public() {
  call @called() : () -> ()
  "test.refers"() {to = [{deep = @inner::@reached}], text = #other.attr<callee = @mentioned>} : () -> ()
  return
}
func.func private @called()
func.func private @mentioned()
func.func private @ping() {
  call @pong() : () -> ()
  return
}
func.func private @pong() {
  call @ping() : () -> ()
  return
}
func.func nested @nested()
module @inner attributes {sym_visibility = "private"} {
  func.func nested @reached()
  func.func private @called()
}
module @unused attributes {sym_visibility = "private"} {
}
"test.global"() {sym_name = "unknown", sym_visibility = "private"} : () -> ()
// ===== expected =====
module {
  func.func @public() {
    call @called() : () -> ()
    "test.refers"() {text = #other.attr<callee = @mentioned>, to = [{deep = @inner::@reached}]} : () -> ()
    return
  }
  func.func private @called()
  func.func private @mentioned()
  module @inner attributes {sym_visibility = "private"} {
    func.func nested @reached()
  }
  "test.global"() {sym_name = "unknown", sym_visibility = "private"} : () -> ()
}
