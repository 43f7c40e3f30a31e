//! Paths and names that a release offered, kept for programs written against it.

pub use ambit_shell::patch;

use crate::Language;

impl Language {
    /// Whether it is JavaScript or one of its typed dialects.
    #[deprecated = "ask for the property that is meant"]
    pub fn is_ecmascript(self) -> bool {
        matches!(self, Self::JavaScript | Self::TypeScript | Self::Tsx)
    }
}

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
