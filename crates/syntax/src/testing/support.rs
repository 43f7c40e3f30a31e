//! What the reading of tests asks of a language.
//!
//! Each language answers in `languages/<name>/testing/`.

use std::collections::HashMap;

use ambit_domain::wildcard::matches_stars;
use ambit_domain::{FileChange, RepoPath, Tree};

use crate::testing::lower::Lowerer;
use crate::testing::{
    Assertion, CallbackMode, InlineModule, Listed, ProcessApi, SignFinder, Suite, Term, Test,
};
use crate::{Language, Node, Source};

pub struct TestSupport {
    pub(crate) conventions: &'static TestConventions,
    /// Whether runners look for tests in a file, given its path and its name less its extension.
    pub(crate) is_test_file: fn(&RepoPath, &str) -> bool,
    /// What a node adds to the list of a file's tests.
    pub(crate) listed: for<'s> fn(&'s Source, Node) -> Option<Listed<'s>>,
    /// With [`Feature::InlineTests`], the modules of a file and the test-only items in each.
    pub(crate) inline_modules: fn(&Source) -> Vec<InlineModule>,
    /// The files that a runner loads along with a file of tests, although nothing imports them.
    pub loaded_with: fn(&RepoPath, &dyn Tree) -> Vec<RepoPath>,
    /// The files of the base that the build reaches through declarations which a change alters,
    /// given the file's old and new source.
    pub redeclared_files: fn(&FileChange, &Source, Option<&Source>, &dyn Tree) -> Vec<RepoPath>,

    /// The term for a node. Leave the nodes that need nothing special to [`Lowerer::common`].
    pub(crate) lower: fn(&mut Lowerer, Node) -> Term,
    /// The field names of each type in the file whose literals may leave those names out.
    pub(crate) positional_fields: fn(&Source) -> HashMap<&str, Vec<&str>>,

    // What the interpreter cannot know for all languages. `None` or `false` leaves the matter to it.
    /// The value of a term that has a meaning of its own in this language.
    pub(crate) evaluate: fn(&mut Suite, &Term) -> Option<Term>,
    /// The value of a call that skips, fails, mocks or declares a test.
    pub(crate) framework_call: fn(&mut Suite, &Term) -> Option<Term>,
    /// Corrects the shared reading of a call as an assertion.
    pub(crate) adjust_assertion: fn(&Term, &mut Assertion),
    /// The value of a call that is no assertion, and is not to be noted as one into the product.
    pub(crate) library_call: fn(&mut Suite, &Term) -> Option<Term>,
    /// How library functions, by name, run the functions that they are handed.
    pub(crate) callback_modes: &'static [(&'static str, CallbackMode)],
    /// The function that a callee reaches on an object, and the receiver that it takes first.
    pub(crate) bound_method: fn(&Suite, callee: &Term, object: &Term) -> Option<(Term, Term)>,
    /// The module that an object stands for, if only its use shows that it is one.
    pub(crate) as_module: fn(&Term) -> Option<Term>,
    /// The module within the present file that a specifier names.
    pub(crate) inline_module: fn(&mut Suite, &str) -> Option<usize>,
    /// Binds `value` to the names in `pattern`.
    pub(crate) bind: fn(&mut Suite, pattern: &Term, value: &Term) -> bool,
    /// Assigns `value` to `target`, a field or an element of `owner`.
    pub(crate) store: fn(&mut Suite, target: &Term, owner: &Term, value: &Term) -> bool,

    /// The tests of a module that has loaded, each followed by [`Suite::test`].
    pub(crate) discover: fn(&mut Suite, usize) -> Option<Vec<Test>>,
    /// The files that a specifier may mean in a file's import, likeliest first.
    pub(crate) import_candidates: fn(&RepoPath, &str) -> Vec<RepoPath>,
    /// A top-level name that another file declares, and that a module sees without an import.
    pub(crate) unimported_global: fn(&mut Suite, usize, &str) -> Option<Term>,
    /// Whether its attributes keep an item out of every build but a test build.
    pub(crate) is_test_only: fn(&Term) -> bool,
    /// Whether only a test build reaches a file whose path does not say so.
    pub(crate) is_test_only_file: fn(&mut Suite, &RepoPath) -> bool,
    /// The part of a product file's code that is followed.
    pub(crate) followed_product_code: fn(&Term) -> Term,

    /// What a dotted name such as `os.Exit` has to do with the running process.
    pub(crate) process_api: fn(&[&str]) -> Option<ProcessApi>,
    /// Adds the signs that a term itself gives. Returns whether to look inside it.
    pub(crate) find_signs: fn(&mut SignFinder, &Term) -> bool,
    /// Whether a name, as a member of these owners, is a part of a test framework.
    pub(crate) is_framework_part: fn(&SignFinder, &[&str], &str) -> bool,
    /// The word that gives it away, if a term asks for a global that only a runner defines.
    pub(crate) runner_global: fn(&Term) -> Option<String>,
}

impl TestSupport {
    /// A language that has none of these things. Others state how they differ from it.
    pub(crate) const NONE: Self = Self {
        conventions: &TestConventions::NONE,
        is_test_file: |_, _| false,
        listed: |_, _| None,
        inline_modules: |_| Vec::new(),
        loaded_with: |_, _| Vec::new(),
        redeclared_files: |_, _, _, _| Vec::new(),
        lower: |cx, node| cx.common(node),
        positional_fields: |_| HashMap::new(),
        evaluate: |_, _| None,
        framework_call: |_, _| None,
        adjust_assertion: |_, _| {},
        library_call: |_, _| None,
        callback_modes: &[],
        bound_method: |_, _, _| None,
        as_module: |_| None,
        inline_module: |_, _| None,
        bind: |_, _, _| false,
        store: |_, _, _, _| false,
        discover: |_, _| None,
        import_candidates: |_, _| Vec::new(),
        unimported_global: |_, _, _| None,
        is_test_only: |_| false,
        is_test_only_file: |_, _| false,
        followed_product_code: Term::clone,
        process_api: |_| None,
        find_signs: |_, _| true,
        is_framework_part: |_, _, _| false,
        runner_global: |_| None,
    };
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
    /// Parts of a line by which code can reach the process or the build, and so other tests.
    pub far_reaching_code: &'static [&'static str],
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

impl Language {
    #[doc(hidden)]
    pub fn testing(self) -> &'static TestSupport {
        self.support().testing
    }

    #[doc(hidden)]
    pub fn conventions(self) -> &'static TestConventions {
        self.testing().conventions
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
        far_reaching_code: &[],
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

/// Whether `name` fits one of `patterns`, in which `*` stands for any text.
pub fn fits(patterns: impl IntoIterator<Item = impl AsRef<str>>, name: &str) -> bool {
    // This is asked of every file, and the first byte rules out most patterns.
    let may_fit = |text: &str| text.starts_with('*') || text.bytes().next() == name.bytes().next();
    patterns.into_iter().any(|one| may_fit(one.as_ref()) && matches_stars(one.as_ref(), name))
}
