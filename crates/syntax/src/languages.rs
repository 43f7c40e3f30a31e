//! The list of languages that Ambit parses. No other shared file names one.

mod ecmascript;
mod go;
pub(crate) mod other;
mod python;
mod rust;

use ambit_domain::RepoPath;

use crate::support::LanguageSupport;
pub use ecmascript::settings::json_with_comments;

ambit_domain::named_enum! {
    pub enum Language as "language" {
        Rust = "rust",
        Python = "python",
        JavaScript = "javascript",
        TypeScript = "typescript",
        Tsx = "tsx",
        Go = "go",
    }
}

impl Language {
    pub fn of(path: &RepoPath) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL.iter().copied().find(|one| one.support().extensions.contains(&extension))
    }

    #[doc(hidden)]
    pub fn grammar(self) -> tree_sitter::Language {
        (self.support().grammar)()
    }

    #[doc(hidden)]
    pub fn support(self) -> &'static LanguageSupport {
        match self {
            Self::Rust => &rust::SUPPORT,
            Self::Python => &python::SUPPORT,
            Self::JavaScript => &ecmascript::JAVASCRIPT,
            Self::TypeScript => &ecmascript::TYPESCRIPT,
            Self::Tsx => &ecmascript::TSX,
            Self::Go => &go::SUPPORT,
        }
    }
}
