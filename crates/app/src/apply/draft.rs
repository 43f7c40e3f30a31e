//! The work tree as an edit would leave it, held in memory.
//!
//! Invariant: every path here is real. Links are resolved on the way in, so a file is judged under
//! the name that would be written, and nothing outside the repository can be named.

use std::collections::BTreeMap;

use ambit_domain::{
    Action, Code, Effect, Error, FileMode, Mode, Observation, PathPattern, PlanConstraints,
    RepoPath, Severity, Tree, limits, text,
};
use ambit_policy::Policy;

use super::disk::{self, File, Step};
use crate::Workspace;
use crate::guard::usurped_by_writing;

/// As many as the kernel follows.
const MOST_LINKS: usize = 40;

/// Why one part of an edit cannot be made.
pub(super) type Refusal = Box<Observation>;

pub(super) fn invalid(path: &RepoPath, message: impl Into<String>) -> Refusal {
    // No `findings:` setting can make a part that does not apply count as applied.
    let found = Observation::new(Code::EditInvalid, message).decided(Severity::Deny);
    Box::new(
        Observation { path: Some(path.clone()).filter(|path| !path.is_root()), ..found }
            .rule("core: an edit applies whole"),
    )
}

pub(super) fn misfit(path: &RepoPath, error: &Error) -> Refusal {
    Box::new(
        invalid(path, &error.message).line(error.line).help(error.help.clone().unwrap_or_default()),
    )
}

/// Whether a link that a path ends in stands for its target, or for itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Last {
    Followed,
    Kept,
}

pub(super) struct Draft<'a> {
    pub workspace: &'a Workspace,
    tree: &'a dyn Tree,
    policy: &'a Policy,
    steps: BTreeMap<RepoPath, Step>,
    bytes_held: usize,
}

impl<'a> Draft<'a> {
    pub(super) fn new(workspace: &'a Workspace, tree: &'a dyn Tree, policy: &'a Policy) -> Self {
        Self { workspace, tree, policy, steps: BTreeMap::new(), bytes_held: 0 }
    }

    /// Sorted by path, less what ends as it began.
    pub(super) fn into_steps(self) -> Vec<Step> {
        self.steps.into_values().filter(|step| step.before != step.after).collect()
    }

    /// Where `written` leads from the folder `from`, as the kernel would follow it.
    pub(super) fn locate(
        &self,
        from: &RepoPath,
        written: &str,
        last: Last,
    ) -> Result<RepoPath, Refusal> {
        let named = from.join(written).unwrap_or_default();
        if written.is_empty()
            || written.ends_with('/')
            || written.contains('\0')
            || written.len() > limits::PATTERN_BYTES
        {
            return Err(invalid(
                &RepoPath::root(),
                format!("`{}` does not name a file.", text::clip(written, 200)),
            ));
        }
        let outside = || {
            let found = Observation::new(
                Code::ScopeOutside,
                format!("`{written}` leads outside the repository."),
            )
            .decided(Severity::Deny)
            .rule("core: writes stay in the repository")
            .help("Edit only files inside the repository.");
            Box::new(if named.is_root() { found } else { found.at(&named) })
        };
        let (mut at, mut ahead, mut links) = (from.clone(), Vec::new(), 0);
        let mut route = Some(written.to_owned());
        loop {
            if let Some(mut route) = route.take() {
                if route.starts_with('/') {
                    (at, route) = (RepoPath::root(), self.below_root(&route).ok_or_else(outside)?);
                }
                ahead.extend(route.rsplit('/').map(str::to_owned));
            }
            let Some(name) = ahead.pop() else { return Ok(at) };
            let next = at.join(&name).ok_or_else(outside)?;
            match self.link_at(&next).filter(|_| !ahead.is_empty() || last == Last::Followed) {
                Some(_) if links == MOST_LINKS => {
                    return Err(invalid(&named, "Its links lead in a circle."));
                }
                Some(target) => (route, links) = (Some(target), links + 1),
                None => at = next,
            }
        }
    }

    /// The rest of an absolute path below the root, which it may reach through a link.
    fn below_root(&self, absolute: &str) -> Option<String> {
        let ends = absolute.match_indices('/').map(|(end, _)| end).chain([absolute.len()]);
        let (_, rest) =
            ends.filter_map(|end| absolute.split_at_checked(end)).find(|(folder, _)| {
                std::fs::canonicalize(folder).is_ok_and(|real| real == self.workspace.root())
            })?;
        Some(rest.to_owned())
    }

    fn link_at(&self, path: &RepoPath) -> Option<String> {
        let is_link =
            self.steps.contains_key(path) || self.workspace.repo.path_of(path).is_symlink();
        let link = is_link
            .then(|| self.read(path).ok())
            .flatten()?
            .filter(|file| file.mode == FileMode::Link)?;
        Some(RepoPath::from_git(&link.bytes).as_str().to_owned())
    }

    pub(super) fn read(&self, path: &RepoPath) -> Result<Option<File>, Refusal> {
        match self.steps.get(path) {
            Some(step) => Ok(step.after.clone()),
            None => self.on_disk(path),
        }
    }

    fn on_disk(&self, path: &RepoPath) -> Result<Option<File>, Refusal> {
        let repo = &self.workspace.repo;
        if disk::is_behind_link(repo, path) {
            return Err(invalid(
                path,
                "One edit cannot both remove a link and write in its place.",
            ));
        }
        disk::read(&repo.path_of(path))
            .map_err(|cause| invalid(path, format!("It cannot be read: {cause}.")))
    }

