//! A stored git tree, with its blobs read on demand through one `git cat-file`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::{Arc, PoisonError};

use ambit_domain::{
    Blob, Entry, Error, ErrorCode, FileMode, ObjectId, RepoPath, Result, Tree, limits,
};

use super::Repo;
use super::command::{records, repository_error};

const BUFFER_BYTES: usize = 64 << 10;
/// So many fit in the smallest pipe, so asking for them never waits for a reply to be read.
const REQUESTS_AT_ONCE: usize = 60;

/// Cloning is cheap.
#[derive(Debug, Clone)]
pub struct GitTree {
    id: ObjectId,
    entries: Arc<[Entry]>,
    repo: Repo,
}

impl Repo {
    /// The tree of a commit or tree.
    pub fn tree(&self, id: ObjectId) -> Result<GitTree> {
        self.tree_below(id, &[])
    }

    /// As [`Repo::tree`], listing only what is at or below `paths`: all of it when there are none.
    pub fn tree_below(&self, id: ObjectId, paths: &[&str]) -> Result<GitTree> {
        let name = id.to_string();
        let list = ["--literal-pathspecs", "ls-tree", "-r", "-z", "--full-tree", &name, "--"];
        let listing = self.git(list.iter().chain(paths)).bytes()?;
        let mut entries =
            records(&listing).map(|record| parse_entry(record, 2)).collect::<Result<Vec<_>>>()?;
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        let (id, _) = self.read_object(&format!("{id}^{{tree}}"))?;
        Ok(GitTree { id, entries: entries.into(), repo: self.clone() })
    }

    /// The tree of `commit`, or the empty tree when there is none.
    pub fn tree_or_empty(&self, commit: Option<ObjectId>) -> Result<GitTree> {
        if let Some(commit) = commit {
            return self.tree(commit);
        }
        Ok(GitTree { id: self.git(["mktree"]).id()?, entries: Arc::default(), repo: self.clone() })
    }

    fn read_object(&self, name: &str) -> Result<(ObjectId, Blob)> {
        self.with_reader(name, |reader| reader.ask(&[name]).and_then(|()| reader.reply()))
    }

    /// A reader that has failed is not used again.
    fn with_reader<T>(
        &self,
        name: &str,
        read: impl FnOnce(&mut CatFile) -> io::Result<T>,
    ) -> Result<T> {
        let mut slot = self.objects.lock().unwrap_or_else(PoisonError::into_inner);
        let mut reader = slot.take().map_or_else(|| CatFile::start(self), Ok)?;
        let object = read(&mut reader).map_err(|cause| {
            let message = format!("git could not read the object {name}: {cause}");
            let help = "In a partial clone, fetch the missing objects. Otherwise run `git fsck`.";
            repository_error(message, help)
        })?;
        *slot = Some(reader);
        Ok(object)
    }
}

impl GitTree {
    /// The id of the tree, never of a commit.
    pub fn id(&self) -> ObjectId {
        self.id
    }
}

impl Tree for GitTree {
    fn entries(&self) -> &[Entry] {
        &self.entries
    }

    fn blob(&self, entry: &Entry) -> Result<Blob> {
        if entry.mode == FileMode::Submodule {
            return Ok(Blob::Bytes(Arc::default()));
        }
        let object = self.repo.read_object(&entry.id.to_string());
        object.map(|(_, blob)| blob).map_err(|error| error.with_path(&entry.path))
    }

    fn blobs(&self, entries: &[&Entry]) -> Result<Vec<Blob>> {
        let mut all = Vec::new();
        for group in entries.chunks(REQUESTS_AT_ONCE) {
            let ids: Vec<_> = group.iter().map(|entry| entry.id.to_string()).collect();
            let read = |reader: &mut CatFile| {
                reader.ask(&ids)?;
                ids.iter().map(|_| Ok(reader.reply()?.1)).collect::<io::Result<Vec<_>>>()
            };
            let has_submodule = group.iter().any(|entry| entry.mode == FileMode::Submodule);
            match if has_submodule { None } else { self.repo.with_reader("", read).ok() } {
                Some(blobs) => all.extend(blobs),
                // One at a time, an error names its file.
                None => group
                    .iter()
                    .try_for_each(|entry| self.blob(entry).map(|blob| all.push(blob)))?,
            }
        }
        Ok(all)
    }

