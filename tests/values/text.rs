use ipse::Context;
use ipse::text::{parse_attribute, parse_type};

/// A line holds a value as it is printed, or another spelling of it, then `=>`, then that.
const SPELLINGS: &str = r##"
i0
ui16777215
si007 => si7
tuple<none, complex<f8E4M3B11FNUZ>, tuple<>>
(index) -> (tf32) => (index) -> tf32
() -> (() -> ())
vector<2x[4]xbf16>
vector<f80>
tensor< 0 x ? x f32 , "sparse" > => tensor<0x?xf32, "sparse">
tensor<0x0xf32>
tensor<*x!d.t>
memref<4xf32, affine_map<(i) -> (i)>, 0 : i32> => memref<4xf32>
memref<?x4xi8, strided<[?, -1], offset: ?>, 3>
memref<*xmemref<f32>, #d.space<far>>
memref<2xf32, #d.layout, #d.space>
!d<t<[{(->)}], ">">> => !d.t<[{(->)}], ">">
!d<"not pretty">
!d<a<b> c<d>>
#d.a<1> : i32
#d.a : none => #d.a
255 : i8 => -1 : i8
0x10 => 16 : i64
1 : i1 => true
-1 : si1
-9223372036854775808 : index
18446744073709551615 : ui64
-170141183460469231731687303715884105729 : i1000
[1, 1.0, 1 : i32, 0x7FF0000000000000 : f64] => [1, 1.000000e+00, 1 : i32, 0x7FF0000000000000 : f64]
0.3 : bf16 => 3.007810e-01 : bf16
1.23456789 => 1.2345678899999999 : f64
123456789.0 => 0x419D6F3454000000 : f64
0x7FA00001 : f32
-0.000000e+00 : f4E2M1FN
0.1 : f80 => 0.100000000000000005551 : f80
0x3FFF0000000000000000000000000001 : f128
"\n\"\\é" : i8 => "\0A\22\\\C3\A9" : i8
@"a"::@"b c"::@"" => @a::@"b c"::@""
{z = unit, "a b" = {}, "c" = []} => {"a b" = {}, c = [], z}
array<i1: true, false>
array<ui8: -1> => array<ui8: 255>
array<f16>
dense<[[1, 1], [1, 1]]> : tensor<2x2xi17> => dense<1> : tensor<2x2xi17>
dense<[[[1], [2]], [[3], [4]]]> : vector<2x2x1xindex>
dense<"0x05"> : tensor<3xi1> => dense<[true, false, true]> : tensor<3xi1>
dense<"0xFF"> : tensor<30xi1> => dense<true> : tensor<30xi1>
dense<"0x01000200"> : tensor<2xi16> => dense<[1, 2]> : tensor<2xi16>
dense<[(1,-2), (3,4)]> : tensor<2xcomplex<i8>>
dense<[[], []]> : tensor<2x0xf32> => dense<> : tensor<2x0xf32>
dense<["a", "b"]> : tensor<2x!d.string>
dense_resource<"a b"> : tensor<?xf32>
sparse<> : tensor<2x2xi32>
sparse<[[1, 1]], [5]> : tensor<2x2xi32> => sparse<1, 5> : tensor<2x2xi32>
sparse<[[1, 1], [1, 1]], [5, 6]> : tensor<2x2xi32>
sparse<[0, 2], ["a", "b"]> : tensor<3x!d.string>
[distinct[7]<unit>, distinct[3]<1>, distinct[7]<>] => [distinct[0]<>, distinct[1]<1 : i64>, distinct[0]<>]
affine_map<(mod, j)[n] -> (mod mod n, --j -1, n * j)> => affine_map<(d0, d1)[s0] -> (d0 mod s0, d1 - 1, d1 * s0)>
affine_map<(d0, d1)[s0] -> (d1 + (d0 + s0))>
affine_set<(i)[n] : (i <= n, i == 2)> => affine_set<(d0)[s0] : (-d0 + s0 >= 0, d0 - 2 == 0)>
affine_set<() : ()> => affine_set<() : (0 == 0)>
loc("f":1) => loc("f":1:0)
loc("f":1:2 to 1:5) => loc("f":1:2 to :5)
loc(callsite("n"("f":1:2 to 3:4) at unknown))
loc(fused["a", unknown, fused["b", "a"], fused<1>[]]) => loc(fused["a", "b", fused<1 : i64>[unknown]])
loc(fused["a"(unknown)]) => loc("a")
#a = 5 : i8 !t = tuple<> [#a, !t, #d.x<#a, #b>] => [5 : i8, tuple<>, #d.x<5 : i8, #b>]
"##;

