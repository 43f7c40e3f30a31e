//! What shared code may ask about an ecosystem's imports.

use super::{Files, Resolved};

/// Each ecosystem has one in its folder. Lists have spaces between their words.
pub(crate) struct Resolver {
    /// Reads the ecosystem's manifests, and follows the imports of its source files.
    pub(crate) resolve: fn(Files<'_>) -> Resolved,
    /// Wildcards for the names of the settings that `resolve` reads.
    pub(crate) settings_files: &'static str,
    /// Folders of installed packages, whose manifests are not the repository's.
    pub(crate) installed_folders: &'static str,
    /// Between a module's name and that of one inside it.
    pub(crate) separator: &'static str,
    /// A start of an import that does not change which module it means.
    pub(crate) optional_prefix: &'static str,
    /// The name by which code imports a package.
    pub(crate) module_name: fn(&str) -> String,
    /// Texts, besides `folder`, the separator and `name`, that mark an import of that file.
    pub(crate) import_marks: fn(folder: &str, name: &str) -> Vec<String>,
    /// The stems of the files that an import of their folder means.
    pub(crate) index_stems: &'static str,
    /// The ending of a source file, and that by which patterns name it once it is compiled.
    pub(crate) compiled_ending: Option<(&'static str, &'static str)>,
    /// An import means all the files of a folder, and these use each other without one.
    pub(crate) imports_folders: bool,
    /// Each name in an import may be a module of its own.
    pub(crate) imports_modules_by_name: bool,
    /// A source file beside a manifest may configure the tools of the packages below it.
    pub(crate) has_configuring_scripts: bool,
}

impl Resolver {
    pub(super) const NONE: Self = Self {
        resolve: |_| Resolved::default(),
        settings_files: "",
        installed_folders: "",
        separator: "/",
        optional_prefix: "",
        module_name: str::to_owned,
        import_marks: |_, _| Vec::new(),
        index_stems: "",
        compiled_ending: None,
        imports_folders: false,
        imports_modules_by_name: false,
        has_configuring_scripts: false,
    };
}
