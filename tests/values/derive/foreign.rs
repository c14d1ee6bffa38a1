//! The maps and sets of indexmap and hashbrown.

use std::hash::{BuildHasher, RandomState};

use ipse::{Context, Handle, Trace};

use super::{Leaf, rebuilt};

trait Name {}
impl Name for Handle<Leaf> {}

macro_rules! acts_as_the_standard_tables_do {
    ($test:ident, $krate:ident, $map:ident, $set:ident) => {
        #[test]
        fn $test() {
            #[derive(Trace)]
            struct Scope<K: Name, T, S: BuildHasher>($krate::$map<K, u8, S>, $krate::$set<T, S>);

            let (mut cx, target) = (Context::new(), Context::new());
            let [a, b, c, _] = [0, 1, 2, 3].map(|number| cx.intern(Leaf(number)));
            let scope = |keys: [_; 2]| {
                Scope::<_, _, RandomState>(
                    keys.into_iter().map(|key| (key, 7)).collect(),
                    [c].into_iter().collect(),
                )
            };
            let (one, other) = (scope([a, b]), scope([b, a]));
            assert_eq!(cx.collect(&one).freed, 1);
            assert!(cx.compare(&one, &other).is_eq() && cx.compare(&one, &scope([a, c])).is_lt());
            let copy = target.import(&cx, &other).unwrap();
            assert_eq!(cx.fingerprint(&one).unwrap(), target.fingerprint(&copy).unwrap());
            assert!(cx.replace(&one, |leaf: Handle<Leaf>| (leaf == a).then_some(b)).is_err());
            assert!(rebuilt(&$krate::$set::<u8, RandomState>::from_iter([1])).contains(&1));
        }
    };
}

#[cfg(feature = "hashbrown")]
acts_as_the_standard_tables_do!(hashbrown_acts_as_std, hashbrown, HashMap, HashSet);
#[cfg(feature = "indexmap")]
acts_as_the_standard_tables_do!(indexmap_acts_as_std, indexmap, IndexMap, IndexSet);

#[cfg(feature = "indexmap")]
#[test]
fn an_index_map_keeps_its_order() {
    let cx = Context::new();
    let [a, b] = [0, 1].map(|number| cx.intern(Leaf(number)));
    let map = indexmap::IndexMap::from([(3_u8, a), (1, a), (2, b)]);
    let replaced = cx.replace(&map, |leaf: Handle<Leaf>| (leaf == a).then_some(b)).unwrap();
    assert!(replaced.into_iter().eq([(3, b), (1, b), (2, b)]));
    assert!(Context::new().import(&cx, &map).unwrap().keys().eq(map.keys()));
    #[cfg(feature = "serde")]
    {
        let kinds = ipse::builtin::kinds().with::<Leaf>();
        let loaded: indexmap::IndexMap<u8, _> = cx.load(&cx.save(&map).unwrap(), &kinds).unwrap();
        assert!(loaded.iter().eq(&map));
    }
}
