//! Values whose type is erased, and from which the typed value is got back by one comparison.
//!
//! A parse carries values of types that the engine does not know: the bodies of rules, the user's
//! state, and the left operands of left-recursive rules. `dyn Any` will not do for them, for two
//! reasons. `Any::type_id` is a virtual call whose result comes back through memory, which at each
//! recursive call of a rule costs a tenth of the time of parsing JSON. And `Any` cannot hold a
//! value that borrows from the input. So the types here keep a `TypeId` beside the value, and for a
//! value that borrows it is the id of its [`Shape`].

#![allow(unsafe_code, reason = "the casts that `Any` makes, after the same check")]

use std::any::{Any, TypeId};
use std::marker::PhantomData;
use std::ptr::NonNull;

use crate::shape::Shape;

/// A `Box<dyn Any>` with the id of its value's type. The box is never replaced, so `id` stays true.
pub(crate) struct AnyBox {
    id: TypeId,
    value: Box<dyn Any + Send + Sync>,
}

impl AnyBox {
    pub(crate) fn new<T: Any + Send + Sync>(value: T) -> Self {
        Self { id: TypeId::of::<T>(), value: Box::new(value) }
    }

    /// Returns the value, if it is a `T`.
    #[inline(always)]
    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        // SAFETY: `id` is that of the value in the box, so that is a `T`.
        (self.id == TypeId::of::<T>())
            .then(|| unsafe { &*std::ptr::from_ref(&*self.value).cast::<T>() })
    }
}

/// Keeps `'i` from being shortened or lengthened, as a mutable reference to a value of that
/// lifetime does.
type Invariant<'i> = PhantomData<fn(&'i ()) -> &'i ()>;

/// A `&'a mut S::Value<'i>` for some shape `S`. It is how a parse holds the user's state.
pub struct Lent<'i, 'a> {
    shape: TypeId,
    value: NonNull<()>,
    borrow: PhantomData<(&'a mut (), Invariant<'i>)>,
}

impl<'i, 'a> Lent<'i, 'a> {
    pub(crate) fn new<S: Shape>(value: &'a mut S::Value<'i>) -> Self {
        Self { shape: TypeId::of::<S>(), value: NonNull::from(value).cast(), borrow: PhantomData }
    }

    /// Returns the state of a parse that has none, which is `()`.
    pub(crate) fn nothing() -> Self {
        // A box of `()` allocates nothing, so nothing is leaked.
        Self::new::<crate::shape::Owned<()>>(Box::leak(Box::new(())))
    }

    pub(crate) fn shape(&self) -> TypeId {
        self.shape
    }

    /// Lends the value on for a shorter time, as `&mut *reference` does.
    pub(crate) fn reborrow(&mut self) -> Lent<'i, '_> {
        Lent { shape: self.shape, value: self.value, borrow: PhantomData }
    }

    /// Returns the value, if it has the shape `S`.
    #[inline(always)]
    pub(crate) fn get<S: Shape>(&mut self) -> Option<&mut S::Value<'i>> {
        // SAFETY: the pointer was a unique borrow of an `S::Value<'i>` for this very `'i`, which
        // cannot have changed. That borrow outlasts `self`, whose own borrow is unique.
        (self.shape == TypeId::of::<S>()).then(|| unsafe { self.value.cast().as_mut() })
    }
}

/// Lets a box drop a value of any type. Unlike `Any`, it does not ask for `'static`.
trait Anything {}

impl<T> Anything for T {}

/// A `Box<S::Value<'i>>` for some shape `S`. It holds the left operand of a left-recursive rule.
pub(crate) struct Held<'i> {
    shape: TypeId,
    value: Box<dyn Anything + 'i>,
    lifetime: Invariant<'i>,
}

impl<'i> Held<'i> {
    pub(crate) fn new<S: Shape>(value: S::Value<'i>) -> Self {
        Self { shape: TypeId::of::<S>(), value: Box::new(value), lifetime: PhantomData }
    }

    /// Returns the value, if it has the shape `S`.
    #[inline(always)]
    pub(crate) fn get<S: Shape>(&mut self) -> Option<&mut S::Value<'i>> {
        // SAFETY: the box holds an `S::Value<'i>` for this very `'i`, and the borrow of `self` is
        // unique.
        (self.shape == TypeId::of::<S>())
            .then(|| unsafe { &mut *std::ptr::from_mut(&mut *self.value).cast() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::Owned;

    #[test]
    fn only_the_true_type_is_given() {
        let boxed = AnyBox::new(7_u32);
        assert_eq!((boxed.get(), boxed.get::<i32>()), (Some(&7_u32), None));
        let text = String::from("borrowed");
        let mut words = vec![text.as_str()];
        let mut lent = Lent::new::<Vec<&str>>(&mut words);
        assert_eq!(lent.get::<Owned<Vec<&str>>>(), None);
        lent.reborrow().get::<Vec<&str>>().unwrap().push(&text[..3]);
        let mut held = Held::new::<Vec<&str>>(words);
        assert_eq!(held.get::<&str>(), None);
        assert_eq!(held.get::<Vec<&str>>().unwrap(), &["borrowed", "bor"]);
    }
}
