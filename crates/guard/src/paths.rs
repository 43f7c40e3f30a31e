//! Resolves paths as the kernel would, and expands wildcards and folders within a budget.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};

use ambit_domain::limits::{GUARD_LISTED_NAMES, GUARD_WALKED_NAMES, SHELL_MATCHES};
use ambit_domain::wildcard;
use ambit_shell::path_text::{self, join};
use ambit_shell::{ListedPath, Listing, Selection, Surroundings};

use crate::places::{self, Places};
use crate::search_matcher::SearchMatcher;
use crate::view::{EntryKind, FileView};

/// The kernel gives up after as many.
const MOST_LINKS: usize = 40;
/// The kernel refuses a longer path, so nothing below such a folder can exist.
const LONGEST_PATH: usize = 4096;
/// Opening a folder costs about as much as reading this many names.
const NAMES_PER_FOLDER: usize = 4;

pub(crate) struct PathResolver<'a> {
    pub(crate) view: &'a dyn FileView,
    pub(crate) places: &'a Places,
    /// What has been looked up, and the links that the call itself makes.
    kinds: RefCell<BTreeMap<String, Option<EntryKind>>>,
    new_links: BTreeMap<String, String>,
    /// Names that may still be listed for this call.
    names_left: Cell<usize>,
}

impl<'a> PathResolver<'a> {
    pub(crate) fn new(view: &'a dyn FileView, places: &'a Places) -> Self {
        let (kinds, new_links) = Default::default();
        Self { view, places, kinds, new_links, names_left: Cell::new(GUARD_LISTED_NAMES) }
    }

    pub(crate) fn add_link(&mut self, path: String, target: String) {
        self.kinds.get_mut().insert(path.clone(), Some(EntryKind::Link));
        self.new_links.insert(path, target);
    }

    /// What is at a resolved path.
    pub(crate) fn kind(&self, path: &str) -> Option<EntryKind> {
        if path.len() > LONGEST_PATH {
            return None;
        }
        *self.kinds.borrow_mut().entry(path.to_owned()).or_insert_with(|| self.view.kind(path))
    }

    /// Where opening `path` leads. It need not exist.
    pub(crate) fn follow(&self, path: &str) -> String {
        self.resolve(path, true)
    }

    /// The entry that `path` names, which may itself be a link.
    pub(crate) fn entry(&self, path: &str) -> String {
        self.resolve(path, false)
    }

    fn resolve(&self, path: &str, follows_last: bool) -> String {
        let mut pending: Vec<String> = path.rsplit('/').map(str::to_owned).collect();
        let (mut resolved, mut links) = (String::new(), 0);
        while let Some(name) = pending.pop() {
            let parent = resolved.len();
            match name.as_str() {
                "" | "." => continue,
                ".." => {
                    resolved.truncate(resolved.rfind('/').unwrap_or(0));
                    continue;
                }
                _ => resolved.extend(["/", &name]),
            }
            let is_followed = (follows_last || !pending.is_empty()) && links < MOST_LINKS;
            if !is_followed || self.kind(&resolved) != Some(EntryKind::Link) {
                continue;
            }
            let made = self.new_links.get(&resolved).cloned();
            let Some(target) = made.or_else(|| self.view.link_target(&resolved)) else { continue };
            resolved.truncate(if target.starts_with('/') { 0 } else { parent });
            pending.extend(target.rsplit('/').map(str::to_owned));
            links += 1;
        }
        if resolved.is_empty() { "/".to_owned() } else { resolved }
    }

    /// The names in a folder, charged to `budget`; the flag says that some were left out.
    fn list(&self, folder: &str, budget: &mut usize) -> (Vec<(String, EntryKind)>, bool) {
        let most = self.names_left.get().min(*budget);
        let mut names = if most == 0 { Vec::new() } else { self.view.list(folder, most + 1) };
        let is_partial = most == 0 || names.len() > most;
        names.truncate(most);
        let cost = names.len() + NAMES_PER_FOLDER;
        *budget = budget.saturating_sub(cost);
        self.names_left.set(self.names_left.get().saturating_sub(cost));
        (names, is_partial)
    }

    /// As [`Surroundings::select`], by names alone, nearest first.
    pub(crate) fn walk(&self, selection: &Selection) -> Listing {
        let start = self.follow(&selection.path);
        let Some(kind) = self.kind(&start) else { return Listing::default() };
        let any_matches =
            |patterns: &[String], name: &str| patterns.iter().any(|p| wildcard::matches(p, name));
        let itself = ListedPath { is_folder: kind == EntryKind::Folder, ..ListedPath::default() };
        let mut pending = VecDeque::from_iter(itself.is_folder.then(String::new));
        let mut listing = Listing { found: vec![itself], is_partial: false };
        let mut budget = GUARD_WALKED_NAMES;
        while !listing.is_partial
            && let Some(folder) = pending.pop_front()
        {
            let (names, is_partial) = self.list(&join(&start, &folder), &mut budget);
            listing.is_partial = is_partial;
            for (name, kind) in names {
                let is_folder = kind == EntryKind::Folder;
                let is_wanted =
                    is_folder || selection.only.is_empty() || any_matches(&selection.only, &name);
                let is_hidden = selection.skips_dot_files && name.starts_with('.');
                if is_wanted && !is_hidden && !any_matches(&selection.except, &name) {
                    let path = join(&folder, &name);
                    if is_folder && name != ".git" && !places::is_tool_folder(&name) {
                        pending.push_back(path.clone());
                    }
                    let is_link = kind == EntryKind::Link;
                    listing.found.push(ListedPath { path, is_folder, is_link });
                }
            }
        }
        listing
    }

