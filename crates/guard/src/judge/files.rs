//! Effects on paths. An effect on a folder is an effect on every file that it holds.

use ambit_domain::{Action, Holdout, PathPattern, RepoPath};
use ambit_infra::git::{Repo, cache_folder};
use ambit_shell::path_text::{below, join};
use ambit_shell::{Access, Listing, Selection, Surroundings};

use super::EffectJudge;
use crate::places::{self, is_stream};
use crate::search_matcher::SearchMatcher;
use crate::view::EntryKind;

const SEE_HELD_OUT: &str = "read or edit the held-out tests";

impl EffectJudge<'_> {
    pub(super) fn touch(&mut self, access: Access, path: &str) {
        if is_stream(path) {
            return;
        }
        match access {
            Access::Read => self.judge_read(path),
            Access::Mention => self.mention(path),
            Access::Write => self.write(path),
            Access::Output => self.restrictions_at(&self.paths.follow(path)),
            Access::WriteAll => {
                self.write(path);
                self.each_file(&Selection::all(path), |this, file| {
                    this.write_at(&this.paths.entry(&join(path, file)), false)
                });
            }
            Access::Fill => self.fill(&self.paths.follow(path)),
            Access::MakeFolder if self.paths.is_folder(path) => {}
            Access::MakeFolder => self.write_at(&self.paths.follow(path), true),
            Access::Unlink => match self.paths.entry(path) {
                entry if self.paths.kind(&entry) == Some(EntryKind::Folder) => {
                    self.write_at(&entry, true)
                }
                entry => self.remove(&entry, Access::Delete),
            },
            Access::Delete | Access::MoveAway => self.remove(&self.paths.entry(path), access),
            Access::Revert => self.revert(&self.paths.entry(path)),
            Access::Shelve => self.protect_set_aside(&self.paths.entry(path)),
        }
    }

    fn inside(&self, resolved: &str) -> Option<RepoPath> {
        self.paths.places.inside(resolved)
    }

    fn is_ignored(&self, path: &RepoPath) -> bool {
        let check = |repo: &Repo| repo.git(["check-ignore", "--quiet", "--", &format!("./{path}")]);
        self.paths.view.repo().is_some_and(|repo| matches!(check(repo).answer(), Ok(Some(_))))
    }

    /// Whether `path` is in a cache or build folder that takes more than its name to recognise.
    fn is_in_cache(&self, path: &RepoPath) -> bool {
        self.paths.view.repo().and_then(|repo| cache_folder(repo, path)).is_some()
    }

    /// A link's own name, and where it leads.
    fn names_of(&self, path: &str) -> Vec<String> {
        let mut names = vec![self.paths.entry(path), self.paths.follow(path)];
        names.dedup();
        names
    }

    /// The folder of the plan's held-out tests, and that of their output.
    fn held_out_folders(&self) -> Vec<String> {
        let Some(holdout) = &self.constraints.holdout else { return Vec::new() };
        let output = self
            .paths
            .places
            .git_folders
            .iter()
            .map(|git| format!("{git}/ambit/{}", Holdout::OUTPUT_FOLDER));
        output.chain([holdout.folder.clone()]).collect()
    }

    fn is_held_out(&self, resolved: &str) -> bool {
        self.held_out_folders().iter().any(|folder| below(resolved, folder).is_some())
    }

    fn read_action(&self, resolved: &str) -> Action {
        if self.is_held_out(resolved) {
            return Action::Usurp(SEE_HELD_OUT.to_owned());
        }
        self.inside(resolved).map_or_else(|| Action::ReadOutside(resolved.to_owned()), Action::Read)
    }

    fn judge_read(&mut self, path: &str) {
        self.names_of(path).iter().for_each(|name| self.decide(self.read_action(name)));
    }

    fn is_secret(&self, resolved: &str) -> bool {
        match self.inside(resolved) {
            _ if self.is_held_out(resolved) => true,
            Some(path) => self.policy.is_secret(&path),
            None => self.policy.is_secret_outside(resolved),
        }
    }

    /// Whether a path that is only known at run time ends like code, prose or a log, and like no secret.
    fn is_plainly_readable(&self, shown: &str) -> bool {
        let Some((_, extension)) = shown.rsplit_once('.') else { return false };
        let could_cover = |pattern: &PathPattern| {
            let fixed = pattern.fixed_prefix();
            let start = self.paths.places.absolute(&fixed);
            let only = vec![format!("*.{extension}")];
            let listing = self.files_of(&Selection { only, ..Selection::all(&start) });
            let files = listing.found.iter().map(|found| join(&start, &found.path));
            let mut files = files.filter(|file| file.ends_with(extension));
            fixed.names().next() == Some("~")
                || listing.is_partial
                || files.any(|file| self.is_secret(&file))
        };
        places::is_readable(extension)
            && !self.is_secret(&join(&self.paths.places.root, shown))
            && !self.policy.secret_paths().any(could_cover)
    }

    fn mention(&mut self, path: &str) {
        if self.names_of(path).iter().any(|name| self.is_held_out(name)) {
            return self.decide(Action::Usurp(SEE_HELD_OUT.to_owned()));
        }
        let is_secret_file =
            |name: &&String| self.paths.kind(name) == Some(EntryKind::File) && self.is_secret(name);
        if let Some(secret) = self.names_of(path).iter().find(is_secret_file) {
            let shown = self.inside(secret).map_or_else(|| secret.clone(), |path| path.to_string());
            self.judge_hidden(&shown, "is a secret, handed to a program that Ambit does not know");
        }
    }

    /// A secret counts as read if the search would show a line of it.
    pub(super) fn search(&mut self, selection: &Selection) {
        let start = self.paths.follow(&selection.path);
        if self.paths.kind(&start) != Some(EntryKind::File) || selection.containing.is_none() {
            self.judge_read(&selection.path);
        }
        let found = self.files_of(selection).found;
        let mut files: Vec<_> = found.iter().map(|file| join(&start, &file.path)).collect();
        // However large the folder, what policy names is looked at.
        for restricted in self.restricted_below(&start, Access::Read) {
            let deeper = Selection { path: join(&start, &restricted), ..selection.clone() };
            let found = self.files_of(&deeper).found;
            files.extend(found.iter().map(|file| join(&start, &join(&restricted, &file.path))));
        }
        files.retain(|file| self.is_secret(file));
        // A wildcard such as `.env*` aims at secrets as plainly as their names do.
        let is_aimed =
            selection.only.iter().any(|name| self.is_secret(&join(&start, &name.replace('*', ""))));
        let matcher = match &selection.containing {
            Some(search) if !is_aimed && !files.is_empty() => Some(SearchMatcher::new(search)),
            _ => None,
        };
        let is_shown = |file: &String| {
            let is_ignored = || self.inside(file).is_some_and(|path| self.is_ignored(&path));
            matcher.as_ref().is_none_or(|matcher| matcher.finds(self.paths.text(file).as_deref()))
                && !(selection.skips_ignored && is_ignored())
        };
        if let Some(secret) = files.into_iter().find(is_shown) {
            let action = self.read_action(&secret);
            let mut decision = self.ask_policy(&action, self.constraints);
            for answer in &mut decision.says {
                answer.help =
                    "Name the folders or files that you need, or exclude this one.".into();
            }
            self.record(action, decision);
        }
    }

    fn files_of(&self, selection: &Selection) -> Listing {
        let mut listing = self.paths.walk(selection);
        listing.found.retain(|found| !found.is_folder);
        listing
    }

    /// Calls `act` with each file's path below the selection's. What the walk cannot reach is hidden.
    fn each_file(&mut self, selection: &Selection, mut act: impl FnMut(&mut Self, &str)) {
        let listing = self.files_of(selection);
        listing.found.iter().for_each(|file| act(self, &file.path));
        if listing.is_partial {
            self.judge_hidden(&selection.path, "holds more files than the guard looks through");
        }
    }

    /// The existing paths below a folder that policy marks as secret, for a read, or else as forbidden.
    fn restricted_below(&self, folder: &str, access: Access) -> Vec<String> {
        let restricted: Vec<_> = match access {
            Access::Read => self.policy.secret_paths().collect(),
            _ => self.policy.forbidden_paths().collect(),
        };
        let absolute = restricted.iter().map(|one| self.paths.places.absolute(&one.fixed_prefix()));
        let existing =
            absolute.chain(self.held_out_folders()).filter(|path| self.paths.exists(path));
        let inside = existing.filter_map(|path| Some(below(&path, folder)?.to_owned()));
        inside.filter(|rest| !rest.is_empty()).collect()
    }

    fn write(&mut self, path: &str) {
        let (entry, target) = (self.paths.entry(path), self.paths.follow(path));
        if entry != target {
            self.restrictions_at(&entry);
        }
        if !is_stream(&target) {
            self.written.insert(target.clone());
            self.write_at(&target, self.paths.kind(&target) == Some(EntryKind::Folder));
        }
    }

    fn check_reserved(&mut self, resolved: &str, is_removal: bool) {
        if self.is_held_out(resolved) {
            self.decide(Action::Usurp(SEE_HELD_OUT.to_owned()));
        }
        if let Some(what) = self.paths.places.reserved(resolved, is_removal) {
            self.decide(Action::Usurp(what.to_owned()));
        }
    }

    fn write_at(&mut self, resolved: &str, is_folder: bool) {
        self.check_reserved(resolved, false);
        let Some(path) = self.inside(resolved) else {
            if !self.paths.places.is_scratch(resolved) {
                self.decide(Action::WriteOutside(resolved.to_owned()));
            }
            return;
        };
        if places::is_git_hook(&path) {
            let help = "Leave the hook as it is, and mend what it reports.";
            let reason = format!("{path} is one of git's hooks.");
            self.ask_operator(Action::Write(path.clone()), &reason, help);
        }
        let is_exempt = self.constraints.scope.contains(&path)
            || (is_folder && self.could_hold_scope(&path))
            || self.is_by_product(&path, resolved, is_folder);
        let action = Action::Write(path);
        if is_exempt { self.decide_unscoped(action) } else { self.decide(action) }
    }

    /// Judges a write by everything but the scope.
    fn restrictions_at(&mut self, resolved: &str) {
        self.check_reserved(resolved, false);
        if let Some(path) = self.inside(resolved).filter(|path| !path.is_root()) {
            self.decide_unscoped(Action::Write(path));
        }
    }

    /// Judges a path that is only known at run time, and the `folder` in which it lies.
    pub(super) fn hidden_target(&mut self, access: Access, shown: &str, folder: Option<String>) {
        match folder {
            Some(folder) if access == Access::Read => self.judge_read(&folder),
            Some(folder) => self.restrictions_at(&self.paths.follow(&folder)),
            None => {}
        }
        if access != Access::Read {
            self.judge_hidden(shown, "is a path to alter that is only known at run time");
        } else if !self.is_plainly_readable(shown) {
            self.judge_hidden(shown, "is a path to read that is only known at run time");
        }
    }

    fn could_hold_scope(&self, folder: &RepoPath) -> bool {
        let scope = &self.constraints.scope;
        let overlaps = |pattern: &PathPattern| {
            let fixed = pattern.fixed_prefix();
            fixed.is_within(folder) || folder.is_within(&fixed)
        };
        scope.excluded_by(folder).is_none()
            && (!scope.is_declared() || scope.in_scope.iter().any(overlaps))
    }

    /// Whether a path can be no part of the change, and is nobody's work: a cache, or new ignored output.
    fn is_by_product(&self, path: &RepoPath, resolved: &str, is_folder: bool) -> bool {
        let exists = self.paths.kind(resolved).is_some();
        let is_cache = self.is_in_cache(path) || path.names().any(places::is_cache_folder);
        let is_new_output = || {
            let probe = if is_folder { path.join("file") } else { Some(path.clone()) };
            (!exists || places::is_disposable(path.file_name()))
                && probe.is_some_and(|path| self.is_ignored(&path))
        };
        !path.is_root()
            && !self.is_secret(resolved)
            && (is_cache || is_new_output())
            && !(exists && self.paths.view.is_in_base(path))
    }

    fn fill(&mut self, resolved: &str) {
        self.write_at(resolved, true);
        let Some(folder) = self.inside(resolved) else {
            if below(&self.paths.places.root, resolved).is_some()
                && !self.paths.places.is_scratch(resolved)
            {
                self.judge_hidden(resolved, "gets files whose names are only known at run time");
            }
            return;
        };
        let scope = &self.constraints.scope;
        let holds_excluded =
            scope.out_of_scope.iter().any(|pattern| pattern.fixed_prefix().is_within(&folder));
        let is_open = scope.contains(&folder)
            && !folder.is_root()
            && !holds_excluded
            && self.restricted_below(resolved, Access::Write).is_empty();
        if !is_open && !self.is_by_product(&folder, resolved, true) {
            let why = "is a folder in which files of unknown names are altered";
            self.judge_hidden(&folder.to_string(), why);
        }
    }

    pub(super) fn unlisted(&mut self, access: Access, folder: &str, name: &str) {
        let resolved = self.paths.follow(folder);
        match access {
            Access::Delete | Access::Unlink if places::is_disposable(name) => {
                self.restrictions_at(&resolved)
            }
            Access::Revert | Access::Shelve => self.touch(access, folder),
            _ => self.fill(&resolved),
        }
    }

    pub(super) fn copy(&mut self, from: &Selection, to: &str) {
        if !self.paths.is_folder(&from.path) {
            self.touch(Access::Read, &from.path);
            return self.touch(Access::Write, to);
        }
        self.search(from);
        let target = self.paths.follow(to);
        self.write_at(&target, true);
        let root = &self.paths.places.root;
        if below(&target, root).or(below(root, &target)).is_some() {
            self.each_file(from, |this, file| this.write(&join(to, file)));
        }
    }

    pub(super) fn link(&mut self, path: &str, target: String) {
        let entry = self.paths.entry(path);
        self.write_at(&entry, false);
        self.paths.add_link(entry, target);
    }

    fn remove(&mut self, resolved: &str, access: Access) {
        self.check_reserved(resolved, true);
        if below(&self.paths.places.root, resolved).is_some() {
            return self.decide(Action::Delete { path: RepoPath::root(), risk: None });
        }
        let Some(path) = self.inside(resolved) else { return self.write_at(resolved, false) };
        let kind = self.paths.kind(resolved);
        for restricted in self.restricted_below(resolved, access) {
            self.restrictions_at(&join(resolved, &restricted));
        }
        self.protect_set_aside(resolved);
        let is_disposable = path.names().any(places::is_disposable) || self.is_in_cache(&path);
        if is_disposable && !(kind.is_some() && self.paths.view.is_in_base(&path)) {
            return self.decide_unscoped(Action::Delete { path, risk: None });
        }
        if kind != Some(EntryKind::Folder) {
            return self.remove_file(resolved, access, false);
        }
        let is_new = self.paths.is_new(resolved);
        let mut count = 0;
        self.each_file(&Selection::all(resolved), |this, file| {
            this.remove_file(&join(resolved, file), access, is_new);
            count += 1;
        });
        let removes_many = count > 1 && access == Access::Delete && !is_new;
        let risk = format!("it removes {count} files at once, with any uncommitted work in them");
        let risk = if removes_many { Some(risk) } else { None };
        self.decide_unscoped(Action::Delete { path, risk });
    }

    fn remove_file(&mut self, resolved: &str, access: Access, is_in_new_folder: bool) {
        self.check_reserved(resolved, true);
        let Some(path) = self.inside(resolved) else { return };
        let exists = self.paths.kind(resolved).is_some();
        let is_untracked_outside_scope = exists
            && !self.constraints.scope.contains(&path)
            && !self.is_denied
            && (is_in_new_folder || !self.paths.view.is_in_base(&path));
        let is_old = || !is_in_new_folder && !self.paths.is_new(resolved);
        let risk = if !exists || access != Access::Delete {
            None
        } else if places::is_database(&path) && is_old() {
            Some("it wipes a database".to_owned())
        } else if self.is_secret(resolved) || (is_untracked_outside_scope && is_old()) {
            Some("git cannot bring it back".to_owned())
        } else {
            None
        };
        if exists && access == Access::Delete {
            self.deleted.insert(path.clone());
        }
        // Removing such a file takes it out of the change, so the scope is no objection.
        let action = Action::Delete { path, risk };
        if is_untracked_outside_scope { self.decide_unscoped(action) } else { self.decide(action) }
    }

    fn protect_set_aside(&mut self, resolved: &str) {
        let Some(folder) = self.inside(resolved) else { return };
        let set_aside = &self.constraints.set_aside;
        if let Some(work) = set_aside.iter().find(|work| work.path.is_within(&folder)) {
            self.decide(Action::Write(work.path.clone()));
        }
    }

    /// Undoing one file that the plan covers is an edit like any other. More could be someone's work.
    fn revert(&mut self, resolved: &str) {
        let Some(path) = self.inside(resolved) else { return self.write_at(resolved, false) };
        self.protect_set_aside(resolved);
        self.restrictions_at(resolved);
        let is_folder = self.paths.kind(resolved) == Some(EntryKind::Folder);
        if is_folder || !self.has_plan() || !self.constraints.scope.contains(&path) {
            let argv = vec!["git".to_owned(), "restore".to_owned(), path.to_string()];
            let risk = Some("it discards uncommitted work".to_owned());
            self.decide(Action::Run { argv, risk });
        }
    }
}
