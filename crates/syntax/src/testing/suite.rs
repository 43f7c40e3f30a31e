//! The test code of one tree, loaded a file at a time, with imports between its files followed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use ambit_domain::{Error, RepoPath, Result, Tree, limits};

use super::discover::ecma::Declared;
use super::discover::rust::test_items;
use super::lower::lower;
use super::model::{Guard, Test};
use super::role::{Role, is_test_path, role};
use super::run::{Frame, Trace};
use super::term::{Kind, Term};
use crate::{Language, Source};

pub(super) type Names = Rc<BTreeMap<String, Term>>;

/// A file, or an inline module of one.
pub(super) struct Module {
    pub(super) path: RepoPath,
    pub(super) language: Language,
    pub(super) code: Term,
    pub(super) globals: BTreeMap<String, Term>,
    /// Modules in which to look for a name that this one lacks.
    pub(super) fallbacks: Vec<usize>,
    /// Variables that are assigned more than once, or lent out.
    pub(super) volatile: Rc<BTreeSet<String>>,
    /// What loading it does to each of its tests.
    pub(super) skips: Vec<Guard>,
    pub(super) patched: BTreeSet<String>,
    pub(super) declared: Vec<Declared>,
}

pub(super) struct Closure {
    pub(super) function: Term,
    pub(super) module: usize,
    /// Only the variables that it mentions.
    pub(super) captured: Names,
    /// The conditions under which it came to be defined.
    pub(super) guards: Vec<Guard>,
}

pub(super) struct Class {
    pub(super) bases: Vec<Term>,
    pub(super) members: Names,
    pub(super) line: u32,
}

/// Follows test code as a runner would, without running anything: see [`Suite::tests_in`].
pub struct Suite<'a> {
    pub(super) tree: &'a dyn Tree,
    parsed: HashMap<RepoPath, &'a Source>,
    lowered: HashMap<RepoPath, Option<Term>>,
    loaded: HashMap<RepoPath, Option<usize>>,
    /// The file of test code that each specifier names, in each module.
    resolved: HashMap<(usize, String), Option<RepoPath>>,
    /// The names that each function mentions, by its fingerprint.
    pub(super) mentioned: HashMap<u64, BTreeSet<String>>,
    /// For each Go package that was needed, the test file that declares each name.
    pub(super) packages: HashMap<RepoPath, HashMap<String, RepoPath>>,
    pub(super) modules: Vec<Module>,
    pub(super) closures: Vec<Rc<Closure>>,
    pub(super) classes: Vec<Class>,
    pub(super) frame: Frame,
    pub(super) trace: Trace,
    /// How deep the evaluator has recursed, across modules.
    pub(super) depth: usize,
    pub(super) steps_left: usize,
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
            packages: HashMap::new(),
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
        let tests = match (Language::of(path), self.load(path)) {
            (Some(Language::Python), Some(module)) => self.python_tests(module),
            (Some(Language::Rust), Some(module)) => self.rust_tests(module),
            (Some(Language::Go), Some(module)) => self.go_tests(module),
            (Some(_), Some(module)) => self.ecma_tests(module),
            _ => Vec::new(),
        };
        self.error.take().map_or(Ok(tests), Err)
    }

    /// The files that were too much work to load to their end, and so may have further tests.
    pub fn unfinished_files(&self) -> &BTreeSet<RepoPath> {
        &self.unfinished
    }

    /// Whether only tests use the file, by its path or, in Rust, by how its module is declared.
    pub fn is_test_code(&mut self, path: &RepoPath) -> bool {
        is_test_path(path)
            || Language::of(path) == Some(Language::Rust) && self.declaration(path).test_only
    }

    pub(super) fn text(&mut self, path: &RepoPath) -> Option<String> {
        self.tree.text(path.as_str()).map_err(|error| self.error = Some(error)).ok()?
    }

    pub(super) fn code(&mut self, path: &RepoPath) -> Option<Term> {
        if let Some(known) = self.lowered.get(path) {
            return known.clone();
        }
        let code = match self.parsed.get(path) {
            Some(source) => Some(lower(source)),
            None => Language::of(path)
                .and_then(|language| Some(lower(&Source::parse(language, self.text(path)?).ok()?))),
        };
        self.lowered.insert(path.clone(), code.clone());
        code
    }

    pub(super) fn load(&mut self, path: &RepoPath) -> Option<usize> {
        if let Some(known) = self.loaded.get(path) {
            return *known;
        }
        // Lowering needs stack of its own.
        if self.depth > limits::TERM_DEPTH / 2 {
            return None;
        }
        let (language, code) = (Language::of(path)?, self.code(path)?);
        let volatile = Rc::new(volatile_names(&code));
        let module = self.add_module(path.clone(), language, code.clone(), volatile);
        self.loaded.insert(path.clone(), Some(module));
        let code = if language == Language::Rust && !self.is_test_code(path) {
            test_items(&code)
        } else {
            code
        };
        self.run_module(module, &code);
        Some(module)
    }

    pub(super) fn add_module(
        &mut self,
        path: RepoPath,
        language: Language,
        code: Term,
        volatile: Rc<BTreeSet<String>>,
    ) -> usize {
        self.modules.push(Module {
            path,
            language,
            code,
            globals: BTreeMap::new(),
            fallbacks: Vec::new(),
            volatile,
            skips: Vec::new(),
            patched: BTreeSet::new(),
            declared: Vec::new(),
        });
        self.modules.len() - 1
    }

    pub(super) fn run_module(&mut self, module: usize, code: &Term) {
        let trace = self.isolated(module, |this| {
            this.frame.is_top = true;
            this.eval(code);
        });
        let skips = trace.skips();
        if let Some(module) = self.modules.get_mut(module) {
            self.unfinished.extend(trace.body.partial.then(|| module.path.clone()));
            module.skips = skips;
            module.patched = trace.body.patched;
            module.declared = trace.declared;
        }
    }

    /// The value of a top-level name of test code, as `module` sees it.
    pub(super) fn global(&mut self, module: usize, name: &str) -> Option<Term> {
        if let Some(own) = self.modules.get(module)?.globals.get(name) {
            return Some(own.clone());
        }
        let mut pending = vec![module];
        let mut next = 0;
        while let Some(known) = pending.get(next).and_then(|index| self.modules.get(*index)) {
            if let Some(value) = known.globals.get(name) {
                return Some(value.clone());
            }
            let unseen: Vec<_> =
                known.fallbacks.iter().filter(|index| !pending.contains(index)).collect();
            pending.extend(unseen);
            next += 1;
        }
        let path =
            self.modules.get(module).filter(|known| known.language == Language::Go)?.path.clone();
        let sibling = self.go_declarer(&path, name).filter(|sibling| *sibling != path)?;
        let sibling = self.load(&sibling)?;
        self.modules.get(sibling)?.globals.get(name).cloned()
    }

    /// The module of test code that an import in the current module names. Product code is never loaded.
    pub(super) fn import(&mut self, specifier: &str) -> Option<usize> {
        let here = self.modules.get(self.frame.module)?;
        let is_helper = |path: &RepoPath| {
            self.tree.entry(path.as_str()).is_some()
                && matches!(role(path), Role::Test | Role::Helper | Role::Fixture)
        };
        let resolve =
            || candidates(&here.path, here.language, specifier).into_iter().find(is_helper);
        let key = (self.frame.module, specifier.to_owned());
        let found = self.resolved.entry(key).or_insert_with(resolve).clone()?;
        self.load(&found)
    }

    pub(super) fn language(&self) -> Option<Language> {
        self.modules.get(self.frame.module).map(|module| module.language)
    }

    pub(super) fn speaks(&self, language: Language) -> bool {
        self.language() == Some(language)
    }

    pub(super) fn speaks_ecmascript(&self) -> bool {
        self.language().is_some_and(Language::is_ecmascript)
    }
}