    /// A file that an edit starts from. A diff or a mismatch would quote it, so it must be readable.
    pub(super) fn open(&self, path: &RepoPath) -> Result<File, Refusal> {
        let file = self.read(path)?.ok_or_else(|| self.missing(path))?;
        let is_denied = |say: &ambit_domain::RuleDecision| {
            say.code == Code::CapabilityDenied && say.capability.is_none()
        };
        self.objection(&Action::Read(path.clone()), path, is_denied).map(|()| file)
    }

    fn missing(&self, path: &RepoPath) -> Refusal {
        let namesakes = self.tree.entries().iter().map(|entry| &entry.path);
        let folder = path.parent();
        let near = namesakes
            .filter(|other| other.file_name() == path.file_name() || other.parent() == folder);
        let near = ambit_domain::names::nearest(
            path.as_str(),
            near.filter(|other| *other != path).map(RepoPath::as_str),
        );
        let help = near.map(|near| format!("Did you mean {near}?")).unwrap_or_default();
        Box::new(invalid(path, "There is no such file.").help(help))
    }

    /// Refuses a path that is never written, whatever the edit.
    pub(super) fn check_writable(&self, path: &RepoPath) -> Result<(), Refusal> {
        self.objection(&Action::Write(path.clone()), path, |say| say.code == Code::ScopeForbidden)?;
        // The guard sees only `ambit apply`, not the files that it would write.
        usurped_by_writing(path)
            .map_or(Ok(()), |action| self.objection(&action, path, |_| true))?;
        let repo = &self.workspace.repo;
        if repo.path_of(path).starts_with(repo.common_dir())
            && !repo.root().starts_with(repo.common_dir())
        {
            return Err(invalid(path, "It is one of git's own files."));
        }
        let is_nested = |folder: &RepoPath| {
            self.tree.entry(folder.as_str()).is_some_and(|entry| entry.mode == FileMode::Submodule)
                || repo.path_of(folder).join(".git").exists()
        };
        match path.ancestors().find(|folder| !folder.is_root() && is_nested(folder)) {
            Some(nested) => Err(Box::new(
                invalid(path, format!("It belongs to the repository in {nested}."))
                    .help("Apply the edit there."),
            )),
            None => Ok(()),
        }
    }

    fn objection(
        &self,
        action: &Action,
        path: &RepoPath,
        counts: impl Fn(&ambit_domain::RuleDecision) -> bool,
    ) -> Result<(), Refusal> {
        let says = self.policy.decide(action, Mode::Implementer, &PlanConstraints::default()).says;
        let denial = says.iter().find(|say| say.effect == Effect::Deny && counts(say));
        denial.and_then(|say| say.objection()).map_or(Ok(()), |found| Err(Box::new(found.at(path))))
    }

    /// As [`Draft::write`], where no file may be yet.
    pub(super) fn create(&mut self, path: &RepoPath, file: File) -> Result<(), Refusal> {
        self.check_writable(path)?;
        if self.read(path)?.is_some() {
            return Err(Box::new(
                invalid(path, "The file exists already.").help("Edit it, or delete it first."),
            ));
        }
        self.write(path, Some(file))
    }

    pub(super) fn write(&mut self, path: &RepoPath, after: Option<File>) -> Result<(), Refusal> {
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
            return Err(invalid(
                &RepoPath::root(),
                format!("The edit writes more than {} MiB.", limits::CHANGE_BYTES >> 20),
            ));
        }
        self.steps.insert(path.clone(), Step { path: path.clone(), before, after });
        Ok(())
    }

    fn check_room(&self, path: &RepoPath, file: &File) -> Result<(), Refusal> {
        let inside = format!("{path}/");
        let below = self.steps.range::<str, _>((
            std::ops::Bound::Included(inside.as_str()),
            std::ops::Bound::Unbounded,
        ));
        let mut below = below.take_while(|(other, _)| other.is_within(path));
        let on_disk = self.workspace.repo.path_of(path).symlink_metadata();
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
            return Err(invalid(
                path,
                format!("It would be larger than {} MiB.", limits::BLOB_BYTES >> 20),
            ));
        }
        Ok(())
    }

    /// The regular files that a pattern covers, less ignored ones. A name that exists is literal.
    pub(super) fn matching(&self, written: &str) -> Result<Vec<RepoPath>, Refusal> {
        let real =
            self.locate(&RepoPath::root(), written.trim_end_matches('/'), Last::Followed).ok();
        let real = real.filter(|path| {
            self.steps.contains_key(path) || self.workspace.repo.path_of(path).exists()
        });
        let pattern = match real {
            Some(path) if self.read(&path)?.is_some() => return Ok(vec![path]),
            Some(folder) => PathPattern::literal(folder),
            None => written.parse().map_err(|error| misfit(&RepoPath::root(), &error))?,
        };
        let listed = self
            .tree
            .entries()
            .iter()
            .filter(|entry| entry.mode.is_file() && !self.steps.contains_key(&entry.path));
        let drafted = self
            .steps
            .values()
            .filter(|step| step.after.as_ref().is_some_and(|file| file.mode.is_file()));
        let paths = listed.map(|entry| &entry.path).chain(drafted.map(|step| &step.path));
        Ok(paths.filter(|path| pattern.covers(path)).cloned().collect())
    }
}