    fn glob_step(&self, cwd: &str, folder: &str, pattern: &str, budget: &mut usize) -> Listing {
        let absolute = join(cwd, folder);
        let mut listing = if pattern == "**" {
            self.walk(&Selection { skips_dot_files: true, ..Selection::all(absolute) })
        } else {
            let (names, is_partial) = self.list(&self.follow(&absolute), budget);
            let matches = |name: &str| {
                (pattern.starts_with('.') || !name.starts_with('.'))
                    && wildcard::matches(pattern, name)
            };
            let listed = |(path, kind)| ListedPath {
                path,
                is_folder: kind != EntryKind::File,
                is_link: kind == EntryKind::Link,
            };
            let found = names.into_iter().filter(|(name, _)| matches(name)).map(listed).collect();
            Listing { found, is_partial }
        };
        listing.found.iter_mut().for_each(|found| found.path = join(folder, &found.path));
        listing
    }
}

impl Surroundings for PathResolver<'_> {
    fn root(&self) -> &str {
        &self.places.root
    }

    fn variable(&self, name: &str) -> Option<String> {
        match name {
            "HOME" => self.places.home.clone(),
            "TMPDIR" => Some(self.places.temp.clone()),
            "CLAUDE_PROJECT_DIR" | "GEMINI_PROJECT_DIR" => Some(self.places.root.clone()),
            _ => None,
        }
    }

    fn exists(&self, path: &str) -> bool {
        self.kind(&self.entry(path)).is_some()
    }

    fn is_folder(&self, path: &str) -> bool {
        self.kind(&self.follow(path)) == Some(EntryKind::Folder)
    }

    fn is_temporary(&self, path: &str) -> bool {
        let path = self.follow(path);
        self.places.inside(&path).is_none() && self.places.is_scratch(&path)
    }

    fn is_new(&self, path: &str) -> bool {
        let start = self.entry(path);
        if !self.view.is_made_since_plan(&start) {
            return false;
        }
        let is_folder = self.kind(&start) == Some(EntryKind::Folder);
        let listing =
            if is_folder { self.walk(&Selection::all(&start)) } else { Listing::default() };
        let is_made = |found: &ListedPath| self.view.is_made_since_plan(&join(&start, &found.path));
        // An editor or a checkout may have made a tracked file anew.
        !listing.is_partial
            && listing.found.iter().all(is_made)
            && !self.places.inside(&start).is_some_and(|path| self.view.is_in_base(&path))
    }

    fn physical(&self, path: &str) -> String {
        self.follow(path)
    }

    fn text(&self, path: &str) -> Option<String> {
        self.view.text(&self.follow(path))
    }

    fn glob(&self, cwd: &str, pattern: &str) -> Listing {
        let named = |path| ListedPath { path, is_folder: true, is_link: false };
        let mut found = vec![named(if pattern.starts_with('/') { "/" } else { "" }.to_owned())];
        let (mut budget, mut is_partial) = (GUARD_WALKED_NAMES, false);
        for name in pattern.split('/').filter(|name| !name.is_empty()) {
            let folders = std::mem::take(&mut found).into_iter().filter(|found| found.is_folder);
            for folder in folders {
                if wildcard::is_wild(name) {
                    let step = self.glob_step(cwd, &folder.path, name, &mut budget);
                    is_partial |= step.is_partial;
                    found.extend(step.found);
                } else {
                    found.push(named(join(&folder.path, &wildcard::unescape(name))));
                }
            }
        }
        // A match that does not exist yet still says where a command is aimed, as in `lock*/new`.
        let exists = |found: &ListedPath| self.exists(&join(cwd, &found.path));
        if !wildcard::is_wild(path_text::base_name(pattern)) && found.iter().any(exists) {
            found.retain(exists);
        }
        found.retain(|one| !one.path.is_empty() && (one.is_folder || !pattern.ends_with('/')));
        Listing { found, is_partial }
    }

    fn select(&self, selection: &Selection) -> Listing {
        let mut listing = self.walk(selection);
        if let Some(search) = &selection.containing {
            listing.found.retain(|found| !found.is_folder && !found.is_link);
            listing.is_partial |= listing.found.len() > SHELL_MATCHES;
            listing.found.truncate(SHELL_MATCHES);
            let matcher = SearchMatcher::new(search);
            let text = |found: &ListedPath| self.text(&join(&selection.path, &found.path));
            listing.found.retain(|found| matcher.finds(text(found).as_deref()));
        }
        listing
    }

    fn lacks_branch(&self, name: &str) -> bool {
        let check = ["show-ref", "--verify", "--quiet", &format!("refs/heads/{name}")];
        self.view.repo().is_some_and(|repo| repo.git(check).answer() == Ok(None))
    }

    fn git_alias(&self, name: &str) -> Option<String> {
        self.view.repo()?.git(["config", "--get", &format!("alias.{name}")]).text().ok()
    }
}
