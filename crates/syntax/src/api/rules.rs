//! What a language must say for its public API to be compared.

use ambit_domain::{Change, RepoPath, Result, Tree};

use super::signature::Signature;
use super::{Binding, Declared, File, Module, Surface};
use crate::facts::Symbol;

/// The two trees of a change, and how to read them.
pub struct Revisions<'a> {
    pub base: &'a dyn Tree,
    pub head: &'a dyn Tree,
    pub change: &'a Change,
    /// Null when the file is absent or malformed.
    pub load_manifest: fn(&dyn Tree, &RepoPath) -> Result<serde_json::Value>,
    /// False for tests, examples and the like.
    pub may_hold_api: fn(&RepoPath) -> bool,
}

impl Revisions<'_> {
    /// The base's file called `name` in the nearest folder above `path` that has one.
    pub(crate) fn nearest_manifest(&self, path: &RepoPath, name: &str) -> Option<RepoPath> {
        let mut places = path.ancestors().filter_map(|folder| folder.join(name));
        places.find(|file| self.base.has(file.as_str()))
    }
}

/// A public module at the base, and the one that has its name now.
pub type Root = (Module, Option<Module>);

/// A type with its public members.
type WithMembers<'d> = (&'d Declared, &'d [Declared]);

pub struct ApiRules {
    /// The public modules through which a declaration in the base's file could be reached.
    pub roots: fn(&Revisions, &RepoPath) -> Result<Vec<Root>>,
    pub(crate) bindings: fn(&File) -> Vec<Binding>,
    /// A file without this text has no public binding, which saves reading them.
    pub reexport_mark: &'static str,
    pub(crate) left_out_of_globs: &'static [&'static str],
    /// The module that a file names so; `None` when it lies outside the repository.
    pub(crate) resolve: fn(&mut Surface, &Module, &File, &str) -> Result<Option<Module>>,
    /// The file behind a module that is declared without a body.
    pub(crate) module_file: fn(&dyn Tree, &Module, &File, &Symbol) -> Option<RepoPath>,
    /// Outsiders can take from a module whatever it imports.
    pub(crate) imports_are_visible: bool,
    /// Whether only a convention of naming says what a file with this text exports.
    pub(crate) exports_by_convention: fn(&str) -> bool,
    pub(crate) is_exported_only_by_another_name: fn(&File, &Symbol) -> bool,
    /// Whether the file makes up a value for this name when it is asked for one.
    pub(crate) supplies_on_demand: fn(&File, &str) -> bool,
    /// Text in an attribute that takes a public symbol out of the API.
    pub(crate) hiding_marks: &'static [&'static str],

    /// Any named type may have methods, not only a class, struct, enum or interface.
    pub any_type_has_methods: bool,
    /// Whether a type in one of these files may get members in the other.
    pub(crate) files_share_types: fn(&RepoPath, &RepoPath) -> bool,
    /// Whether each implementation of an interface has to supply the member with this text.
    pub(crate) is_required_member: fn(&Symbol, &str) -> bool,
    /// The traits that the attributes before a type implement for it.
    pub derived_traits: fn(&str) -> Vec<String>,
    /// The traits that callers could rely on in the first type, and cannot in the second.
    pub lost_traits: fn(WithMembers, WithMembers) -> Vec<String>,
    /// Words among which are the names of the types from which this one takes members.
    pub(crate) supertypes: fn(&Declared) -> Vec<&str>,
    /// The members that every object has from its root class.
    pub(crate) universal_members: &'static [&'static str],
    /// How a method names its object, if it can add a member by assigning to it.
    pub(crate) receiver_names: &'static [&'static str],

    /// How calls that fit the first function fail the second, completing "it ...".
    pub(crate) call_incompatibility: fn(&Signature, &Signature) -> Option<String>,
    /// For two fields, variants, constants, variables or aliases.
    pub(crate) has_other_type: fn(&Signature, &Signature) -> bool,
    /// A type's tokens without those that do not tell types apart.
    pub(crate) plain_type: for<'s> fn(&[&'s str]) -> Vec<&'s str>,
    /// Callers break when a name becomes another kind of thing, such as a struct for a function.
    pub(crate) kinds_are_distinct: bool,
}

impl ApiRules {
    /// A language that has none of these things. Others state how they differ from it.
    pub(crate) const NONE: Self = Self {
        roots: |_, _| Ok(Vec::new()),
        bindings: |_| Vec::new(),
        reexport_mark: "",
        left_out_of_globs: &[],
        resolve: |_, _, _, _| Ok(None),
        module_file: |_, _, _, _| None,
        imports_are_visible: false,
        exports_by_convention: |_| false,
        is_exported_only_by_another_name: |_, _| false,
        supplies_on_demand: |_, _| false,
        hiding_marks: &[],
        any_type_has_methods: false,
        files_share_types: |_, _| false,
        is_required_member: |_, _| false,
        derived_traits: |_| Vec::new(),
        lost_traits: |_, _| Vec::new(),
        supertypes: |_| Vec::new(),
        universal_members: &[],
        receiver_names: &[],
        call_incompatibility: |_, _| None,
        has_other_type: |_, _| false,
        plain_type: |tokens| tokens.to_vec(),
        kinds_are_distinct: false,
    };
}
