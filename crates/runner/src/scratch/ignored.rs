//! The ignored files of the work tree that tests may need: local settings, data, generated sources.
//!
//! Invariant: nothing that was made from the change is an input, as another tree would then run
//! the change's code. A file that is wrongly held back only makes a control run fail.

use std::collections::{BTreeSet, VecDeque};
use std::fs::{File, Metadata};
use std::io::Read;
use std::time::{Duration, SystemTime};

use ambit_domain::{Digest, FileMode, RepoPath, Result, Tree, limits};
use ambit_ecosystems::environment::Bytecode;
use ambit_ecosystems::family::Family;
use ambit_infra::files::{Stamp, children};
use ambit_infra::git::{Repo, cache_folder};

use crate::Job;

const CHECK_TIMES: &str = "check-times";
/// File times come from a coarser clock than the one that Ambit reads.
const CLOCK_SLACK: Duration = Duration::from_millis(10);
/// A folder with more entries is lent whole, as a link.
const MOST_LISTED: usize = 2000;
/// A build folder with one of these remembers the work tree's path, and would build from there.
const BUILD_MARKERS: [&str; 4] = ["CACHEDIR.TAG", "CMakeCache.txt", "build.ninja", "config.status"];
/// How machine code, archives of it and bytecode start.
const PROGRAM_MAGIC: [&[u8]; 6] =
    [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"!<arch>", b"\0asm", b"MZ\x90"];
const PACKAGED_CODE: [&str; 5] = ["jar", "war", "whl", "pyz", "phar"];
/// A shorter line could be in any file.
const TELLING_LINE_CHARS: usize = 16;
const MINIFIED_LINE_BYTES: usize = 500;
const MOST_TELLING_LINES: usize = 100;

/// One ignored file, or one ignored folder with the files in it.
pub(super) struct IgnoredInput {
    pub path: RepoPath,
    /// Less those that a check wrote.
    pub files: Vec<(RepoPath, Metadata)>,
    /// There are more files than these.
    pub is_large: bool,
}

/// Notes that a check's own command ran in the work tree from `start` until now.
pub(crate) fn note_check_time(job: &Job<'_>, start: SystemTime) -> Result<()> {
    job.store.update(CHECK_TIMES, |times: &mut VecDeque<(SystemTime, SystemTime)>| {
        times.push_back((start - CLOCK_SLACK, SystemTime::now()));
        times.drain(..times.len().saturating_sub(limits::KEPT_RUNS));
    })
}

/// What the work tree has for other checkouts.
pub(crate) struct Lendable {
    /// The outermost ignored paths.
    pub(super) paths: BTreeSet<RepoPath>,
    pub(super) inputs: Vec<IgnoredInput>,
    /// Changes whenever an input is added, removed or written.
    pub digest: Digest,
}

impl Lendable {
    pub(crate) fn find(job: &Job<'_>) -> Result<Self> {
        let paths = listed(job)?;
        let inputs = inputs(job, &paths)?;
        let files = inputs.iter().flat_map(|input| &input.files).map(|(path, _)| path);
        let stamped = |path| format!("{path} {:?}", Stamp::of(&job.repo.path_of(path)));
        Ok(Self { digest: Digest::of_parts(files.map(stamped)), paths, inputs })
    }
}

/// The outermost ignored paths, also inside submodules, less what only the change ignores.
fn listed(job: &Job<'_>) -> Result<BTreeSet<RepoPath>> {
    let mut all: BTreeSet<RepoPath> = job.repo.ignored()?.into_iter().collect();
    for entry in job.head.entries().iter().filter(|entry| entry.mode == FileMode::Submodule) {
        if let Some(inner) = job.repo.submodule(&entry.path)? {
            all.extend(inner.ignored()?.iter().filter_map(|path| entry.path.join(path.as_str())));
        }
    }
    let is_lent = |path: &&RepoPath| {
        !path.ancestors().any(|above| all.contains(&above))
            && !job.head.has(path.as_str())
            && !job.change.hidden.iter().any(|hidden| path.is_within(hidden))
    };
    Ok(all.iter().filter(is_lent).cloned().collect())
}

