//! A strict reader for the part of JSON that a trace uses: it panics on anything else.

#[derive(Debug, PartialEq)]
pub enum Json {
    Number(f64),
    String(String),
    Array(Vec<Json>),
    Object(Vec<(Json, Json)>),
}

impl Json {
    pub fn parse(mut text: &str) -> Self {
        let value = value(&mut text);
        assert_eq!(text.trim(), "");
        value
    }

    pub fn field(&self, name: &str) -> &Self {
        let Self::Object(fields) = self else { panic!("{self:?} is no object") };
        &fields.iter().find(|(key, _)| *key == Self::String(name.into())).expect(name).1
    }
}

fn value(rest: &mut &str) -> Json {
    if eat(rest, '[') {
        Json::Array(list(rest, ']', value))
    } else if eat(rest, '{') {
        Json::Object(list(rest, '}', |rest| {
            let key = value(rest);
            assert!(matches!(key, Json::String(_)) && eat(rest, ':'), "{rest}");
            (key, value(rest))
        }))
    } else if eat(rest, '"') {
        Json::String(std::iter::from_fn(|| character(rest)).collect())
    } else {
        let length = rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap();
        Json::Number(take(rest, length).parse().unwrap())
    }
}

fn character(rest: &mut &str) -> Option<char> {
    let first = rest.chars().next().unwrap();
    take(rest, first.len_utf8());
    match first {
        '"' => None,
        '\0'..' ' => panic!("{first:?} isn't escaped"),
        '\\' => {
            let digits = take(rest, 5).strip_prefix('u').unwrap();
            Some(char::from_u32(u32::from_str_radix(digits, 16).unwrap()).unwrap())
        }
        _ => Some(first),
    }
}

fn list<T>(rest: &mut &str, close: char, item: fn(&mut &str) -> T) -> Vec<T> {
    let mut items = Vec::new();
    while !eat(rest, close) {
        assert!(items.is_empty() || eat(rest, ','), "{rest}");
        items.push(item(rest));
    }
    items
}

fn eat(rest: &mut &str, punctuation: char) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(punctuation).map(|after| *rest = after).is_some()
}

fn take<'t>(rest: &mut &'t str, length: usize) -> &'t str {
    let taken;
    (taken, *rest) = rest.split_at(length);
    taken
}
