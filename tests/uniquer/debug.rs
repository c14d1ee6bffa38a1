//! `Debug` output that shows what handles refer to.

use ipse::{Context, Handle, Kind, SetOnce, Strong, Type};

use crate::kinds::{Int, Tuple, named};
use crate::support::on_a_2_mib_stack;

#[test]
fn every_sort_of_reference_shows_its_value_and_a_stale_one_is_marked() {
    let (mut cx, other) = (Context::new(), Context::new());
    let (int, stale) = (cx.intern(Int(1)), cx.intern(Int(2)));
    cx.collect(&int);
    let strong = cx.retain(int);
    let foreign = other.intern(Int(3));
    let data = (int, int.erase(), &strong, Strong::downgrade(&strong), stale, foreign, other.retain(foreign));
    assert_eq!(
        format!("{:?}", cx.debug(&data)),
        "(Int(1), Int(1), Int(1), Weak(Int(1)), <stale handle>, <stale handle>, Int(3))"
    );
    assert_eq!(format!("{:#?}", cx.debug(&[int])), "[\n    Int(\n        1,\n    ),\n]");
    assert!(format!("{int:?} {:?}", int.erase()).contains("Int>(0@"));
}

#[test]
fn recursive_shared_and_deep_values_end_soon() {
    on_a_2_mib_stack(|| {
        let cx = Context::new();
        let list = named(&cx, "list");
        cx.get(list).body.set(vec![list.erase()]).unwrap();
        assert_eq!(
            format!("{:?}", cx.debug(&list)),
            r#"Named { name: "list", body: SetOnce(Some([<enclosing Named>])) }"#
        );

        let nested = |depth, width| {
            (0..depth).fold(cx.intern(Int(0)).erase(), |inner: Type, _| {
                cx.intern(Tuple(vec![inner; width])).erase()
            })
        };
        let doubled = format!("{:?}", cx.debug(&nested(60, 2)));
        assert!(
            doubled.len() < 3000
                && doubled.contains("Tuple([Int(0), Int(0)]), Tuple([Int(0), Int(0)])")
                && doubled.ends_with("<Tuple as above>])")
        );
        assert!(format!("{:#?}", cx.debug(&nested(10_000, 1))).contains("<Tuple nested too deeply>"));
    });
}

#[test]
fn a_kind_without_a_print_shows_no_handle_s_number() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    struct Ring(Handle<Int>, SetOnce<Handle<Ring>>);

    let cx = Context::new();
    let ring = cx.intern(Ring(cx.intern(Int(4)), SetOnce::new()));
    cx.get(ring).1.set(ring).unwrap();
    assert_eq!(ring.display(&cx).to_string(), "Ring(Int(4), SetOnce(Some(<enclosing Ring>)))");
}
