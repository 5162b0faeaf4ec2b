//! A trait object with its type's id beside it, so that a downcast makes no call.
//!
//! `Any::type_id` is a virtual call whose result comes back through memory. At each recursive call of a
//! rule, that took a tenth of the time of parsing JSON.

#![allow(unsafe_code, reason = "the casts that `Any` makes, after the same check")]

use std::any::{Any, TypeId};
use std::ops::{Deref, DerefMut};

/// `P` is a box or a reference to `dyn Any`, or to a subtrait. It is never changed, so `id` stays true.
pub(crate) struct Tagged<P> {
    id: TypeId,
    pointer: P,
}

impl<T: Any + ?Sized> Tagged<Box<T>> {
    pub(crate) fn boxed(pointer: Box<T>) -> Self {
        Self { id: (*pointer).type_id(), pointer }
    }
}

impl<'a> Tagged<&'a mut dyn Any> {
    pub(crate) fn borrowed(pointer: &'a mut dyn Any) -> Self {
        Self { id: (*pointer).type_id(), pointer }
    }
}

impl<P: Deref> Tagged<P> {
    pub(crate) fn get(&self) -> &P::Target {
        &self.pointer
    }

    #[inline(always)]
    pub(crate) fn downcast_ref<T: Any>(&self) -> Option<&T> {
        // SAFETY: both constructors take `id` from the value that `pointer` leads to, so that is a `T`.
        (self.id == TypeId::of::<T>()).then(|| unsafe { &*std::ptr::from_ref(&*self.pointer).cast::<T>() })
    }
}

impl<P: DerefMut> Tagged<P> {
    #[inline(always)]
    pub(crate) fn downcast_mut<T: Any>(&mut self) -> Option<&mut T> {
        // SAFETY: as above, and the borrow of `self` is unique.
        (self.id == TypeId::of::<T>())
            .then(|| unsafe { &mut *std::ptr::from_mut(&mut *self.pointer).cast::<T>() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_true_type_is_given() {
        let boxed = Tagged::boxed(Box::new(7_u32) as Box<dyn Any + Send>);
        assert_eq!((boxed.downcast_ref(), boxed.downcast_ref::<i32>()), (Some(&7_u32), None));
        let mut value = 1_u8;
        let mut borrowed = Tagged::borrowed(&mut value);
        assert_eq!(borrowed.downcast_mut::<i8>(), None);
        *borrowed.downcast_mut::<u8>().unwrap() += 1;
        assert_eq!(value, 2);
    }
}
