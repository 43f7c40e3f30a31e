//! The work tree as an edit would leave it, held in memory.
//!
//! Invariant: every path here is real. Links are resolved on the way in, so a file is judged under
//! the name that would be written, and nothing outside the repository can be named.

use std::collections::BTreeMap;
use std::fs::canonicalize;
use std::ops::Bound::{Included, Unbounded};

use ambit_domain::{
    Action, Code, Effect, Error, FileMode, Mode, Notes, Observation, PathPattern, PlanConstraints,
    RepoPath, RuleDecision, Severity, Tree, limits, names, text,
};
use ambit_guard::reserved_action_of_writing;
use ambit_policy::Policy;

use crate::disk::{self, File, FileEdit, WorkTree};

/// As many as the kernel follows.
const MOST_LINKS: usize = 40;
/// How much of a name, pattern or line a finding quotes.
pub(crate) const QUOTED_CHARS: usize = 200;

/// The error says why one part of an edit cannot be made.
pub(crate) type Tried<T = ()> = Result<T, Observation>;

pub(crate) fn invalid(path: &RepoPath, message: impl Into<String>) -> Observation {
    // No `findings:` setting can make a part that does not apply count as applied.
    let found = Observation::new(Code::EditInvalid, message).decided(Severity::Deny);
    let found = found.rule("core: an edit applies whole");
    if path.is_root() { found } else { found.at(path) }
}

pub(crate) fn refusal_of(path: &RepoPath, error: &Error) -> Observation {
    let help = error.help.clone().unwrap_or_default();
    invalid(path, &error.message).line(error.line).help(help)
}

/// Whether a link that a path ends in stands for its target, or for itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FinalLink {
    Followed,
    Kept,
}

pub(crate) struct Draft<'a> {
    pub work_tree: WorkTree<'a>,
    tree: &'a dyn Tree,
    policy: &'a Policy,
    steps: BTreeMap<RepoPath, FileEdit>,
    bytes_held: usize,
    /// What the parts that were tried so far could not do.
    pub notes: Notes,
}

impl<'a> Draft<'a> {
    pub(crate) fn new(work_tree: WorkTree<'a>, tree: &'a dyn Tree, policy: &'a Policy) -> Self {
        let (steps, bytes_held, notes) = Default::default();
        Self { work_tree, tree, policy, steps, bytes_held, notes }
    }

    /// Sorted by path, less what ends as it began.
    pub(crate) fn finish(self) -> (Vec<FileEdit>, Notes) {
        (self.steps.into_values().filter(|step| step.before != step.after).collect(), self.notes)
    }

    /// Where `typed` leads from the folder `from`, as the kernel would follow it.
    pub(crate) fn locate(&self, from: &RepoPath, typed: &str, last: FinalLink) -> Tried<RepoPath> {
        let named = from.join(typed).unwrap_or_default();
        if typed.is_empty()
            || typed.ends_with('/')
            || typed.contains('\0')
            || typed.len() > limits::PATTERN_BYTES
        {
            let message = format!("`{}` does not name a file.", text::clip(typed, QUOTED_CHARS));
            return Err(invalid(&RepoPath::root(), message));
        }
        let outside = || {
            let message = format!("`{typed}` leads outside the repository.");
            let found = Observation::new(Code::ScopeOutside, message)
                .decided(Severity::Deny)
                .rule("core: writes stay in the repository")
                .help("Edit only files inside the repository.");
            if named.is_root() { found } else { found.at(&named) }
        };
        let (mut at, mut ahead, mut links) = (from.clone(), Vec::new(), 0);
        let mut route = Some(typed.to_owned());
        loop {
            if let Some(mut route) = route.take() {
                if route.starts_with('/') {
                    (at, route) = (RepoPath::root(), self.below_root(&route).ok_or_else(outside)?);
                }
                ahead.extend(route.rsplit('/').map(str::to_owned));
            }
            let Some(name) = ahead.pop() else { return Ok(at) };
            let next = at.join(&name).ok_or_else(outside)?;
            let is_followed = !ahead.is_empty() || last == FinalLink::Followed;
            match self.link_at(&next) {
                Some(_) if is_followed && links == MOST_LINKS => {
                    return Err(invalid(&named, "Its links lead in a circle."));
                }
                Some(target) if is_followed => (route, links) = (Some(target), links + 1),
                _ => at = next,
            }
        }
    }

