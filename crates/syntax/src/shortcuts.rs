//! How each language spells the shortcuts that a change may take: placeholders, and silenced checks.

use ambit_domain::RepoPath;

use crate::{Node, Source};

/// What a node means to the search for placeholders.
pub enum StubSite<'t> {
    /// It can only mean "not implemented".
    Unimplemented,
    /// A throw or a panic, which is a placeholder if its words say so.
    Failure,
    /// A comment, which may stand where code was left out.
    Comment,
    /// A function whose body is surely a placeholder.
    HollowFunction,
    /// Any other function, with the statements of its body.
    Function(Vec<Node<'t>>),
    /// What lies below is there to be overridden, or only declares.
    Abstract,
}

pub struct ShortcutRules {
    pub stub_site: for<'t> fn(&RepoPath, &Source, Node<'t>) -> Option<StubSite<'t>>,
    /// Its own spellings of a result that holds nothing, without spaces, and with spaces between.
    pub empty_values: &'static str,
    /// How the comments that silence its tools start, in lower case, and listed likewise.
    pub directives: &'static str,
    /// Whether a comment silences a check in this file, where its start alone would mislead.
    pub overrule_directive: fn(&RepoPath, &str) -> Option<bool>,
    /// For an attribute or a decorator, a spelling of each thing that it silences.
    pub silenced_by_attribute: fn(&Source, Node<'_>) -> Option<Vec<String>>,
    /// The lints that a file makes errors of.
    pub denied_lints: fn(&Source) -> Vec<String>,
}

impl ShortcutRules {
    /// A language that has none of these things. Others state how they differ from it.
    pub(crate) const NONE: Self = Self {
        stub_site: |_, _, _| None,
        empty_values: "",
        directives: "",
        overrule_directive: |_, _| None,
        silenced_by_attribute: |_, _| None,
        denied_lints: |_| Vec::new(),
    };
}
