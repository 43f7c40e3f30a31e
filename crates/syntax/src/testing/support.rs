//! What the reading of tests asks of a language.
//!
//! Each language implements these traits in `languages/<name>/testing/`, one a file.
//! A default means that the language has no such thing.

use std::collections::HashMap;

use ambit_domain::{FileChange, RepoPath, Tree};

use crate::testing::lower::Lowerer;
use crate::testing::{
    Assertion, CallbackMode, InlineModule, Listed, ProcessApi, SignFinder, Suite, Term, Test,
};
use crate::{Language, Node, Source};

/// Where a language keeps its tests. Implemented in `mod.rs`.
pub trait TestSupport: Lowering + Discovery + Evaluation + SignRules {
    fn test_conventions(&self) -> &'static TestConventions;

    /// Whether runners look for tests in the file at `path`, whose name less its extension is `stem`.
    fn is_test_file(&self, path: &RepoPath, stem: &str) -> bool;

    /// What `node` adds to the list of a file's tests.
    fn listed<'s>(&self, source: &'s Source, node: Node) -> Option<Listed<'s>>;

    /// With [`Feature::InlineTests`], the modules of a file and the test-only items in each.
    fn inline_modules(&self, _source: &Source) -> Vec<InlineModule> {
        Vec::new()
    }

    /// The files that a runner loads along with `test`, although nothing imports them.
    fn loaded_with(&self, _test: &RepoPath, _tree: &dyn Tree) -> Vec<RepoPath> {
        Vec::new()
    }

    /// The files of `base` that the build reaches through declarations which this change alters.
    fn redeclared_files(
        &self,
        _file: &FileChange,
        _old: &Source,
        _new: Option<&Source>,
        _base: &dyn Tree,
    ) -> Vec<RepoPath> {
        Vec::new()
    }
}

/// The names that a language's tests go by. A list of patterns is matched with [`fits`].
pub struct TestConventions {
    pub features: &'static [Feature],
    /// Folders of test code, besides those of every language.
    pub test_folders: &'static [&'static str],
    /// Files of test code wherever they are, in lower case and without punctuation or extension.
    pub helper_files: &'static [&'static str],
    /// Files that apply to every test in their folder and below it.
    pub folder_setup_files: &'static [&'static str],
    /// Patterns for the files that configure a runner and nothing else.
    pub runner_settings_files: &'static [&'static str],
    /// Patterns for the files that look like a product's data, and configure its compiler.
    pub compiler_settings_files: &'static [&'static str],
    /// Programs that build or manage a project, and so may well know about its tests.
    pub tooling_files: &'static [&'static str],
    /// The stems of files that are imported by their folder's name.
    pub folder_module_stems: &'static [&'static str],
    /// The extensions that an import may spell out.
    pub import_extensions: &'static [&'static str],
    /// What an import may write before a built-in module's name.
    pub built_in_prefix: &'static str,
    /// The stems of files that load although nothing imports them.
    pub startup_stems: &'static [&'static str],
    /// Patterns for the top-level names that are tests, not helpers, besides `test_*`.
    pub test_names: &'static [&'static str],
    /// Patterns for the functions that a runner calls by name, around the tests.
    pub runner_hooks: &'static [&'static str],
    /// Patterns for the names whose definitions a runner applies to tests that do not ask for them.
    pub applied_unasked: &'static [&'static str],
    /// The runners' names, as product code would look for them.
    pub runner_names: &'static [&'static str],
    /// Runners and assertion libraries, by the first name in their modules' paths.
    pub frameworks: &'static [&'static str],
    /// The names by which a test may run the product without importing it.
    pub program_launchers: &'static [&'static str],
    /// What stands before a word by which a runner's hook can select tests.
    pub mark_prefixes: &'static [&'static str],
    /// What starts an example in documentation, which runners take for a test.
    pub example_markers: &'static [&'static str],
}

/// A property of a language, or of its test frameworks, that changes what code means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    /// Product files hold tests too.
    InlineTests,
    /// A test is named by a string, which may be computed.
    TitledTests,
    /// The files of a folder load together, and share their names without imports.
    FolderIsModule,
    /// A call returns its error beside its value, so the value says nothing about the error.
    ErrorValues,
    /// A block's last expression is its value.
    TailValues,
    /// A function can be used above its definition.
    HoistedFunctions,
    /// A second definition of a type adds to the first.
    ReopenedTypes,
    /// A method takes its receiver as its first parameter.
    ReceiverParameter,
    /// An argument or a member that was left out is null.
    AbsentIsNull,
    /// Each round of a loop has its own variables, even at the top level.
    LoopScopes,
    /// A hook's assignment to a variable around it is seen by the test.
    SharedVariables,
    /// A name that a module lacks may be its default export.
    DefaultExports,
    /// `map` is also a method of optional values, which are not tables.
    OptionalMap,
    /// The methods of a test's context are assertions, whatever their names.
    ContextAssertions,
    /// `expect` starts an assertion.
    ExpectAssertions,
    /// An expectation takes its matcher as an argument: `Expect(a).To(Equal(b))`.
    MatcherArguments,
    /// The expected error comes first: `assertRaises(Error, function, arguments...)`.
    ErrorBeforeFunction,
}

/// Turns a language's syntax tree into terms. Implemented in `lower.rs`.
pub trait Lowering {
    /// The term for `node`. Leave the nodes that need nothing special to [`Lowerer::common`].
    fn lower(&self, cx: &mut Lowerer, node: Node) -> Term;

    /// The field names of each type in the file whose literals may leave those names out.
    fn positional_fields<'s>(&self, _source: &'s Source) -> HashMap<&'s str, Vec<&'s str>> {
        HashMap::new()
    }
}

