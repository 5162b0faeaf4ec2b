//! Makes a forest of any value that serde can serialize.

use std::fmt::Display;

use serde::ser::{self, Serialize};

use super::build::{OpenNode, TreeBuilder};
use super::{Forest, deeper};
use crate::input::{Diagnostic, Result};

impl Forest {
    /// The tree of any value that serde can serialize.
    ///
    /// | Rust | Tree |
    /// |---|---|
    /// | A struct or a variant | A node with its name, even if it has no fields. Fields with names are named sons. |
    /// | A variant with one sequence, tuple, map or struct in it | A node with the sons of that |
    /// | A sequence or a tuple | A list |
    /// | A map | A list of sons that are named by their keys |
    /// | `None`, `()` | Nothing as a field, and else the value `null` |
    /// | A string, a number, a `bool` | A value |
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// enum Type {
    ///     Int,
    ///     Arrow(Box<Type>, Box<Type>),
    ///     Array { of: Box<Type>, length: Option<u32> },
    /// }
    ///
    /// let array = Type::Array { of: Type::Int.into(), length: None };
    /// let forest = ppml::Forest::serialized(&Type::Arrow(array.into(), Type::Int.into()))?;
    /// assert_eq!(forest.to_string(), "(Arrow (Array (^of : (Int))) (Int))\n");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the value refuses, if a key of a map is no string, number or variant without fields, or
    /// at the limits of [`of`](Self::of).
    pub fn serialized(value: &(impl Serialize + ?Sized)) -> Result<Self> {
        let mut tree = TreeBuilder::new();
        match value.serialize(Serializer { tree: &mut tree, place: Place::Item }) {
            Err(Refusal(message)) if tree.has_room() => {
                let error = Diagnostic::error(format!("the value cannot be a tree: {message}"));
                Err(error.with_hint("`ToTree` can make a tree of any data").into())
            }
            _ => tree.finish(),
        }
    }
}

/// Why serializing has stopped.
#[derive(Debug)]
struct Refusal(String);

impl Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

impl ser::Error for Refusal {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

type Outcome<T = ()> = std::result::Result<T, Refusal>;

/// Where a value goes.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Item,
    /// It is a field, which `None` leaves out.
    Field,
    /// It is all that a variant holds, so its items or fields are the sons of that.
    InVariant,
}

struct Serializer<'a> {
    tree: &'a mut TreeBuilder,
    place: Place,
}

/// A sequence, a map or a struct whose parts are being added.
struct Compound<'a> {
    tree: &'a mut TreeBuilder,
    /// `None` if the parts go to the variant around.
    node: Option<OpenNode>,
    /// In a map, the key of the value that comes next.
    key: String,
}

impl<'a> Serializer<'a> {
    fn value(self, value: impl super::ToTree) -> Outcome {
        value.to_tree(self.tree);
        Ok(())
    }

    /// Starts a node of a variant.
    fn variant(self, name: &str) -> Outcome<Compound<'a>> {
        let node = self.tree.open(name).ok_or(Refusal(String::new()))?;
        Ok(Compound { tree: self.tree, node: Some(node), key: String::new() })
    }

    /// Starts a node, unless a variant takes its sons.
    fn compound(self, name: &str) -> Outcome<Compound<'a>> {
        if self.place == Place::InVariant {
            return Ok(Compound { tree: self.tree, node: None, key: String::new() });
        }
        self.variant(name)
    }
}

impl Compound<'_> {
    fn add(&mut self, value: &(impl Serialize + ?Sized), place: Place) -> Outcome {
        deeper(|| value.serialize(Serializer { tree: self.tree, place }))
    }

    fn add_field(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Outcome {
        let first = self.tree.son_count();
        self.add(value, Place::Field)?;
        self.tree.name_since(first, name, false);
        Ok(())
    }

    fn close(self) -> Outcome {
        if let Some(node) = self.node {
            self.tree.close(node);
        }
        Ok(())
    }
}

/// Writes the methods for the types that are values.
macro_rules! values {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, value: $type) -> Outcome {
            self.value(value)
        }
    )*};
}

impl<'a> ser::Serializer for Serializer<'a> {
    type Ok = ();
    type Error = Refusal;
    type SerializeSeq = Compound<'a>;
    type SerializeTuple = Compound<'a>;
    type SerializeTupleStruct = Compound<'a>;
    type SerializeTupleVariant = Compound<'a>;
    type SerializeMap = Compound<'a>;
    type SerializeStruct = Compound<'a>;
    type SerializeStructVariant = Compound<'a>;

    values!(serialize_bool: bool, serialize_char: char, serialize_str: &str);
    values!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64);
    values!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);
    values!(serialize_i128: i128, serialize_u128: u128, serialize_f32: f32, serialize_f64: f64);

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Outcome {
        if self.place == Place::Item {
            self.tree.value("null");
        }
        Ok(())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        self.serialize_none()
    }

    fn serialize_unit_struct(self, name: &'static str) -> Outcome {
        self.compound(name)?.close()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, name: &'static str) -> Outcome {
        self.variant(name)?.close()
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Outcome {
        deeper(|| value.serialize(self))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        value: &T,
    ) -> Outcome {
        let mut variant = self.variant(name)?;
        variant.add(value, Place::InVariant)?;
        variant.close()
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<Compound<'a>> {
        self.compound("")
    }

    fn serialize_tuple(self, _: usize) -> Outcome<Compound<'a>> {
        self.compound("")
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Outcome<Compound<'a>> {
        self.compound(name)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Outcome<Compound<'a>> {
        self.variant(name)
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<Compound<'a>> {
        self.compound("")
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Outcome<Compound<'a>> {
        self.compound(name)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Outcome<Compound<'a>> {
        self.variant(name)
    }
}

/// Implements serde's traits for the kinds of [`Compound`] whose parts have no names.
macro_rules! sequences {
    ($($trait:ident: $method:ident),*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = ();
            type Error = Refusal;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
                self.add(value, Place::Item)
            }

            fn end(self) -> Outcome {
                self.close()
            }
        }
    )*};
}

sequences!(SerializeSeq: serialize_element, SerializeTuple: serialize_element);
sequences!(SerializeTupleStruct: serialize_field, SerializeTupleVariant: serialize_field);

/// Implements serde's traits for the kinds of [`Compound`] that have fields.
macro_rules! structs {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = ();
            type Error = Refusal;

            fn serialize_field<T: Serialize + ?Sized>(
                &mut self,
                name: &'static str,
                value: &T,
            ) -> Outcome {
                self.add_field(name, value)
            }

            fn end(self) -> Outcome {
                self.close()
            }
        }
    )*};
}

structs!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Compound<'_> {
    type Ok = ();
    type Error = Refusal;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        let mut tree = TreeBuilder::new();
        key.serialize(Serializer { tree: &mut tree, place: Place::Item })?;
        let forest = tree.finish().map_err(|error| Refusal(error.to_string()))?;
        match forest.roots[..] {
            [key] if forest.sons(key).is_empty() => self.key = forest.text(key).into(),
            _ => return Err(Refusal("a key of a map has parts".into())),
        }
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        let key = std::mem::take(&mut self.key);
        self.add_field(&key, value)
    }

    fn end(self) -> Outcome {
        self.close()
    }
}
