//! Symbol types.

use std::borrow::Cow;
use std::collections::HashSet;
use std::thread;

use ipse::{Context, Kind, Type};
use proptest::prelude::*;

use crate::seeded;

ipse::symbol! {
    struct Word {
        EMPTY = "",
        CONTROL { IF = "if", ELSE = "else", },
        NONE {},
        /// Longer than a slot holds.
        LONG = "a_keyword_of_more_than_fifteen_bytes",
        TYPES { r#int = "int" },
    }
}

#[test]
fn a_symbol_is_four_bytes_and_is_made_from_any_string() {
    assert_eq!([size_of::<Word>(), size_of::<Option<Word>>()], [4; 2]);
    assert_eq!(Word::find("größe"), None);
    let (word, owned) = (Word::new("größe"), String::from("größe"));
    let others = [
        (&owned).into(),
        Cow::from(&owned).into(),
        Box::<str>::from("größe").into(),
        "größe".parse().unwrap(),
    ];
    assert_eq!((others, Word::find(&owned), Word::from(owned)), ([word; 4], Some(word), word));
    assert_eq!(format!("{word} {word:?} {:>4}", Word::IF), r#"größe "größe"   if"#);
}

#[test]
fn keywords_are_patterns_have_the_first_indices_and_are_in_just_their_groups() {
    let words = ["", "if", "else", Word::LONG.as_str(), "int", "other"].map(Word::new);
    assert!(matches!(words, [Word::EMPTY, Word::IF, Word::ELSE, Word::LONG, Word::int, _]));
    assert!(words[..5].iter().map(|word| word.index()).eq(0..5));
    let members = |group| Vec::from_iter(words.into_iter().filter(|word| word.is_in(group)));
    assert_eq!([Word::CONTROL, Word::NONE, Word::TYPES].map(members), [&words[1..3], &[], &words[4..5]]);
}

#[test]
#[should_panic = r#"the keyword "x" is declared twice"#]
fn a_repeated_keyword_is_refused() {
    ipse::symbol! { struct Twice { FIRST = "x", SECOND = "x" } }
    Twice::new("y");
}

#[test]
fn threads_agree_on_symbols_in_either_build_and_the_indices_are_dense() {
    ipse::symbol! { struct Shared; }
    let intern = || {
        Vec::from_iter((0..5000).map(|number| Shared::new(format!("{number:0width$}", width = number % 30))))
    };
    let seen =
        thread::scope(|scope| [(); 4].map(|()| scope.spawn(intern)).map(|thread| thread.join().unwrap()));
    assert!(seen.iter().all(|symbols| *symbols == seen[0]));
    assert!(seen[0].iter().enumerate().all(|(number, symbol)| symbol.as_str().parse() == Ok(number)));
    let indices = HashSet::<_>::from_iter(seen[0].iter().map(|symbol| symbol.index()));
    assert!(indices.len() == 5000 && indices.iter().all(|&index| index < 5000 + 4 * 64));
    assert_eq!(Shared::find("0"), Some(seen[0][0]));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn symbols_are_in_the_order_of_their_texts(start in "[a\0]{0,17}", ends in ["[ab\0é]{0,3}", "[ab\0é]{0,3}"]) {
        let [first, second] = ends.map(|end| start.clone() + &end);
        prop_assert_eq!(Word::new(&first).cmp(&Word::new(&second)), first.cmp(&second));
    }
}

/// Two kinds that differ only in their symbols' tables.
macro_rules! variables {
    ($($kind:ident($symbol:ident)),*) => {$(
        ipse::symbol! { struct $symbol; }

        #[derive(Debug, PartialEq, Eq, Hash, Kind)]
        #[ipse(class = Type, name = "test.variable")]
        #[cfg_attr(feature = "ir", ipse(format = "$0"))]
        struct $kind($symbol);
    )*};
}

#[test]
fn a_field_is_compared_fingerprinted_and_printed_by_its_text() {
    variables!(Ours(First), Theirs(Second));
    let (cx, other) = (Context::new(), Context::new());
    let [z, a] = ["z", "a"].map(|name| cx.intern(Ours(First::new(name))));
    assert!(cx.compare(&a, &z).is_lt());
    assert_eq!(cx.fingerprint(&a).unwrap(), other.fingerprint(&other.intern(Theirs("a".into()))).unwrap());
    assert_eq!(
        a.display(&cx).to_string(),
        if cfg!(feature = "ir") { r#"!test.variable<"a">"# } else { r#"Ours("a")"# }
    );
}

#[cfg(feature = "serde")]
#[test]
fn symbols_are_saved_and_serialised_as_text() {
    let (cx, saved) = (Context::new(), {
        variables!(Variable(Name));
        let cx = Context::new();
        Name::new("earlier");
        cx.save(&cx.intern(Variable("x".into())).erase()).unwrap()
    });
    variables!(Variable(Name));
    let loaded: Type = cx.load(&saved, &ipse::structure::Kinds::new().with::<Variable>()).unwrap();
    assert_eq!(loaded.get::<Variable>(&cx).unwrap().0.as_str(), "x");
    assert_eq!(serde_json::to_string(&[Word::IF, Word::new("\n")]).unwrap(), r#"["if","\n"]"#);
    assert_eq!(serde_json::from_str::<[Word; 2]>(r#"["if","\n"]"#).unwrap(), [Word::IF, Word::new("\n")]);
}
