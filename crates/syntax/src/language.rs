//! The languages that Ambit parses.

use ambit_domain::RepoPath;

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
        Some(match path.extension()? {
            "rs" => Self::Rust,
            "py" | "pyi" => Self::Python,
            "js" | "jsx" | "mjs" | "cjs" => Self::JavaScript,
            "ts" | "mts" | "cts" => Self::TypeScript,
            "tsx" => Self::Tsx,
            "go" => Self::Go,
            _ => return None,
        })
    }

    /// Whether it is JavaScript or one of its typed dialects.
    pub fn is_ecmascript(self) -> bool {
        matches!(self, Self::JavaScript | Self::TypeScript | Self::Tsx)
    }

    pub(crate) fn grammar(self) -> tree_sitter::Language {
        match self {
            Self::Rust => tree_sitter_rust::LANGUAGE,
            Self::Python => tree_sitter_python::LANGUAGE,
            Self::JavaScript => tree_sitter_javascript::LANGUAGE,
            Self::TypeScript => tree_sitter_typescript::LANGUAGE_TYPESCRIPT,
            Self::Tsx => tree_sitter_typescript::LANGUAGE_TSX,
            Self::Go => tree_sitter_go::LANGUAGE,
        }
        .into()
    }
}
