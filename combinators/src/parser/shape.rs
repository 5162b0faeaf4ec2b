//! Names for result types that do not mention the input's lifetime.

use std::marker::PhantomData;

/// A result type, for any lifetime of the input. It lets one grammar serve inputs that live differently.
pub trait Shape: 'static {
    /// The result of parsing an input that lives for `'i`.
    type Value<'i>;
}

/// The shape of a `T` that borrows nothing from the input.
#[derive(Debug)]
pub struct Owned<T>(PhantomData<fn() -> T>);

impl<T: 'static> Shape for Owned<T> {
    type Value<'i> = T;
}
