//! What is on disk, compared with an index.
//!
//! `git status` believes the index's flags, and compares times only to the second, so an edit can be
//! hidden from it. Here each tracked file's own status decides, and any doubt means reading the file.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use ambit_domain::{Entry, Error, ErrorCode, FileMode, RepoPath, Result};
use rustix::fs::{AtFlags, FileType, Mode, Stat, stat, statat};
use rustix::io::Errno;

use super::command::{records, terminated};
use super::tree::parse_entry;
use super::{Repo, masks};

const SKIP_WORKTREE: u32 = 1 << 30;
pub(super) const OWNER_EXECUTES: u32 = 0o100;
pub(super) const LIST_IGNORED: [&str; 5] =
    ["ls-files", "-z", "--others", "--ignored", "--exclude-standard"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum OnDisk {
    Unchanged,
    /// It may differ from the index.
    Touched,
    Gone,
    /// Left out by a sparse checkout, or masked by a sandbox.
    NotCheckedOut,
}

#[derive(Debug, Default)]
pub(super) struct Listing {
    pub tracked: Vec<(Entry, OnDisk)>,
    pub untracked: Vec<RepoPath>,
    /// Untracked folders that are repositories of their own.
    pub nested: Vec<RepoPath>,
    /// `.gitignore` and `.gitattributes` files that are themselves ignored. Git obeys them all the same.
    pub ignored_rule_files: Vec<RepoPath>,
    /// Folders that git could not open, and so passed over.
    pub unlisted: Vec<RepoPath>,
}

impl Listing {
    pub(super) fn tracked_as(&self, wanted: OnDisk) -> impl Iterator<Item = &Entry> {
        self.tracked.iter().filter(move |(_, state)| *state == wanted).map(|(entry, _)| entry)
    }
}

impl Repo {
    /// The untracked files that `git add -A` would add.
    pub fn untracked(&self) -> Result<Vec<RepoPath>> {
        Ok(self.list_untracked(&self.index_file())?.untracked)
    }

    /// The ignored files of the work tree. A folder that is ignored whole stands for its contents.
    pub fn ignored(&self) -> Result<Vec<RepoPath>> {
        let list = self.git(LIST_IGNORED).arg("--directory");
        let path = |record: &[u8]| RepoPath::from_git(record.strip_suffix(b"/").unwrap_or(record));
        Ok(records(&list.bytes()?).map(path).collect())
    }

    /// Those of `paths` that the ignore rules cover, whether or not they exist.
    pub fn would_ignore(&self, paths: &[RepoPath]) -> Result<Vec<RepoPath>> {
        let bytes: Vec<_> = paths.iter().map(RepoPath::to_bytes).collect();
        let ignored = self.ignored_among(&bytes, self.root())?;
        Ok(ignored.iter().map(|path| RepoPath::from_git(path)).collect())
    }

    pub(super) fn index_file(&self) -> PathBuf {
        self.git_dir().join("index")
    }

    pub(super) fn list(&self, index: &Path) -> Result<Listing> {
        let (tracked, listing) = both(|| self.list_tracked(index), || self.list_untracked(index));
        let (tracked, mut listing) = (tracked?, listing?);
        let tracks_below =
            |top: &str| tracked.iter().any(|(entry, _)| entry.path.names().next() == Some(top));
        listing.nested.retain(|folder| !self.is_separate_work_tree(folder, tracks_below));
        Ok(Listing { tracked, ..listing })
    }

    fn list_untracked(&self, index: &Path) -> Result<Listing> {
        let others = ["ls-files", "-z", "--others", "--exclude-standard"];
        let exceptions = ["--exclude=!.gitignore", "--exclude=!.gitattributes"];
        let output = self.git(others.iter().chain(&exceptions)).index(index).output(&[0])?;
        let mut listing = Listing { unlisted: unopened(&output.stderr), ..Listing::default() };
        for record in records(&output.stdout) {
            match record.strip_suffix(b"/") {
                Some(folder) => listing.nested.push(RepoPath::from_git(folder)),
                None => listing.untracked.push(RepoPath::from_git(record)),
            }
        }
        listing.untracked.retain(|path| {
            !fs::symlink_metadata(self.path_of(path))
                .is_ok_and(|now| masks::is_untracked_mask(path, &now))
        });
        // The exceptions above also reveal whatever is in a folder of either name.
        let is_excepted = |path: &&RepoPath| {
            path.names().any(|name| name == ".gitignore" || name == ".gitattributes")
        };
        let excepted: Vec<_> =
            listing.untracked.iter().filter(is_excepted).map(RepoPath::to_bytes).collect();
        let ignored = self.ignored_among(&excepted, self.root())?;
        let is_ignored = |path: &mut RepoPath| ignored.contains(path.to_bytes().as_ref());
        listing.ignored_rule_files = listing.untracked.extract_if(.., is_ignored).collect();
        Ok(listing)
    }

    /// Those of `paths` that the user's own excludes, or the `.gitignore` files below `rules`, ignore.
    pub(super) fn ignored_among(
        &self,
        paths: &[impl AsRef<[u8]>],
        rules: &Path,
    ) -> Result<HashSet<Vec<u8>>> {
        if paths.is_empty() {
            return Ok(HashSet::new());
        }
        // The leading `./` stops git from reading a name that starts with `:` as pathspec magic.
        let input = terminated(paths.iter().map(|path| [b"./", path.as_ref()].concat()));
        let check = self.git(["check-ignore", "--no-index", "-z", "--stdin"]);
        let output = check.work_tree(self, rules).input(input).answer()?.unwrap_or_default();
        Ok(records(&output).map(|path| path.strip_prefix(b"./").unwrap_or(path).to_vec()).collect())
    }

    fn list_tracked(&self, index: &Path) -> Result<Vec<(Entry, OnDisk)>> {
        let written = stat(index).map(|it| Time::modified(&it)).unwrap_or_default();
        let output = self.git(["ls-files", "-z", "--stage", "--debug"]).index(index).bytes()?;
        let (mut rest, mut listed) = (output.as_slice(), Vec::new());
        while !rest.is_empty() {
            listed.push(next_entry(&mut rest)?);
        }
        // A path in conflict is listed once for each side.
        listed.dedup_by(|(later, _), (first, _)| later.path == first.path);
        let root =
            File::open(self.root()).map_err(|cause| Error::io("open", self.root(), cause))?;
        let (first, second) = listed.split_at(listed.len() / 2);
        let states = |half| self.states_of(half, &root, written);
        let (first, second) = both(|| states(first), || states(second));
        let states = first?.into_iter().chain(second?);
        Ok(listed.into_iter().map(|(entry, _)| entry).zip(states).collect())
    }

    fn states_of(
        &self,
        listed: &[(Entry, Recorded)],
        root: &File,
        written: Time,
    ) -> Result<Vec<OnDisk>> {
        let (mut states, mut folders, mut sparse) = (Vec::new(), HashMap::new(), None::<bool>);
        for (entry, recorded) in listed {
            let status = self.status_of(&entry.path, root, &mut folders)?;
            states.push(match status.map(|now| (FileType::from_raw_mode(now.st_mode), now)) {
                None if recorded.flags & SKIP_WORKTREE != 0
                    && *sparse.get_or_insert_with(|| self.is_sparse()) =>
                {
                    OnDisk::NotCheckedOut
                }
                Some((FileType::CharacterDevice, _)) if masks::may_cover(&entry.path) => {
                    OnDisk::NotCheckedOut
                }
                Some((FileType::Directory, _)) if entry.mode == FileMode::Submodule => {
                    OnDisk::Touched
                }
                Some((FileType::RegularFile | FileType::Symlink, now)) => {
                    if recorded.vouches_for(entry, &now, written) {
                        OnDisk::Unchanged
                    } else {
                        OnDisk::Touched
                    }
                }
                _ => OnDisk::Gone,
            });
        }
        Ok(states)
    }

    /// `None` when nothing is there, or when the way there leads through a link. `folders` says of
    /// each folder seen so far whether it is a real one.
    fn status_of(
        &self,
        path: &RepoPath,
        root: &File,
        folders: &mut HashMap<Vec<u8>, bool>,
    ) -> Result<Option<Stat>> {
        let status = |name: &[u8]| match statat(root, name, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(status) => Ok(Some(status)),
            Err(Errno::NOENT | Errno::NOTDIR) => Ok(None),
            Err(cause) => Err(Error::io(
                "inspect",
                &self.path_of(&RepoPath::from_git(name)),
                std::io::Error::from(cause),
            )),
        };
        let name = path.to_bytes();
        let above = || {
            (0..name.len())
                .filter(|at| name.get(*at) == Some(&b'/'))
                .filter_map(|at| name.get(..at))
        };
        if above().next_back().is_some_and(|parent| folders.get(parent) != Some(&true)) {
            for folder in above() {
                if !folders.contains_key(folder) {
                    let is_real = status(folder)?
                        .is_some_and(|it| FileType::from_raw_mode(it.st_mode).is_dir());
                    folders.insert(folder.to_vec(), is_real);
                }
                if folders.get(folder) != Some(&true) {
                    return Ok(None);
                }
            }
        }
        status(&name)
    }

    fn is_sparse(&self) -> bool {
        let setting = self.git(["config", "--bool", "core.sparseCheckout"]).text();
        setting.is_ok_and(|value| value == "true")
    }
}

/// The folders in git's warnings, which are the only sign that it passed over any.
fn unopened(warnings: &[u8]) -> Vec<RepoPath> {
    let folder = |line: &str| {
        let quoted = line.strip_prefix("warning: could not open directory '")?;
        let (folder, _) = quoted.rsplit_once("': ")?;
        RepoPath::root().join(folder)
    };
    String::from_utf8_lossy(warnings).lines().filter_map(folder).collect()
}

/// Runs two jobs side by side.
pub(super) fn both<A: Send, B>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B,
) -> (A, B) {
    std::thread::scope(|scope| {
        let first = scope.spawn(first);
        let second = second();
        (first.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), second)
    })
}

