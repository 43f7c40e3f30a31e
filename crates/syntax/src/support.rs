//! What shared code may ask about a language.

/// Each language implements this in its folder below `languages`.
pub trait LanguageSupport: Sync {
    fn grammar(&self) -> tree_sitter::Language;
}
