//! The order of values by their structure.

use std::any::Any;
use std::cmp::Ordering;
use std::mem;

use super::{Encoder, Purpose, Structure, StructureError};
use crate::context::Context;
use crate::pages::Id;

impl Context {
    /// Orders two handles, or two structures that hold handles, by what the values are.
    ///
    /// Values of different kinds are in the order of the kinds' [stable names](crate::Kind::stable_name). Values of
    /// one kind are compared field by field, as `#[derive(Ord)]` would, and their children likewise. So the order
    /// is total, agrees with `==`, and is the same in every run. Like `==`, it ignores [`SetOnce`](crate::SetOnce)
    /// fields.
    ///
    /// ```
    /// use ipse::builtin::IntegerType;
    ///
    /// let cx = ipse::Context::new();
    /// let mut types = [IntegerType::i64(&cx), IntegerType::bool(&cx), IntegerType::i32(&cx)];
    /// types.sort_by(|a, b| cx.compare(a, b));
    /// assert_eq!(types.map(|ty| cx.get(ty).width()), [1, 32, 64]);
    /// ```
    ///
    /// # Panics
    /// If the answer depends on a kind that has no stable name or no [`Structure`], or on a handle that this
    /// context doesn't contain.
    #[track_caller]
    pub fn compare<T: Structure + ?Sized>(&self, a: &T, b: &T) -> Ordering {
        let compare = || self.compare_encoded(&Encoded::root(self, a)?, &Encoded::root(self, b)?);
        match compare() {
            Ok(ordering) => ordering,
            Err(error) => panic!("the values can't be compared: {error}"),
        }
    }

    /// Children that differ decide the answer, so only one path down is followed, in a loop.
    fn compare_encoded(&self, a: &Encoded, b: &Encoded) -> Result<Ordering, StructureError> {
        let mut difference = a.first_difference(b);
        loop {
            let (a, b) = match difference {
                Difference::None => return Ok(Ordering::Equal),
                Difference::Decided(ordering) => return Ok(ordering),
                Difference::Children(a, b) => (self.any_value(a)?, self.any_value(b)?),
            };
            if <dyn Any>::type_id(a) != <dyn Any>::type_id(b) {
                return match a.stable_name()?.cmp(&b.stable_name()?) {
                    Ordering::Equal => Err(a.shares_name_with(b)),
                    ordering => Ok(ordering),
                };
            }
            let [first, second] = [a, b].map(|value| Encoded::with(self, |encoder| value.encode(encoder)));
            difference = first?.first_difference(&second?);
            if matches!(difference, Difference::None) {
                return Err(StructureError::new("unequal values encode alike").in_kind(a.rust_name()));
            }
        }
    }
}

/// A value in the encoding whose bytes sort as it does.
struct Encoded {
    bytes: Vec<u8>,
    children: Vec<Id>,
    /// How many bytes come before each child.
    offsets: Vec<usize>,
}

enum Difference {
    None,
    Decided(Ordering),
    Children(Id, Id),
}

impl Encoded {
    fn with(
        cx: &Context,
        encode: impl FnOnce(&mut Encoder<'_>) -> Result<(), StructureError>,
    ) -> Result<Self, StructureError> {
        let mut encoder = Encoder::new(cx, Purpose::Order);
        encode(&mut encoder)?;
        let heads = mem::take(&mut encoder.heads);
        Ok(Self { bytes: heads.bytes, children: heads.children, offsets: encoder.child_offsets })
    }

    fn root(cx: &Context, root: &(impl Structure + ?Sized)) -> Result<Self, StructureError> {
        Self::with(cx, |encoder| encoder.root(root))
    }

    /// Both are of one type, so as far as their bytes agree, their children are at the same offsets.
    fn first_difference(&self, other: &Self) -> Difference {
        let same_bytes = self.bytes.iter().zip(&other.bytes).take_while(|(a, b)| a == b).count();
        let earlier_children = self.offsets.partition_point(|&offset| offset <= same_bytes);
        match self.children[..earlier_children].iter().zip(&other.children).find(|(a, b)| a != b) {
            Some((&a, &b)) => Difference::Children(a, b),
            None => match self.bytes.get(same_bytes).cmp(&other.bytes.get(same_bytes)) {
                Ordering::Equal => Difference::None,
                ordering => Difference::Decided(ordering),
            },
        }
    }
}

impl Encoder<'_> {
    /// The entries of a hash table, in the order of their keys if the result will be seen outside the process.
    pub(super) fn sorted_by_key<'e, K: Structure, V>(
        &self,
        entries: impl Iterator<Item = (&'e K, V)>,
    ) -> Result<Vec<(&'e K, V)>, StructureError> {
        if self.purpose == Purpose::Copy {
            return Ok(entries.collect());
        }
        let keyed = entries.map(|entry| Ok((Encoded::root(self.cx, entry.0)?, entry)));
        let keyed = keyed.collect::<Result<Vec<_>, StructureError>>()?;
        let sorted = try_sort(keyed, &|a, b| self.cx.compare_encoded(&a.0, &b.0))?;
        Ok(sorted.into_iter().map(|(_, entry)| entry).collect())
    }
}

/// A merge sort that stops at the first error. The standard sorts can't, and may panic if given made-up answers.
fn try_sort<T>(
    mut items: Vec<T>,
    compare: &impl Fn(&T, &T) -> Result<Ordering, StructureError>,
) -> Result<Vec<T>, StructureError> {
    if items.len() < 2 {
        return Ok(items);
    }
    let mut merged = Vec::with_capacity(items.len());
    let mut right = try_sort(items.split_off(items.len() / 2), compare)?.into_iter().peekable();
    for item in try_sort(items, compare)? {
        while let Some(other) = right.peek()
            && compare(other, &item)?.is_lt()
        {
            merged.extend(right.next());
        }
        merged.push(item);
    }
    merged.extend(right);
    Ok(merged)
}