/// Cut to 32 bits, as the index holds it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Time(u32, u32);

impl Time {
    fn modified(file: &Stat) -> Self {
        Self(file.st_mtime as u32, file.st_mtime_nsec as u32)
    }

    /// Some builds of git record no fraction of a second.
    fn agrees_with(self, now: Self) -> bool {
        self == now || self == Self(now.0, 0)
    }
}

/// A file's status when the index took it in.
#[derive(Debug)]
struct Recorded {
    changed: Time,
    modified: Time,
    inode: u32,
    size: u32,
    flags: u32,
}

impl Recorded {
    fn vouches_for(&self, entry: &Entry, now: &Stat, index_written: Time) -> bool {
        let changed = Time(now.st_ctime as u32, now.st_ctime_nsec as u32);
        let (modified, kind) = (Time::modified(now), FileType::from_raw_mode(now.st_mode));
        let same_mode = match entry.mode {
            FileMode::File | FileMode::Executable => {
                let executes = Mode::from_raw_mode(now.st_mode).contains(Mode::XUSR);
                kind.is_file() && executes == (entry.mode == FileMode::Executable)
            }
            FileMode::Link => kind.is_symlink(),
            FileMode::Submodule => false,
        };
        same_mode
            && self.flags == 0
            && self.changed.agrees_with(changed)
            && self.modified.agrees_with(modified)
            && (self.inode, self.size) == (now.st_ino as u32, now.st_size as u32)
            // An edit within one clock tick of the index's writing leaves no trace in the times.
            && changed.max(modified) < index_written
    }
}