    /// The rest of an absolute path below the root, which it may reach through a link.
    fn below_root(&self, absolute: &str) -> Option<String> {
        let ends = absolute.match_indices('/').map(|(end, _)| end).chain([absolute.len()]);
        let mut splits = ends.filter_map(|end| absolute.split_at_checked(end));
        let is_root =
            |folder| canonicalize(folder).is_ok_and(|at| at == self.work_tree.repo.root());
        splits.find(|(folder, _)| is_root(*folder)).map(|(_, rest)| rest.to_owned())
    }

    fn link_at(&self, path: &RepoPath) -> Option<String> {
        if !self.steps.contains_key(path) && !self.work_tree.repo.path_of(path).is_symlink() {
            return None;
        }
        let link = self.read(path).ok()?.filter(|file| file.mode == FileMode::Link)?;
        Some(RepoPath::from_git(&link.bytes).as_str().to_owned())
    }

    pub(crate) fn read(&self, path: &RepoPath) -> Tried<Option<File>> {
        match self.steps.get(path) {
            Some(step) => Ok(step.after.clone()),
            None => self.on_disk(path),
        }
    }

    fn on_disk(&self, path: &RepoPath) -> Tried<Option<File>> {
        let repo = self.work_tree.repo;
        if disk::is_behind_link(repo, path) {
            let message = "One edit cannot both remove a link and write in its place.";
            return Err(invalid(path, message));
        }
        disk::read(&repo.path_of(path))
            .map_err(|cause| invalid(path, format!("It cannot be read: {cause}.")))
    }

    /// A file that an edit starts from. A diff or a mismatch would quote it, so it must be readable.
    pub(crate) fn open(&self, path: &RepoPath) -> Tried<File> {
        let file = self.read(path)?.ok_or_else(|| self.missing(path))?;
        let is_denied = |answer: &RuleDecision| {
            answer.code == Code::CapabilityDenied && answer.capability.is_none()
        };
        self.check(&Action::Read(path.clone()), path, is_denied).map(|()| file)
    }

    fn missing(&self, path: &RepoPath) -> Observation {
        let others = self.tree.entries().iter().map(|entry| &entry.path);
        let folder = path.parent();
        let is_near = |other: &&RepoPath| {
            *other != path && (other.file_name() == path.file_name() || other.parent() == folder)
        };
        let near = names::nearest(path.as_str(), others.filter(is_near).map(RepoPath::as_str));
        let help = near.map(|near| format!("Did you mean {near}?")).unwrap_or_default();
        invalid(path, "There is no such file.").help(help)
    }

    /// Refuses a path that is never written, whatever the edit.
    pub(crate) fn check_writable(&self, path: &RepoPath) -> Tried {
        let is_forbidden = |answer: &RuleDecision| answer.code == Code::ScopeForbidden;
        self.check(&Action::Write(path.clone()), path, is_forbidden)?;
        // The guard sees only `ambit apply`, not the files that it would write.
        if let Some(action) = reserved_action_of_writing(path) {
            self.check(&action, path, |_| true)?;
        }
        let repo = self.work_tree.repo;
        if repo.path_of(path).starts_with(repo.common_dir())
            && !repo.root().starts_with(repo.common_dir())
        {
            return Err(invalid(path, "It is one of git's own files."));
        }
        let is_nested = |folder: &RepoPath| {
            self.tree.entry(folder.as_str()).is_some_and(|entry| entry.mode == FileMode::Submodule)
                || repo.path_of(folder).join(".git").exists()
        };
        if let Some(nested) = path.ancestors().find(|folder| !folder.is_root() && is_nested(folder))
        {
            let found = invalid(path, format!("It belongs to the repository in {nested}."));
            return Err(found.help("Apply the edit there."));
        }
        Ok(())
    }

