//! The test code of one tree, loaded a file at a time, with imports between its files followed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use ambit_domain::{Error, RepoPath, Result, Tree, limits};

use crate::testing::lower::Lowerer;
use crate::testing::{
    Declaration, Feature, Frame, Guard, Kind, Role, Term, Test, TestSupport, Trace, is_test_path,
    role,
};
use crate::{Language, Source};

pub(crate) type Names = Rc<BTreeMap<String, Term>>;

/// A file, or an inline module of one.
pub(crate) struct Module {
    pub path: RepoPath,
    pub language: Language,
    pub code: Term,
    pub globals: BTreeMap<String, Term>,
    /// Modules in which to look for a name that this one lacks.
    pub fallbacks: Vec<usize>,
    /// Variables that are assigned more than once, or lent out.
    pub volatile: Rc<BTreeSet<String>>,
    /// What loading it does to each of its tests.
    pub skips: Vec<Guard>,
    pub patched: BTreeSet<String>,
    pub declared: Vec<Declaration>,
}

impl Module {
    pub(crate) fn new(path: RepoPath, language: Language, code: Term) -> Self {
        let (globals, fallbacks, volatile, skips, patched, declared) = Default::default();
        Self { path, language, code, globals, fallbacks, volatile, skips, patched, declared }
    }
}

pub(crate) struct Closure {
    pub function: Term,
    pub module: usize,
    /// Only the variables that it mentions.
    pub captured: Names,
    /// The conditions under which it came to be defined.
    pub guards: Vec<Guard>,
}

pub(crate) struct Class {
    pub bases: Vec<Term>,
    pub members: Names,
    pub line: u32,
}

/// Follows test code as a runner would, without running anything: see [`Suite::tests_in`].
pub struct Suite<'a> {
    pub(crate) tree: &'a dyn Tree,
    parsed: HashMap<RepoPath, &'a Source>,
    lowered: HashMap<RepoPath, Option<Term>>,
    loaded: HashMap<RepoPath, usize>,
    /// The file of test code that each specifier names, in each module.
    resolved: HashMap<(usize, String), Option<RepoPath>>,
    /// The names that each function mentions, by its fingerprint.
    pub(crate) mentioned: HashMap<u64, BTreeSet<String>>,
    /// For each folder whose files share their names, the test file that declares each name.
    pub(crate) declaring_files: HashMap<RepoPath, HashMap<String, RepoPath>>,
    pub(crate) modules: Vec<Module>,
    pub(crate) closures: Vec<Rc<Closure>>,
    pub(crate) classes: Vec<Class>,
    pub(crate) frame: Frame,
    pub(crate) trace: Trace,
    /// How deep the interpreter has recursed, across modules.
    pub(crate) depth: usize,
    pub(crate) steps_left: usize,
    unfinished: BTreeSet<RepoPath>,
    error: Option<Error>,
}