/// Takes one record of `git ls-files -z --stage --debug`: the entry, a NUL, and five lines of numbers.
fn next_entry(rest: &mut &[u8]) -> Result<(Entry, Recorded)> {
    let message = "this version of git lists the index in a form that Ambit does not know";
    let unexpected = || Error::new(ErrorCode::Tool, message);
    let mut take = |end: u8| {
        let (taken, after) = rest.split_at_checked(rest.iter().position(|byte| *byte == end)?)?;
        *rest = after.get(1..)?;
        Some(taken)
    };
    let entry = parse_entry(take(0).ok_or_else(unexpected)?, 1)?;
    let mut pair = |label: &str, separator: &str, radix| {
        let (first, second) =
            std::str::from_utf8(take(b'\n')?).ok()?.strip_prefix(label)?.split_once(separator)?;
        Some((first.parse::<u32>().ok()?, u32::from_str_radix(second, radix).ok()?))
    };
    let mut recorded = || {
        let mut time = |label| pair(label, ":", 10).map(|(seconds, nanos)| Time(seconds, nanos));
        let (changed, modified) = (time("  ctime: ")?, time("  mtime: ")?);
        let ((_, inode), _) = (pair("  dev: ", "\tino: ", 10)?, pair("  uid: ", "\tgid: ", 10)?);
        let (size, flags) = pair("  size: ", "\tflags: ", 16)?;
        Some(Recorded { changed, modified, inode, size, flags })
    };
    Ok((entry, recorded().ok_or_else(unexpected)?))
}
