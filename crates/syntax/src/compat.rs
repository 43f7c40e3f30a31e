//! Paths and names that a release offered, kept for programs written against it.

pub use ambit_shell::patch;

pub mod script {
    pub use ambit_shell::script::{Command, FailureImpact as Fate, Options, commands};
}

pub mod shell {
    pub use ambit_shell::{
        Access, Dialect, Effect, ListedPath as Found, Listing, SearchPatterns as Needle, Selection,
        Surroundings, effects,
    };

    pub mod wildcard {
        pub use ambit_domain::wildcard::{is_wild, matches, unescape};
        pub use ambit_shell::path_text::{base_name, below, join};
    }
}

pub(crate) mod unified {
    pub use crate::unified::FileOperation as Fate;
}