/// The files that an import may mean, likeliest first.
fn candidates(from: &RepoPath, language: Language, specifier: &str) -> Vec<RepoPath> {
    let beside = |folders: Vec<RepoPath>, stem: &str, endings: &[&str]| {
        let paths = folders.iter().flat_map(|folder| {
            endings.iter().filter_map(move |ending| {
                folder.join(format!("{stem}{ending}").trim_start_matches('/'))
            })
        });
        paths.collect()
    };
    match language {
        Language::Python => {
            let module = specifier.trim_start_matches('.');
            let folders = match (specifier.len() - module.len()).checked_sub(1) {
                Some(up) => from.ancestors().skip(up).take(1).collect(),
                None => from.ancestors().collect(),
            };
            beside(folders, &module.replace('.', "/"), &[".py", "/__init__.py"])
        }
        Language::Rust => {
            let module = specifier.rsplit("::").next().unwrap_or_default();
            beside(from.ancestors().take(3).collect(), module, &[".rs", "/mod.rs"])
        }
        Language::Go => Vec::new(),
        _ if specifier.starts_with('.') => {
            let endings = [".js", ".ts", ".mjs", ".cjs", ".tsx", ".jsx", "/index.js", "/index.ts"];
            let stem = endings
                .iter()
                .find_map(|ending| specifier.strip_suffix(ending))
                .unwrap_or(specifier);
            beside(from.parent().into_iter().collect(), stem, &endings)
        }
        _ => Vec::new(),
    }
}

fn volatile_names(code: &Term) -> BTreeSet<String> {
    let targets = code.walk().filter(|term| matches!(term.kind(), Kind::Assign | Kind::Update));
    let names = targets
        .filter_map(|term| term.kids().first())
        .flat_map(|target| target.walk_where(|part| part.is(Kind::List)));
    names.filter(|name| name.is(Kind::Name)).map(|name| name.text().to_owned()).collect()
}

#[cfg(test)]
mod tests;