    fn bytes_to_load(&self, entries: &[&Entry]) -> Result<usize> {
        let blobs = entries.iter().filter(|entry| entry.mode != FileMode::Submodule);
        let ids: String = blobs.map(|entry| format!("{}\n", entry.id)).collect();
        let sizes = self.repo.git(["cat-file", "--batch-check=%(objectsize)"]).input(ids).text()?;
        let sizes = sizes.lines().filter_map(|size| size.parse::<usize>().ok());
        Ok(sizes.filter(|size| *size <= limits::BLOB_BYTES).sum())
    }
}

/// Reads `MODE ... ID ...<tab>PATH`, where the id is the field at `id_field`.
pub(super) fn parse_entry(record: &[u8], id_field: usize) -> Result<Entry> {
    let parse = || {
        let (fields, path) =
            record.split_at_checked(record.iter().position(|byte| *byte == b'\t')?)?;
        let mut fields = std::str::from_utf8(fields).ok()?.split(' ');
        let mode = match fields.next()? {
            "100755" => FileMode::Executable,
            "120000" => FileMode::Link,
            "160000" => FileMode::Submodule,
            _ => FileMode::File,
        };
        let (id, path) =
            (fields.nth(id_field - 1)?.parse().ok()?, RepoPath::from_git(path.get(1..)?));
        // Only a forged tree holds such a name, and writing it out would leave the checkout.
        let honest = !path.names().any(|name| name == "." || name == "..")
            && !path.as_str().starts_with('/');
        if honest { Some(Entry { path, mode, id }) } else { None }
    };
    parse().ok_or_else(|| {
        let message = format!("git listed an entry that is not valid: {}", record.escape_ascii());
        Error::new(ErrorCode::Repository, message)
    })
}

pub(super) fn git_mode(mode: FileMode) -> &'static str {
    match mode {
        FileMode::File => "100644",
        FileMode::Executable => "100755",
        FileMode::Link => "120000",
        FileMode::Submodule => "160000",
    }
}

/// Reads `size` bytes, or only measures them when they are too many to hold.
pub(super) fn read_blob(source: impl BufRead, size: u64) -> io::Result<Blob> {
    let mut source = source.take(size);
    if let Some(size) = usize::try_from(size).ok().filter(|size| *size <= limits::BLOB_BYTES) {
        let mut bytes = Vec::with_capacity(size);
        source.read_to_end(&mut bytes)?;
        return Ok(Blob::Bytes(bytes.into()));
    }
    let mut lines = 0;
    while source.skip_until(b'\n')? > 0 {
        lines += 1;
    }
    Ok(Blob::TooLarge { bytes: size, lines })
}

#[derive(Debug)]
pub(super) struct CatFile {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl CatFile {
    fn start(repo: &Repo) -> Result<Self> {
        let mut child = repo.git(["cat-file", "--batch"]).spawn(Stdio::piped(), Stdio::null())?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (requests, replies) =
            pipes.ok_or_else(|| Error::new(ErrorCode::Tool, "could not open pipes to git"))?;
        Ok(Self { child, requests, replies: BufReader::with_capacity(BUFFER_BYTES, replies) })
    }

    fn ask(&mut self, names: &[impl AsRef<str>]) -> io::Result<()> {
        let lines: String = names.iter().flat_map(|name| [name.as_ref(), "\n"]).collect();
        self.requests.write_all(lines.as_bytes())
    }

    fn reply(&mut self) -> io::Result<(ObjectId, Blob)> {
        let mut header = String::new();
        self.replies.read_line(&mut header)?;
        let mut fields = header.split_whitespace();
        let id = fields.next().and_then(|id| id.parse().ok());
        let size = fields.nth(1).and_then(|size| size.parse().ok());
        let (id, size) = id.zip(size).ok_or_else(|| io::Error::other("it is missing"))?;
        let blob = read_blob(&mut self.replies, size)?;
        // Reading the closing line end also proves that the object arrived whole.
        self.replies.read_exact(&mut [0])?;
        Ok((id, blob))
    }
}

impl Drop for CatFile {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
