//! Paths and names that a release offered, kept for programs written against it.

pub use ambit_shell::{patch, script};

pub mod shell {
    pub use ambit_shell::{
        Access, Contact, Dialect, Effect, Errand, Found, Listing, Needle, Selection, Surroundings,
        effects, wildcard,
    };
}
