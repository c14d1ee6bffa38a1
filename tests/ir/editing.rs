//! Building and changing IR by hand.

use ipse::Context;
use ipse::builtin::{FunctionType, IntegerAttr, IntegerType, StringAttr, SymbolRefAttr, TypeAttr};
use ipse::dialects::{arith, builtin, func};
use ipse::ir::{Body, NewOp};
use ipse::pass::{PassManager, Pipeline};

use crate::support::{parse, print};

#[test]
fn a_module_can_be_built_without_text() {
    let cx = Context::new();
    let i32 = IntegerType::i32(&cx).erase();
    let signature = TypeAttr::new(&cx, FunctionType::new(&cx, &[i32], &[i32]));
    let mut function = Body::new(
        NewOp::new(&func::FUNC)
            .property("sym_name", StringAttr::new(&cx, "f"))
            .property("function_type", signature),
    );
    let entry = function.append_block(function.regions(function.root())[0]);
    let argument = function.add_argument(entry, i32, None);
    let end = function.append(entry, NewOp::new(&func::RETURN).operands([argument]));
    let seven = function.insert_before(
        end,
        NewOp::new(&arith::CONSTANT).property("value", IntegerAttr::new(&cx, i32, 7).unwrap()).results([i32]),
    );
    let product = function.insert_before(
        end,
        NewOp::new(&arith::MULI).operands([argument, function.result(seven, 0)]).results([i32]),
    );
    function.set_operand(end, 0, function.result(product, 0));
    assert_eq!(function.users(argument).collect::<Vec<_>>(), [product]);

    let mut module = Body::new(&NewOp::new(&builtin::MODULE));
    let block = module.append_block(module.regions(module.root())[0]);
    module.append_body(block, function);
    module.verify(&cx).unwrap();
    let expected = "func.func @f(%a: i32) -> i32 { %0 = arith.constant 7 : i32 %1 = arith.muli %a, %0 : i32 return %1 : i32 }";
    assert_eq!(print(&cx, &module), print(&cx, &parse(&cx, expected)));
}

#[test]
fn a_wrong_edit_fails_verification_and_still_prints() {
    let cx = Context::new();
    let module = parse(
        &cx,
        "func.func @f(%a: i32) -> i32 { %0 = arith.cmpi eq, %a, %a : i32 %1 = arith.extui %0 : i1 to i32 return %1 : i32 }",
    );
    let check = |edit: &dyn Fn(&mut Body, &[ipse::ir::OpId]), cause: &str, shown: &str| {
        let mut module = module.clone();
        let function = module.nested_bodies_mut().next().unwrap();
        let ops: Vec<_> = function.walk(function.root()).collect();
        edit(function, &ops);
        let (error, printed) = (module.verify(&cx).unwrap_err().to_string(), print(&cx, &module));
        assert!(error.contains(cause) && printed.contains(shown), "{error}\n{printed}");
    };
    check(&|function, ops| function.erase(ops[0]), "uses a value that was erased", "<<UNKNOWN SSA VALUE>>");
    check(&|function, ops| function.move_before(ops[1], ops[0]), "does not dominate", "arith.extui %1");
    check(
        &|function, ops| function.set_property(ops[0], "predicate", None),
        "requires attribute",
        "\"arith.cmpi\"(%arg0, %arg0)",
    );
    check(
        &|function, _| function.set_property(function.root(), "sym_name", None),
        "requires attribute",
        "\"func.func\"()",
    );
}

#[test]
fn a_function_can_move_to_another_module() {
    let cx = Context::new();
    let (mut from, mut to) = (parse(&cx, "func.func private @a() func.func private @b()"), parse(&cx, ""));
    let first = from.walk(from.root()).next().unwrap();
    let block = to.entry_block(to.regions(to.root())[0]).unwrap();
    to.append_body(block, from.take_body(first).unwrap());
    assert_eq!(
        [&from, &to].map(|module| print(&cx, module)),
        ["b", "a"].map(|name| format!("module {{\n  func.func private @{name}()\n}}\n"))
    );
}

#[test]
fn a_function_pass_that_breaks_a_call_fails_the_pipeline() {
    let cx = Context::new();
    let mut module = parse(&cx, "func.func @f() { call @f() : () -> () return }");
    let retarget = Pipeline::new().pass_fn("retarget", |function: &mut Body, pass| {
        let call = function.walk(function.root()).next().unwrap();
        function.set_property(call, "callee", Some(SymbolRefAttr::flat(pass.context(), "gone").erase()));
        Ok(())
    });
    let error = PassManager::new(Pipeline::new().functions(retarget)).run(&cx, &mut module).unwrap_err();
    assert!(
        error.pass().contains("retarget") && error.message().contains("'gone' does not reference"),
        "{error}"
    );
}

#[test]
fn a_changed_clone_of_a_parsed_function_is_verified_again() {
    let cx = crate::support::context(2);
    let source: String = (0..2000).map(|n| format!("func.func @f{n}() {{\n  return\n}}\n")).collect();
    let parsed = parse(&cx, source);
    let mut clone = parsed.nested_bodies().nth(1000).unwrap().clone();
    let end = clone.walk(clone.root()).last().unwrap();
    clone.erase(end);

    let mut module = Body::new(&NewOp::new(&builtin::MODULE));
    let block = module.append_block(module.regions(module.root())[0]);
    module.append_body(block, clone);
    assert!(module.verify(&cx).unwrap_err().to_string().contains("empty block"));
}