impl<'a> Suite<'a> {
    /// `parsed` saves parsing those files again.
    pub fn new(
        tree: &'a dyn Tree,
        parsed: impl IntoIterator<Item = (RepoPath, &'a Source)>,
    ) -> Self {
        Self {
            tree,
            parsed: parsed.into_iter().collect(),
            lowered: HashMap::new(),
            loaded: HashMap::new(),
            resolved: HashMap::new(),
            mentioned: HashMap::new(),
            declaring_files: HashMap::new(),
            modules: Vec::new(),
            closures: Vec::new(),
            classes: Vec::new(),
            frame: Frame::default(),
            trace: Trace::default(),
            depth: 0,
            steps_left: limits::SUITE_STEPS,
            unfinished: BTreeSet::new(),
            error: None,
        }
    }

    /// The tests that the file at `path` declares, each with what it checks and what disables it.
    pub fn tests_in(&mut self, path: &RepoPath) -> Result<Vec<Test>> {
        let file = Language::of(path).zip(self.load(path));
        let tests = file.and_then(|(language, module)| (language.testing().discover)(self, module));
        self.error.take().map_or(Ok(tests.unwrap_or_default()), Err)
    }

    /// The files that were too much work to load to their end, and so may have further tests.
    pub fn unfinished_files(&self) -> &BTreeSet<RepoPath> {
        &self.unfinished
    }

    /// Whether only tests use the file, by its path or by how the build reaches it.
    pub fn is_test_code(&mut self, path: &RepoPath) -> bool {
        is_test_path(path)
            || Language::of(path).is_some_and(|own| (own.testing().is_test_only_file)(self, path))
    }

    pub(crate) fn text(&mut self, path: &RepoPath) -> Option<String> {
        self.tree.text(path.as_str()).map_err(|error| self.error = Some(error)).ok()?
    }

    pub(crate) fn code(&mut self, path: &RepoPath) -> Option<Term> {
        if let Some(known) = self.lowered.get(path) {
            return known.clone();
        }
        let lower = |source: &Source| Lowerer::new(source).term(source.root());
        let code = match self.parsed.get(path) {
            Some(source) => Some(lower(source)),
            None => Language::of(path)
                .and_then(|language| Some(lower(&Source::parse(language, self.text(path)?).ok()?))),
        };
        self.lowered.insert(path.clone(), code.clone());
        code
    }

    pub(crate) fn load(&mut self, path: &RepoPath) -> Option<usize> {
        if let Some(known) = self.loaded.get(path) {
            return Some(*known);
        }
        // Lowering needs stack of its own.
        if self.depth > limits::TERM_DEPTH / 2 {
            return None;
        }
        let (language, mut code) = (Language::of(path)?, self.code(path)?);
        let (module, volatile) = (self.modules.len(), Rc::new(volatile_names(&code)));
        self.modules.push(Module { volatile, ..Module::new(path.clone(), language, code.clone()) });
        self.loaded.insert(path.clone(), module);
        if !self.is_test_code(path) {
            code = (language.testing().followed_product_code)(&code);
        }
        self.run_module(module, &code);
        Some(module)
    }

    pub(crate) fn run_module(&mut self, module: usize, code: &Term) {
        let trace = self.isolated(module, |this| {
            this.frame.is_top = true;
            this.eval(code);
        });
        let Some(module) = self.modules.get_mut(module) else { return };
        if trace.body.partial {
            self.unfinished.insert(module.path.clone());
        }
        module.skips = trace.skips();
        module.patched = trace.body.patched;
        module.declared = trace.declared;
    }

    /// The value of a top-level name of test code, as `module` sees it.
    pub(crate) fn global(&mut self, module: usize, name: &str) -> Option<Term> {
        if let Some(own) = self.modules.get(module)?.globals.get(name) {
            return Some(own.clone());
        }
        let (mut pending, mut next) = (vec![module], 0);
        while let Some(known) = pending.get(next).and_then(|index| self.modules.get(*index)) {
            if let Some(value) = known.globals.get(name) {
                return Some(value.clone());
            }
            let unseen: Vec<_> =
                known.fallbacks.iter().filter(|index| !pending.contains(index)).collect();
            pending.extend(unseen);
            next += 1;
        }
        (self.modules.get(module)?.language.testing().unimported_global)(self, module, name)
    }

    /// The module of test code that an import in the current module names. Product code is never loaded.
    pub(crate) fn import(&mut self, specifier: &str) -> Option<usize> {
        let here = self.modules.get(self.frame.module)?;
        let is_helper = |path: &RepoPath| {
            self.tree.entry(path.as_str()).is_some()
                && matches!(role(path), Role::Test | Role::Helper | Role::Fixture)
        };
        let candidates = || (here.language.testing().import_candidates)(&here.path, specifier);
        let entry = self.resolved.entry((self.frame.module, specifier.to_owned()));
        let found = entry.or_insert_with(|| candidates().into_iter().find(is_helper)).clone()?;
        self.load(&found)
    }

    /// The module whose code is being followed.
    pub(crate) fn module(&self) -> Option<&Module> {
        self.modules.get(self.frame.module)
    }

    pub(crate) fn has(&self, feature: Feature) -> bool {
        self.module().is_some_and(|module| module.language.has(feature))
    }

    pub(crate) fn language(&self) -> &'static TestSupport {
        self.module().map_or(&TestSupport::NONE, |module| module.language.testing())
    }
}

/// The paths of `stem` with each of `endings`, in each of `folders`.
pub(crate) fn paths_in(
    folders: impl Iterator<Item = RepoPath>,
    stem: &str,
    endings: &[&str],
) -> Vec<RepoPath> {
    let names: Vec<_> = endings.iter().map(|ending| format!("{stem}{ending}")).collect();
    let within = |folder: RepoPath| {
        names.iter().filter_map(move |name| folder.join(name.trim_start_matches('/')))
    };
    folders.flat_map(within).collect()
}

/// The files directly in `folder`.
pub(crate) fn files_in<'t>(tree: &'t dyn Tree, folder: &RepoPath) -> Vec<&'t RepoPath> {
    let below = tree.below(folder.as_str()).iter().map(|entry| &entry.path);
    below.filter(|path| path.parent().as_ref() == Some(folder)).collect()
}

fn volatile_names(code: &Term) -> BTreeSet<String> {
    let targets = code.walk().filter(|term| matches!(term.kind(), Kind::Assign | Kind::Update));
    let names = targets
        .filter_map(|term| term.children().first())
        .flat_map(|target| target.walk_where(|part| part.is(Kind::List)));
    names.filter(|name| name.is(Kind::Name)).map(|name| name.text().to_owned()).collect()
}

#[cfg(test)]
mod tests;