/// What `ignored` holds besides caches, installed packages and the output of checks.
fn inputs(job: &Job<'_>, ignored: &BTreeSet<RepoPath>) -> Result<Vec<IgnoredInput>> {
    let times: VecDeque<(SystemTime, SystemTime)> =
        job.store.load(CHECK_TIMES)?.unwrap_or_default();
    let is_output = |found: &Metadata| {
        found.modified().is_ok_and(|at| times.iter().any(|(from, to)| (*from..=*to).contains(&at)))
    };
    let mut inputs: Vec<_> = ignored.iter().map(|path| IgnoredInput::at(job.repo, path)).collect();
    for input in &mut inputs {
        input.files.retain(|(_, found)| !is_output(found));
    }
    inputs.retain(|input| !input.files.is_empty());
    Ok(inputs)
}

impl IgnoredInput {
    fn at(repo: &Repo, top: &RepoPath) -> Self {
        let (mut files, mut pending, mut visited) = (Vec::new(), vec![top.clone()], 0);
        let bytecode: Vec<_> = Bytecode::all().map(|bytecode| bytecode.extension).collect();
        while visited < MOST_LISTED
            && let Some(path) = pending.pop()
        {
            visited += 1;
            let is_cache = path.extension().is_some_and(|end| bytecode.contains(&end))
                || path.file_name() == ".git"
                || cache_folder(repo, &path).is_some_and(|cache| cache.is_within(top));
            match repo.path_of(&path).symlink_metadata() {
                Ok(_) if is_cache => {}
                Ok(found) if found.is_dir() => {
                    let inside = children(&repo.path_of(&path));
                    pending.extend(inside.iter().filter_map(|child| repo.relative(child)));
                }
                Ok(found) if found.is_file() || found.is_symlink() => files.push((path, found)),
                _ => {}
            }
        }
        Self { path: top.clone(), files, is_large: !pending.is_empty() }
    }
}

/// What would show in a program that was built from the change.
pub(super) struct ChangeTraces<'a> {
    repo: &'a Repo,
    /// An older file cannot have been built from the change as it is.
    first_edit: Option<SystemTime>,
    families: Vec<&'static Family>,
    stems: BTreeSet<&'a str>,
    new_lines: Vec<&'a str>,
}

impl<'a> ChangeTraces<'a> {
    pub(super) fn of(job: &Job<'a>) -> Self {
        let code = || job.change.files.iter().filter(|file| Family::of(&file.path).is_some());
        let edits = code().filter_map(|file| job.repo.path_of(&file.path).metadata().ok());
        let new_lines = code().flat_map(|file| {
            let lines = file.added_lines().map(|(_, line)| line.trim());
            lines.filter(|line| {
                line.len() >= TELLING_LINE_CHARS
                    && !file.old_text().unwrap_or_default().contains(line)
            })
        });
        Self {
            repo: job.repo,
            first_edit: edits.filter_map(|found| found.modified().ok()).min(),
            families: Family::all()
                .filter(|family| code().any(|file| family.includes(&file.path)))
                .collect(),
            stems: code().map(|file| file.path.stem()).collect(),
            new_lines: new_lines.take(MOST_TELLING_LINES).collect(),
        }
    }

    /// A folder is held back whole, as half a build is worse than none.
    pub(super) fn show_in(&self, input: &IgnoredInput) -> bool {
        let folder = self.repo.path_of(&input.path);
        let mut files = input.files.iter();
        BUILD_MARKERS.iter().any(|marker| folder.join(marker).exists())
            || files.any(|(path, found)| self.show_in_file(path, found, *path != input.path))
    }

    fn show_in_file(&self, path: &RepoPath, found: &Metadata, is_in_folder: bool) -> bool {
        let is_older =
            found.modified().is_ok_and(|at| self.first_edit.is_some_and(|edit| at < edit));
        if is_older || self.families.is_empty() || !found.is_file() {
            return false;
        }
        let mut bytes = Vec::new();
        let read = File::open(self.repo.path_of(path))
            .and_then(|file| file.take(limits::COPIED_FILE_BYTES as u64).read_to_end(&mut bytes));
        let is_binary = PROGRAM_MAGIC.iter().any(|magic| bytes.starts_with(magic));
        let text = String::from_utf8_lossy(&bytes);
        let may_be_bundle =
            is_in_folder || text.lines().any(|line| line.len() > MINIFIED_LINE_BYTES);
        read.is_err()
            || is_binary && self.families.iter().any(|changed| changed.is_compiled)
            || path.extension().is_some_and(|extension| PACKAGED_CODE.contains(&extension))
            // A bundler keeps neither names nor lines.
            || may_be_bundle && self.families.iter().any(|changed| changed.is_bundled && changed.includes(path))
            || (is_binary || Family::of(path).is_some()) && self.stems.contains(path.stem())
            || self.new_lines.iter().any(|line| text.contains(line))
    }
}
