//! Uses every public item of the released libraries, as a program outside this workspace would.
//!
//! Nothing here runs. If it stops compiling, a released path, name or signature has changed: keep
//! the old one in that crate's `src/compat.rs`. Types may gain fields and variants.
//! `cargo xtask surface REV` writes the modules, at a release and at no other time.

#![allow(
    deprecated,
    non_local_definitions,
    unreachable_patterns,
    unused,
    clippy::all,
    clippy::todo,
    reason = "generated code that names old items and is never run"
)]

#[rustfmt::skip]
mod ambit_app;
#[rustfmt::skip]
mod ambit_context;
#[rustfmt::skip]
mod ambit_domain;
#[rustfmt::skip]
mod ambit_evals;
#[rustfmt::skip]
mod ambit_hosts;
#[rustfmt::skip]
mod ambit_infra;
#[rustfmt::skip]
mod ambit_policy;
#[rustfmt::skip]
mod ambit_receipts;
#[rustfmt::skip]
mod ambit_render;
#[rustfmt::skip]
mod ambit_review;
#[rustfmt::skip]
mod ambit_syntax;

/// Compiles only for a reference to a `T`. A reference to a `Box<T>` or the like does not pass.
fn is<T>(_: impl ReferenceTo<T>) {}

trait ReferenceTo<T> {}
impl<T> ReferenceTo<T> for &T {}

/// Calls a function with a tuple of arguments. Unlike a plain call, it coerces none of them.
trait PassTo<F, R> {
    fn pass_to(self, function: F) -> R;
}

macro_rules! pass_to {
    ($($first:ident $($rest:ident)*)?) => {
        impl<F: FnOnce($($first, $($rest),*)?) -> R, R, $($first, $($rest),*)?> PassTo<F, R>
            for ($($first, $($rest,)*)?)
        {
            #[allow(non_snake_case, reason = "each value is named after its type")]
            fn pass_to(self, function: F) -> R {
                let ($($first, $($rest,)*)?) = self;
                function($($first, $($rest),*)?)
            }
        }
        $(pass_to!($($rest)*);)?
    };
}
pass_to!(A0 A1 A2 A3 A4 A5 A6 A7);

/// An error's fields are those of a type that has no public name.
fn error_fields(error: ::ambit_domain::Error) {
    is::<::ambit_domain::ErrorCode>(&error.code);
    is::<String>(&error.message);
    is::<Option<String>>(&error.path);
    is::<Option<u32>>(&error.line);
    is::<Option<String>>(&error.help);
    is::<Option<String>>(&error.snippet);
}

// rustdoc does not say how to call a macro. This one calls `serde_as_text!` in turn.
::ambit_domain::named_enum! {
    /// A sample.
    enum Sample as "sample" { One = "one", Two = "two" }
}
