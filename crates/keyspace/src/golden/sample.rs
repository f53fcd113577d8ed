//! Makes up a value of any type, by answering its `Deserialize`. Each field gets another number,
//! so that two fields cannot change places unseen.

use std::collections::BTreeMap;

use serde::de::value::{Error, U32Deserializer};
use serde::de::{DeserializeOwned, DeserializeSeed, EnumAccess, SeqAccess, VariantAccess, Visitor};
use serde::{Deserializer, forward_to_deserialize_any};

pub struct Sample<T> {
    pub value: T,
    pub variant: Option<&'static str>,
    /// serde's names of the types in it, its own first.
    pub types: Vec<&'static str>,
}

/// Some types check their text. These are tried in turn until one passes.
fn text(form: usize, number: u64) -> Option<String> {
    Some(match form {
        0 => format!("text{number}"),
        1 => format!("{number}d"),
        2 => format!("{number:016x}"),
        3 => format!("{number:064x}"),
        4 => format!("2031-04-{:02}", number % 28 + 1),
        5 => "a-z".to_owned(),
        _ => return None,
    })
}

pub fn of_each_variant<T: DeserializeOwned>() -> Vec<Sample<T>> {
    let (mut samples, mut forms) = (Vec::new(), BTreeMap::new());
    loop {
        let mut maker = Maker {
            variant: samples.len(),
            forms: &forms,
            count: 0,
            last_text: 0,
            depth: 0,
            variants: &[],
            types: Vec::new(),
        };
        let made = T::deserialize(&mut maker);
        let Maker {
            variant,
            variants,
            types,
            last_text,
            ..
        } = maker;
        match made {
            Ok(value) => {
                samples.push(Sample {
                    value,
                    variant: variants.get(variant).copied(),
                    types,
                });
                if samples.len() >= variants.len() {
                    return samples;
                }
                forms.clear();
            }
            Err(error) => {
                let form = forms.entry(last_text).or_default();
                *form += 1;
                assert!(
                    text(*form, 0).is_some(),
                    "cannot make up a {types:?}: {error}"
                );
            }
        }
    }
}

struct Maker<'a> {
    /// Which variant the outermost type takes. The others take their first.
    variant: usize,
    /// The form of the text that has each number.
    forms: &'a BTreeMap<u64, usize>,
    count: u64,
    last_text: u64,
    /// How many structs and enums enclose what is being made.
    depth: usize,
    variants: &'static [&'static str],
    types: Vec<&'static str>,
}

impl Maker<'_> {
    fn next(&mut self) -> u64 {
        self.count += 1;
        self.count
    }

    /// A type that is held has its own sample, so here its options and lists are left empty.
    fn is_outermost(&self) -> bool {
        self.depth <= 1
    }

    fn within<T>(&mut self, name: &'static str, make: impl FnOnce(&mut Self) -> T) -> T {
        self.types.push(name);
        self.depth += 1;
        let made = make(self);
        self.depth -= 1;
        made
    }
}

macro_rules! numbers {
    ($($method:ident)+) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            // Past one byte, where formats differ in how they write a number.
            visitor.visit_u64(300 + self.next())
        }
    )+};
}

impl<'de> Deserializer<'de> for &mut Maker<'_> {
    type Error = Error;

    numbers!(deserialize_u16 deserialize_u32 deserialize_u64 deserialize_i32 deserialize_i64 deserialize_i128);
    forward_to_deserialize_any!(i8 i16 u128 f32 f64 char str string identifier ignored_any);

    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.last_text = self.next();
        let form = self.forms.get(&self.last_text).copied().unwrap_or(0);
        visitor.visit_string(text(form, self.last_text).unwrap())
    }

    fn deserialize_u8<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        // Small enough to be the length of a network's prefix.
        visitor.visit_u64(self.next() % 32)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_bool(self.next().is_multiple_of(2))
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_bytes(&[0xb0, self.next() as u8])
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.is_outermost() {
            visitor.visit_some(self)
        } else {
            visitor.visit_none()
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.within(name, |_| visitor.visit_unit())
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.within(name, |maker| visitor.visit_newtype_struct(maker))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let length = usize::from(self.is_outermost());
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        left: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_seq(Items { maker: self, left })
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.within(name, |maker| maker.deserialize_tuple(length, visitor))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let left = usize::from(self.is_outermost());
        visitor.visit_map(Items { maker: self, left })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple_struct(name, fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if self.types.is_empty() {
            self.variants = variants;
        }
        self.within(name, |maker| visitor.visit_enum(maker))
    }
}

struct Items<'m, 'a> {
    maker: &'m mut Maker<'a>,
    left: usize,
}

impl<'de> SeqAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(left) = self.left.checked_sub(1) else {
            return Ok(None);
        };
        self.left = left;
        seed.deserialize(&mut *self.maker).map(Some)
    }
}

impl<'de> serde::de::MapAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(&mut *self.maker)
    }
}

impl<'de> EnumAccess<'de> for &mut Maker<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        let tag = match self
            .variants
            .get(self.variant)
            .filter(|_| self.types.len() == 1)
        {
            Some(name) => Tag(self.variant, Some(name)),
            None => Tag(0, None),
        };
        Ok((seed.deserialize(tag)?, self))
    }
}

impl<'de> VariantAccess<'de> for &mut Maker<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(fields.len(), visitor)
    }
}

/// A variant's place in serde's list, and its name. The name is preferred, as aliases are listed too.
struct Tag(usize, Option<&'static str>);

impl<'de> Deserializer<'de> for Tag {
    type Error = Error;

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map struct ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_u32(self.0 as u32)
    }

    /// Addresses read their tag as an enum of its own.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_enum(U32Deserializer::new(self.0 as u32))
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.1 {
            Some(name) => visitor.visit_str(name),
            None => self.deserialize_any(visitor),
        }
    }
}
