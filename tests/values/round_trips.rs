//! Printing and then parsing gives the same handle.

use ipse::affine::{AffineMap, IntegerSet, Relation};
use ipse::builtin::*;
use ipse::text::{parse_attribute, parse_type};
use ipse::{Attribute, Context, Handle, Location, Type};
use proptest::prelude::*;

#[track_caller]
fn assert_round_trip(cx: &Context, attribute: impl Into<Attribute>) {
    let attribute = attribute.into();
    let text = attribute.display(cx).to_string();
    assert!(text.bytes().all(|byte| (b' '..=b'~').contains(&byte)), "{text}");
    assert_eq!(parse_attribute(cx, &text), Ok(attribute), "{text}");
}

#[test]
fn the_extreme_integers_of_each_width_round_trip() {
    let cx = Context::new();
    for width in (0..=130_u32).chain([1000]) {
        let top_bit: Vec<u8> = (0..width.div_ceil(8))
            .map(|byte| u8::from(byte == (width - 1) / 8) << ((width - 1) % 8))
            .collect();
        let other_bits: Vec<u8> = top_bit.iter().map(|byte| !byte).collect();
        for signedness in [Signedness::Signless, Signedness::Signed, Signedness::Unsigned] {
            let ty = IntegerType::new(&cx, width, signedness).unwrap();
            for bytes in [&top_bit[..], &other_bits, &[0xFF; 125], &[]] {
                assert_round_trip(
                    &cx,
                    IntegerAttr::from_value(&cx, ty, &IntValue::from_le_bytes(width, bytes)).unwrap(),
                );
            }
        }
    }
}

#[test]
fn infinities_and_nan_payloads_round_trip() {
    let cx = Context::new();
    for &format in FloatFormat::ALL {
        let infinity = FloatValue::from_f64(format, f64::INFINITY);
        for bits in [infinity.to_bits(), (-infinity).to_bits(), infinity.to_bits() + 1, u128::MAX, 1] {
            assert_round_trip(&cx, FloatAttr::new(&cx, FloatValue::from_bits(format, bits)));
        }
    }
}

#[test]
fn every_byte_round_trips_in_strings_symbols_and_keys() {
    let cx = Context::new();
    for bytes in (0..=255).flat_map(|byte| [vec![byte], vec![b'a', byte, b'0']]) {
        let name = StringAttr::from_bytes(&cx, &bytes);
        let entry = NamedAttribute { name, value: SymbolRefAttr::new(&cx, name, &[name]).erase() };
        assert_round_trip(&cx, name);
        assert_round_trip(&cx, DictionaryAttr::new(&cx, &[entry]).unwrap());
    }
}

/// Builds values from random bytes. Once those run out it builds leaves, so fewer bytes give a smaller value.
struct Builder<'a> {
    cx: &'a Context,
    choices: std::slice::Iter<'a, u8>,
}

