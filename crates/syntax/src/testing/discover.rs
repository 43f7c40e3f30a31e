//! How each language's runners find tests, and what disables them.

pub(super) mod ecma;
mod go;
pub(super) mod python;
pub(super) mod rust;
