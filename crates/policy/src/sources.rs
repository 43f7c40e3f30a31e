//! The bytes of the policy folders, and what each file in them is for.

use std::collections::BTreeMap;

use ambit_domain::{Blob, Digest, Entry, Error, ErrorCode, RepoPath, Result, Tree, limits, names};
use serde::{Deserialize, Serialize};

use crate::Owner;

/// The folder, at the root, that holds a repository's policy.
pub const FOLDER: &str = ".agent";
/// The names under which that folder is read.
pub const FOLDER_SPELLINGS: [&str; 3] = [FOLDER, ".Agent", ".AGENT"];
const ORGANISATION_FOLDER: &str = "$AMBIT_ORG_POLICY";

/// Whether editing `path` edits policy.
pub fn is_policy_path(path: &RepoPath) -> bool {
    path.names().next().is_some_and(|name| name.eq_ignore_ascii_case(FOLDER))
}

/// The files of `.agent/` and of the organisation's folder, by the names that citations use.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sources {
    files: BTreeMap<String, Content>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum Content {
    Utf8(String),
    Bytes(Vec<u8>),
    /// A link or a submodule: what it leads to could change with no edit to policy.
    Indirect,
    TooLarge,
    NotNeeded,
}

impl From<Vec<u8>> for Content {
    fn from(bytes: Vec<u8>) -> Self {
        if bytes.len() > limits::POLICY_FILE_BYTES {
            return Self::TooLarge;
        }
        String::from_utf8(bytes).map_or_else(|error| Self::Bytes(error.into_bytes()), Self::Utf8)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Profile,
    Mode,
    Checks,
    Rule,
    Eval,
    /// Whose signed evidence `verify` accepts.
    Signers,
    /// A folder of policy, where a link or a file stands instead.
    Folder,
    /// Known, and not policy: notes and placeholders.
    Other,
    Unknown,
}

impl Role {
    fn of(name: &str) -> Self {
        let parts: Vec<&str> = name.split('/').skip(1).collect();
        let Some((file, folders)) = parts.split_last() else { return Self::Folder };
        // What macOS and Windows leave beside any file.
        if file.starts_with("._") || matches!(*file, ".DS_Store" | "Thumbs.db" | "desktop.ini") {
            return Self::Other;
        }
        let (stem, extension) = file.rsplit_once('.').unwrap_or((file, ""));
        let (stem, extension) = (names::fold(stem), extension.to_ascii_lowercase());
        let yaml = matches!(extension.as_str(), "yaml" | "yml");
        let markdown = matches!(extension.as_str(), "md" | "markdown");
        match (folders.first().map(|folder| names::fold(folder)).as_deref(), stem.as_str()) {
            (Some("approvals"), _) if yaml && folders.len() == 1 => Self::Profile,
            (Some("modes"), _) if yaml && folders.len() == 1 => Self::Mode,
            (Some("rules" | "pathrules"), _) if markdown => Self::Rule,
            (Some("evals"), _) if yaml => Self::Eval,
            (Some("evals"), _) if markdown => Self::Other,
            (None, "checks") if yaml => Self::Checks,
            (None, "approvals" | "modes" | "rules" | "pathrules" | "evals")
                if extension.is_empty() =>
            {
                Self::Folder
            }
            (None, _) if *file == "allowed_signers" => Self::Signers,
            (Some("approvals" | "modes" | "evals") | None, "readme") => Self::Other,
            (_, "") if extension.starts_with("git") || extension == "keep" => Self::Other,
            _ => Self::Unknown,
        }
    }

    fn is_read(self) -> bool {
        !matches!(self, Self::Other | Self::Unknown)
    }
}

pub(crate) struct File<'a> {
    pub name: &'a str,
    pub role: Role,
    pub owner: Owner,
    content: &'a Content,
}