/// A line holds a bad value with `¦` where the error is, then `=>`, then a part of the message.
const ERRORS: &str = r##"
¦ => expected an attribute value
1 ¦2 => expected the end of the input
¦i16777216 => limited to 16777215 bits
¦256 : i8 => out of range
¦128 : si8 => out of range
¦-129 : i8 => out of range
¦1 : i0 => out of range
¦9223372036854775808 : index => out of range
¦-1 : ui8 => negative integer literal
¦1 : f32 => add a trailing dot
¦1.0 : i32 => not valid for an integer type
¦0x10000 : f16 => out of range
¦1 : none => not valid for the type 'none'
"a¦\q" => unknown escape
"a¦ => expected '"' in string literal
[1, ¦$] => unexpected character '$'
[1 ¦2] => expected ',' or ']'
¦{a, b, a} => duplicate key
{¦"" = 1} => valid attribute name
vector<¦0xf32> => positive constant sizes
tensor<¦[2]xf32> => invalid dimension
tensor<2¦f32> => expected 'x'
tensor<¦99999999999999999999xf32> => invalid dimension
tensor<¦2xtuple<>> => invalid tensor element type
tensor<¦*xf32, 1> => unranked tensor
complex<¦index> => invalid element type
memref<¦2xf32, strided<[1, 1]>> => layout mismatch
memref<¦2xf32, [1]> => unsupported memory space
memref<2xf32, 1, ¦2> => multiple memory spaces
array<¦i4: 1> => multiple of 8
array<i1: ¦1> => 'true' or 'false'
dense<¦[1]> : tensor<2xi32> => does not match the type
dense<[[1], ¦[1, 2]]> : tensor<2x2xi32> => not consistent
dense<¦1> : tensor<?xi32> => static shape
dense<¦> : tensor<1xi32> => 0 elements do not fill
dense<¦"0x010"> : tensor<1xi8> => pairs of hex digits
dense<¦"0x010203"> : tensor<2xi8> => 3 elements do not fill
dense<¦1> : tensor<2xcomplex<i8>> => expected a complex element
dense<¦1> : tensor<2xi16777215> => limited to 16384 bits
¦sparse<[[0, 2]], 1> : tensor<2x2xi32> => sparse index #0
[distinct[0]<1>, ¦distinct[0]<2>] => refers to another attribute
affine_map<(i, j) -> (i ¦* j)> => non-affine
affine_map<(i) -> (2 ¦mod i)> => non-affine
affine_map<(i, ¦i) -> ()> => redefinition
affine_map<() -> (¦k)> => undeclared identifier 'k'
affine_set<(i) : (i ¦> 0)> => '>='
¦#nowhere => undefined alias '#nowhere'
!d.t<(¦> => expected ')'
¦!d.t<a => expected '>'
¦#builtin.other => builtin dialect has no such
#a = 1 loc(¦#a) => expected a location
"##;

#[test]
fn values_print_in_mlirs_spelling() {
    let cx = Context::new();
    for line in SPELLINGS.trim().lines() {
        let (text, printed) = line.split_once(" => ").unwrap_or((line, line));
        let value = parse_attribute(&cx, text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(value.display(&cx).to_string(), printed);
    }
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let cx = Context::new();
    for line in ERRORS.trim().lines() {
        let (marked, cause) = line.split_once(" => ").unwrap();
        let error = parse_attribute(&cx, marked.replace('¦', "")).expect_err(line);
        assert!(
            Some(error.offset()) == marked.find('¦') && error.message().contains(cause),
            "{line}: {error}"
        );
    }
}

#[test]
fn damaged_text_is_read_or_refused_within_its_bounds() {
    let cx = Context::new();
    for line in SPELLINGS.trim().lines() {
        let text = line.split(" => ").next().unwrap().as_bytes();
        for at in 0..text.len() {
            let replaced =
                b" \"#!<>[](),-:0x\xFF".map(|byte| [&text[..at], &[byte], &text[at + 1..]].concat());
            for damaged in replaced.iter().map(Vec::as_slice).chain([&text[..at]]) {
                match parse_attribute(&cx, damaged) {
                    Ok(value) => assert!(
                        parse_attribute(&cx, value.display(&cx).to_string()).is_ok(),
                        "{}",
                        damaged.escape_ascii()
                    ),
                    Err(error) => assert!(error.offset() <= damaged.len()),
                }
            }
        }
    }
}

#[test]
fn white_space_and_comments_in_any_encoding_change_nothing() {
    let cx = Context::new();
    let messy = b"\xEF\xBB\xBF// caf\xE9\r\ntensor<\t4 // \xFF\r x\0!d.t<a,\r\nb>>\r\n// end";
    assert_eq!(parse_type(&cx, messy).unwrap(), parse_type(&cx, "tensor<4x!d.t<a,\nb>>").unwrap());
}

#[test]
fn more_than_a_hundred_elements_print_in_hexadecimal() {
    let cx = Context::new();
    let text = format!("dense<[true{}]> : tensor<101xi1>", ", false".repeat(100));
    let printed = parse_attribute(&cx, text).unwrap().display(&cx).to_string();
    assert_eq!(printed, format!("dense<\"0x01{}\"> : tensor<101xi1>", "00".repeat(12)));
}