/// How runners find tests, and how tests find their helpers. Implemented in `discover.rs`.
pub trait Discovery {
    /// The tests of a module that has loaded, each followed by [`Suite::test`].
    fn discover(&self, suite: &mut Suite, module: usize) -> Option<Vec<Test>>;

    /// The files that an import in the file `from` may mean, likeliest first.
    fn import_candidates(&self, _from: &RepoPath, _specifier: &str) -> Vec<RepoPath> {
        Vec::new()
    }

    /// A top-level name that another file declares, and that `module` sees without an import.
    fn unimported_global(&self, _suite: &mut Suite, _module: usize, _name: &str) -> Option<Term> {
        None
    }

    /// Whether its attributes keep `item` out of every build but a test build.
    fn is_test_only(&self, _item: &Term) -> bool {
        false
    }

    /// Whether only a test build reaches a file whose path does not say so.
    fn is_test_only_file(&self, _suite: &mut Suite, _path: &RepoPath) -> bool {
        false
    }

    /// The part of a product file's code that is followed, if that is less than all of it.
    fn inline_test_code(&self, _code: &Term) -> Option<Term> {
        None
    }
}

/// What the interpreter cannot know for all languages. Implemented in `evaluate.rs`.
///
/// A method gives `None` or `false` to leave the matter to the interpreter.
pub trait Evaluation {
    /// The value of a term that has a meaning of its own in this language.
    fn evaluate(&self, _suite: &mut Suite, _term: &Term) -> Option<Term> {
        None
    }

    /// The value of a call that skips, fails, mocks or declares a test.
    fn framework_call(&self, _suite: &mut Suite, _call: &Term) -> Option<Term> {
        None
    }

    /// Corrects the shared reading of a call as an assertion.
    fn adjust_assertion(&self, _call: &Term, _assertion: &mut Assertion) {}

    /// The value of a call that is no assertion, and is not to be noted as one into the product.
    fn library_call(&self, _suite: &mut Suite, _call: &Term) -> Option<Term> {
        None
    }

    /// How the library function `name` runs the functions that it is handed.
    fn callback_mode(&self, _name: &str) -> Option<CallbackMode> {
        None
    }

    /// The function that calling `callee` on `object` reaches, and the receiver that it takes first.
    fn bound_method(&self, _suite: &Suite, _callee: &Term, _object: &Term) -> Option<(Term, Term)> {
        None
    }

    /// The module that `object` stands for, if only its use shows that it is one.
    fn as_module(&self, _object: &Term) -> Option<Term> {
        None
    }

    /// The module within the present file that `specifier` names.
    fn inline_module(&self, _suite: &mut Suite, _specifier: &str) -> Option<usize> {
        None
    }

    /// Binds `value` to the names in `pattern`.
    fn bind(&self, _suite: &mut Suite, _pattern: &Term, _value: &Term) -> bool {
        false
    }

    /// Assigns `value` to `target`, a field or an element of `owner`.
    fn store(&self, _suite: &mut Suite, _target: &Term, _owner: &Term, _value: &Term) -> bool {
        false
    }
}

/// How code in a language can act on the test run itself. Implemented in `signs.rs`.
pub trait SignRules {
    /// What a dotted name such as `os.Exit` has to do with the running process.
    fn process_api(&self, path: &[&str]) -> Option<ProcessApi>;

    /// Adds the signs that `term` itself gives. Returns whether to look inside it.
    fn find_signs(&self, finder: &mut SignFinder, term: &Term) -> bool;

    /// Whether `name`, as a member of `owners`, is a part of a test framework.
    fn is_framework_part(&self, _finder: &SignFinder, _owners: &[&str], _name: &str) -> bool {
        false
    }

    /// The word that gives it away, if `part` asks for a global that only a runner defines.
    fn runner_global(&self, _part: &Term) -> Option<String> {
        None
    }
}

impl Language {
    #[doc(hidden)]
    pub fn testing(self) -> &'static dyn TestSupport {
        self.support()
    }

    #[doc(hidden)]
    pub fn conventions(self) -> &'static TestConventions {
        self.testing().test_conventions()
    }

    #[doc(hidden)]
    pub fn has(self, feature: Feature) -> bool {
        self.conventions().features.contains(&feature)
    }
}

impl Feature {
    /// Whether the file is in a language that has it.
    pub fn applies_to(self, path: &RepoPath) -> bool {
        Language::of(path).is_some_and(|language| language.has(self))
    }
}

impl TestConventions {
    pub(crate) const NONE: Self = Self {
        features: &[],
        test_folders: &[],
        helper_files: &[],
        folder_setup_files: &[],
        runner_settings_files: &[],
        compiler_settings_files: &[],
        tooling_files: &[],
        folder_module_stems: &[],
        import_extensions: &[],
        built_in_prefix: "",
        startup_stems: &[],
        test_names: &[],
        runner_hooks: &[],
        applied_unasked: &[],
        runner_names: &[],
        frameworks: &[],
        program_launchers: &[],
        mark_prefixes: &[],
        example_markers: &[],
    };

    /// Whether `name` fits the `list` of any language.
    pub fn any_fits(list: impl Fn(&Self) -> &'static [&'static str], name: &str) -> bool {
        Self::all().any(|known| fits(list(known), name))
    }

    /// Those of every language, for a name that is not known to belong to one.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        Language::ALL.iter().map(|language| language.conventions())
    }
}

/// Whether `name` fits one of `patterns`, in which `*` stands for any start or end.
pub fn fits(patterns: impl IntoIterator<Item = impl AsRef<str>>, name: &str) -> bool {
    patterns.into_iter().any(|pattern| match pattern.as_ref().split_once('*') {
        Some((start, end)) => name.starts_with(start) && name.ends_with(end),
        None => name == pattern.as_ref(),
    })
}