impl Builder<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.choices.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn some<T>(&mut self, mut build: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.below(4)).map(|_| build(self)).collect()
    }

    fn maybe<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.below(2) == 1).then(|| build(self))
    }

    fn string(&mut self) -> Handle<StringAttr> {
        StringAttr::from_bytes(self.cx, &self.some(|b| b.pick(b"ab0x\"\\ .\n\xFF")))
    }

    fn body(&mut self) -> &'static str {
        self.pick(&["t", "t<1, \"}\">", "", "\"text\"", "a b", "f<() -> ()>", "a<b><c>"])
    }

    fn number_type(&mut self) -> Type {
        let signedness = self.pick(&[Signedness::Signless, Signedness::Signed, Signedness::Unsigned]);
        match self.below(5) {
            0 => IndexType::new(self.cx).erase(),
            1 | 2 => FloatType::new(self.cx, self.pick(FloatFormat::ALL)).erase(),
            _ => IntegerType::new(self.cx, self.pick(&[0, 1, 1, 7, 8, 64, 65, 128]), signedness)
                .unwrap()
                .erase(),
        }
    }

    fn number(&mut self, ty: Type) -> Number {
        let bytes = [self.below(256) as u8, self.below(256) as u8, self.pick(&[0, 0xFF])];
        let bits = u128::from_le_bytes(std::array::from_fn(|index| bytes[index % 3]));
        match ty.float_format(self.cx) {
            Some(format) => FloatValue::from_bits(format, bits).into(),
            None => IntValue::from_i128(ty.integer_width(self.cx).unwrap(), bits.cast_signed()).into(),
        }
    }

    fn shape(&mut self) -> Vec<Dim> {
        self.some(|b| {
            b.pick(&[
                Dim::Fixed(1),
                Dim::Fixed(0),
                Dim::Fixed(2),
                Dim::Fixed(11),
                Dim::Dynamic,
                Dim::Scalable(2),
            ])
        })
    }

    fn ty(&mut self) -> Type {
        let cx = self.cx;
        let built = match self.below(9) {
            1 => Ok(NoneType::new(cx).erase()),
            2 => ComplexType::new(cx, self.number_type()).map(Handle::erase),
            3 => Ok(TupleType::new(cx, &self.some(Self::ty)).erase()),
            4 => Ok(FunctionType::new(cx, &self.some(Self::ty), &self.some(Self::ty)).erase()),
            5 => VectorType::new(cx, &self.shape(), self.number_type()).map(Handle::erase),
            6 => TensorType::new(
                cx,
                self.maybe(Self::shape).as_deref(),
                self.ty(),
                self.maybe(Self::attribute),
            )
            .map(Handle::erase),
            7 => {
                let shape = self.maybe(Self::shape);
                let strides = vec![self.maybe(|_| -3); shape.as_ref().map_or(0, Vec::len)];
                let layout = self.maybe(|b| {
                    StridedLayoutAttr::new(cx, &strides, b.maybe(|b| b.pick(&[0, 5]))).unwrap().erase()
                });
                MemRefType::new(cx, shape.as_deref(), self.ty(), layout, self.maybe(Self::attribute))
                    .map(Handle::erase)
            }
            8 => OpaqueType::new(cx, "d", self.body()).map(Handle::erase),
            _ => Ok(self.number_type()),
        };
        built.unwrap_or_else(|_| self.number_type())
    }

    fn location(&mut self) -> Location {
        let cx = self.cx;
        let mut place = || LineColumn { line: self.pick(&[0, 1, u32::MAX]), column: self.pick(&[0, 7]) };
        let (start, end) = (place(), place());
        match self.below(5) {
            1 => FileLocation::range(cx, self.string(), start, end).erase(),
            2 => NameLocation::new(cx, self.string(), self.maybe(Self::location)).erase(),
            3 => CallSiteLocation::new(cx, self.location(), self.location()).erase(),
            4 => FusedLocation::fuse(cx, &self.some(Self::location), self.maybe(Self::attribute)),
            _ => UnknownLocation::new(cx).erase(),
        }
    }

    fn dense(&mut self, shape: &[Dim], scalar: Type, parts: u64) -> Option<Handle<DenseElementsAttr>> {
        let element = if parts == 2 { ComplexType::new(self.cx, scalar).ok()?.erase() } else { scalar };
        let ty = TensorType::ranked(self.cx, shape, element).ok()?.erase();
        let values: Vec<_> = (0..ty.element_count(self.cx)? * parts).map(|_| self.number(scalar)).collect();
        DenseElementsAttr::new(self.cx, ty, values).ok()
    }

    fn sparse(&mut self, element: Type) -> Option<Attribute> {
        let (cx, count, rank) = (self.cx, self.below(3) as u64, self.below(3));
        let index_shape = [Dim::Fixed(count), Dim::Fixed(rank as u64)];
        let index_type =
            TensorType::ranked(cx, &index_shape[..self.pick(&[2, 1])], IntegerType::i64(cx)).ok()?;
        let subscripts: Vec<_> =
            (0..count * rank as u64).map(|_| IntValue::new(64, self.pick(&[0, 1])).into()).collect();
        let indices = DenseElementsAttr::new(cx, index_type, subscripts).ok()?;
        let ty = TensorType::ranked(cx, &vec![Dim::Fixed(2); rank], element).ok()?;
        SparseElementsAttr::new(cx, ty, indices, self.dense(&index_shape[..1], element, 1)?)
            .ok()
            .map(Handle::erase)
    }

    fn elements(&mut self) -> Option<Attribute> {
        let (cx, shape, element) = (self.cx, self.shape(), self.number_type());
        match self.below(6) {
            0 => DenseArrayAttr::new(cx, element, self.some(|b| b.number(element))).ok().map(Handle::erase),
            1 => DenseResourceElementsAttr::new(cx, self.ty(), self.string()).ok().map(Handle::erase),
            2 => {
                let ty = TensorType::ranked(cx, &shape, OpaqueType::new(cx, "d", "string").ok()?).ok()?;
                DenseStringElementsAttr::new(cx, ty, &self.some(Self::string)).ok().map(Handle::erase)
            }
            3 => self.sparse(element),
            choice => self.dense(&shape, element, choice as u64 - 3).map(Handle::erase),
        }
    }

    fn attribute(&mut self) -> Attribute {
        let cx = self.cx;
        let built = match self.below(14) {
            0 => None,
            1 | 2 => Some(self.number_type()).map(|ty| self.number(ty).to_attribute(cx, ty).unwrap()),
            3 => Some(self.string().erase()),
            4 => Some(TypedStringAttr::attach(cx, self.string(), self.ty())),
            5 => Some(TypeAttr::new(cx, self.ty()).erase()),
            6 => Some(ArrayAttr::new(cx, &self.some(Self::attribute)).erase()),
            7 => {
                let entries = self.some(|b| NamedAttribute { name: b.string(), value: b.attribute() });
                DictionaryAttr::new(cx, &entries).ok().map(Handle::erase)
            }
            8 => Some(SymbolRefAttr::new(cx, self.string(), &self.some(Self::string)).erase()),
            9 => Some(LocationAttr::new(cx, self.location()).erase()),
            10 => OpaqueAttr::from_pieces(cx, "d", &[Piece::Text(self.body())], self.maybe(Self::ty))
                .ok()
                .map(Handle::erase),
            _ => self.elements(),
        };
        built.unwrap_or_else(|| UnitAttr::new(cx).erase())
    }
}

proptest! {
    #![proptest_config(crate::seeded(3000))]

    #[test]
    fn any_type_or_attribute_round_trips(choices in prop::collection::vec(any::<u8>(), 0..200)) {
        let cx = Context::new();
        let builder = || Builder { cx: &cx, choices: choices.iter() };
        assert_round_trip(&cx, builder().attribute());
        let ty = builder().ty();
        prop_assert_eq!(parse_type(&cx, ty.display(&cx).to_string()), Ok(ty));
    }

    #[test]
    fn any_affine_map_or_set_round_trips(tree in crate::affine::trees()) {
        let cx = Context::new();
        assert_round_trip(&cx, AffineMap::new(&cx, 2, 2, &[tree.build()]).unwrap());
        assert_round_trip(&cx, IntegerSet::new(&cx, 2, 2, &[(tree.build(), Relation::NonNegative)]).unwrap());
    }
}