    fn check(&self, action: &Action, path: &RepoPath, counts: fn(&RuleDecision) -> bool) -> Tried {
        let decision = self.policy.decide(action, Mode::Implementer, &PlanConstraints::default());
        let denial = decision.says.iter().find(|one| one.effect == Effect::Deny && counts(one));
        denial.and_then(RuleDecision::objection).map_or(Ok(()), |found| Err(found.at(path)))
    }

    /// As [`Draft::write`], where no file may be yet.
    pub(crate) fn create(&mut self, path: &RepoPath, file: File) -> Tried {
        self.check_writable(path)?;
        if self.read(path)?.is_some() {
            let found = invalid(path, "The file exists already.");
            return Err(found.help("Edit it, or delete it first."));
        }
        self.write(path, Some(file))
    }

    pub(crate) fn write(&mut self, path: &RepoPath, after: Option<File>) -> Tried {
        self.check_writable(path)?;
        if let Some(file) = &after {
            self.check_room(path, file)?;
        }
        let before = match self.steps.get(path) {
            Some(step) => step.before.clone(),
            None => self.on_disk(path)?,
        };
        self.bytes_held += before.iter().chain(&after).map(|file| file.bytes.len()).sum::<usize>();
        if self.bytes_held > limits::CHANGE_BYTES {
            let message = format!("The edit writes more than {} MiB.", limits::CHANGE_BYTES >> 20);
            return Err(invalid(&RepoPath::root(), message));
        }
        self.steps.insert(path.clone(), FileEdit { path: path.clone(), before, after });
        Ok(())
    }

    fn check_room(&self, path: &RepoPath, file: &File) -> Tried {
        let inside = format!("{path}/");
        let below = self.steps.range::<str, _>((Included(inside.as_str()), Unbounded));
        let mut below = below.take_while(|(other, _)| other.is_within(path));
        let on_disk = self.work_tree.repo.path_of(path).symlink_metadata();
        if on_disk.is_ok_and(|status| status.is_dir())
            || below.any(|(_, step)| step.after.is_some())
        {
            return Err(invalid(path, "It is a folder."));
        }
        for folder in path.ancestors() {
            if self.read(&folder)?.is_some() {
                return Err(invalid(path, format!("{folder} is a file, not a folder.")));
            }
        }
        if file.bytes.len() > limits::BLOB_BYTES {
            let message = format!("It would be larger than {} MiB.", limits::BLOB_BYTES >> 20);
            return Err(invalid(path, message));
        }
        Ok(())
    }

    /// The regular files that a pattern covers, less ignored ones. A name that exists is literal.
    pub(crate) fn matching(&self, written: &str) -> Tried<Vec<RepoPath>> {
        let real =
            self.locate(&RepoPath::root(), written.trim_end_matches('/'), FinalLink::Followed).ok();
        let real = real.filter(|path| {
            self.steps.contains_key(path) || self.work_tree.repo.path_of(path).exists()
        });
        let pattern = match real {
            Some(path) if self.read(&path)?.is_some() => return Ok(vec![path]),
            Some(folder) => PathPattern::literal(folder),
            None => written.parse().map_err(|error| refusal_of(&RepoPath::root(), &error))?,
        };
        let listed = self.tree.entries().iter().filter(|entry| entry.mode.is_file());
        let listed = listed.map(|entry| &entry.path).filter(|path| !self.steps.contains_key(*path));
        let is_file =
            |step: &&FileEdit| step.after.as_ref().is_some_and(|file| file.mode.is_file());
        let drafted = self.steps.values().filter(is_file).map(|step| &step.path);
        Ok(listed.chain(drafted).filter(|path| pattern.covers(path)).cloned().collect())
    }
}
