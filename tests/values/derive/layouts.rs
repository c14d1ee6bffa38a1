//! Packed and unsized items.
#![forbid(unsafe_code)]

use std::path::Path;

use ipse::{Context, Handle, Kind, Trace};

use super::{Leaf, rebuilt};

#[test]
fn a_packed_struct_is_read_by_copy_or_in_place() {
    #[derive(Trace)]
    #[repr(C, packed)]
    struct Tight<T>(u8, T, u64);
    #[derive(Trace)]
    #[repr(C, packed(8))]
    struct Loose(u8, String);

    let cx = Context::new();
    assert_eq!(cx.walk::<Handle<Leaf>>(&Tight(1, cx.intern(Leaf(1)), 2)).count(), 1);
    assert_eq!({ rebuilt(&Tight(1, 2_u32, 3)).2 }, 3);
    assert_eq!(rebuilt(&Loose(1, "a".into())).1, "a");
}

#[test]
fn an_item_may_be_unsized_or_point_to_what_is() {
    #[derive(Trace)]
    #[expect(dead_code)]
    struct File(Path);
    #[derive(Trace)]
    struct Tail<T>(u8, T)
    where
        T: ?Sized;
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(name = "boxed")]
    struct Boxed<T: ?Sized>(Box<T>);

    let (cx, target) = (Context::new(), Context::new());
    let tail: &Tail<[_]> = &Tail(0, [cx.intern(Leaf(1))]);
    assert_eq!(cx.walk::<Handle<Leaf>>(&tail).count(), 1);
    assert_eq!(rebuilt(&Tail(1, 2_u8)).1, 2);
    let text = target.import(&cx, &cx.intern(Boxed::<str>("a".into()))).unwrap();
    assert_eq!(&*target.get(text).0, "a");
    assert_ne!(Boxed::<str>::stable_name(), Boxed::<[u8]>::stable_name());
}