impl<'a> File<'a> {
    /// The file's name without its folders and extension.
    pub(crate) fn stem(&self) -> &'a str {
        let file = self.name.rsplit('/').next().unwrap_or(self.name);
        file.rsplit_once('.').map_or(file, |(stem, _)| stem)
    }

    pub(crate) fn is_indirect(&self) -> bool {
        *self.content == Content::Indirect
    }

    pub(crate) fn text(&self) -> Result<String> {
        let name = self.name;
        match self.content {
            Content::Utf8(text) => crate::yaml::decode(name, text.as_bytes()),
            Content::Bytes(bytes) => crate::yaml::decode(name, bytes),
            Content::NotNeeded => Ok(String::new()),
            Content::TooLarge => {
                let most = limits::POLICY_FILE_BYTES / 1024;
                let message = format!("{name} is larger than the limit of {most} KiB");
                let error = Error::new(ErrorCode::Limit, message).with_path(name);
                Err(error.with_help("Split it into smaller files."))
            }
            Content::Indirect => {
                let message = format!("{name} is a link or a submodule, which policy may not be");
                Err(Error::new(ErrorCode::Policy, message).with_path(name).with_help(
                    "Its target could change with no edit to policy. Put the files here, or share them through AMBIT_ORG_POLICY.",
                ))
            }
        }
    }
}

impl Sources {
    /// Reads `.agent/`.
    pub fn from_tree(tree: &dyn Tree) -> Result<Self> {
        let mut sources = Self::default();
        let mut bytes = 0;
        for folder in FOLDER_SPELLINGS {
            for entry in tree.entry(folder).into_iter().chain(tree.below(folder)) {
                let content = read(tree, entry)?;
                bytes += match &content {
                    Content::Utf8(text) => text.len(),
                    Content::Bytes(bytes) => bytes.len(),
                    Content::Indirect | Content::TooLarge | Content::NotNeeded => 0,
                };
                if bytes > limits::POLICY_BYTES {
                    let most = limits::POLICY_BYTES >> 20;
                    let message = format!("{folder}/ is larger than the limit of {most} MiB");
                    let error = Error::new(ErrorCode::Limit, message).with_path(&entry.path);
                    return Err(error.with_help("Move what is not policy out of it."));
                }
                sources.files.insert(entry.path.to_string(), content);
            }
        }
        Ok(sources)
    }

    /// `relative` is the file's path inside the organisation's folder.
    pub fn add_organisation_file(&mut self, relative: &str, bytes: Vec<u8>) {
        let name = format!("{ORGANISATION_FOLDER}/{relative}");
        let content = if Role::of(&name).is_read() { bytes.into() } else { Content::NotNeeded };
        self.files.insert(name, content);
    }

    /// These sources, with the repository's part read from another tree.
    pub fn with_tree(&self, tree: &dyn Tree) -> Result<Self> {
        let mut sources = Self::from_tree(tree)?;
        let shared = self.files().filter(|file| file.owner == Owner::Organisation);
        sources.files.extend(shared.map(|file| (file.name.to_owned(), file.content.clone())));
        Ok(sources)
    }

    /// Points an error at the first line of the file `name` that holds `word`.
    pub fn locate(&self, error: Error, name: &str, word: &str) -> Error {
        let text = self.files().find(|file| file.name == name).and_then(|file| file.text().ok());
        crate::yaml::locate(error, name, &text.unwrap_or_default(), word)
    }

    /// Each signer's line, with the file that holds it.
    pub(crate) fn signers(&self) -> Vec<(String, String)> {
        let mut all = Vec::new();
        for file in self.files().filter(|file| file.role == Role::Signers) {
            let text = file.text().unwrap_or_default();
            let is_entry = |line: &&str| !line.is_empty() && !line.starts_with('#');
            let lines = text.lines().map(str::trim).filter(is_entry);
            all.extend(lines.map(|line| (file.name.to_owned(), line.to_owned())));
        }
        all
    }

    /// The organisation's files come first.
    pub(crate) fn files(&self) -> impl Iterator<Item = File<'_>> {
        self.files.iter().map(|(name, content)| {
            let shared = name.starts_with(ORGANISATION_FOLDER);
            let owner = if shared { Owner::Organisation } else { Owner::Repository };
            File { name, role: Role::of(name), owner, content }
        })
    }
}

fn read(tree: &dyn Tree, entry: &Entry) -> Result<Content> {
    if !entry.mode.is_file() {
        return Ok(Content::Indirect);
    }
    if !Role::of(entry.path.as_str()).is_read() {
        return Ok(Content::NotNeeded);
    }
    Ok(match tree.blob(entry)? {
        Blob::Bytes(bytes) => bytes.to_vec().into(),
        Blob::TooLarge { .. } => Content::TooLarge,
    })
}

/// Identifies decoded files, so that line ends and encodings make no difference.
pub(crate) fn digest(profile: &str, files: &[(String, String)]) -> Digest {
    let parts = files.iter().flat_map(|(name, text)| [name.as_str(), text.as_str()]);
    Digest::of_parts([profile].into_iter().chain(parts))
}
