//! Everything Tilewise knows that needs no driver.
//!
//! The layer and the command both turn their input into the plain values of [`pass`] and ask a
//! [`gpu::Gpu`] for answers, so the two cannot disagree.

#![deny(unsafe_code)]

pub mod internal;

pub use internal::*;

/// Makes one of this crate's `#[non_exhaustive]` structures: its default, with these fields set.
#[macro_export]
macro_rules! filled {
    ($type:ty { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let mut filled = <$type>::default();
        $(filled.$field = $crate::filled!(@value $field $($value)?);)*
        filled
    }};
    (@value $field:ident $value:expr) => { $value };
    (@value $field:ident) => { $field };
}
