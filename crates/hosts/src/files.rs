//! Reading a host's files, and marking Ambit's part of one.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::{env, fs};

use ambit_app::Workspace;
use ambit_domain::{Error, ErrorCode, Result};
use serde_json::Value;

/// A file's new text; `None` removes it.
pub(crate) struct Edit {
    pub path: PathBuf,
    pub text: Option<String>,
}

/// A settings file, with links resolved. One that leads out of the repository belongs to more than it.
pub(crate) fn inside(workspace: &Workspace, name: &str) -> Result<PathBuf> {
    let path = workspace.root().join(name);
    let resolved = path.ancestors().find_map(|folder| {
        let rest = path.strip_prefix(folder).ok()?;
        Some(folder.canonicalize().ok()?.iter().chain(rest).collect::<PathBuf>())
    });
    let is_inside = |path: &PathBuf| path.starts_with(workspace.root()) && !path.is_symlink();
    resolved.filter(is_inside).ok_or_else(|| {
        let message = format!("{name} is a link that leads out of the repository");
        Error::new(ErrorCode::Input, message).with_help(
            "Replace the link with a file of the repository's own, or edit its target by hand.",
        )
    })
}

pub(crate) fn read(path: &Path) -> Result<Option<String>> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(Some(text)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::io("read", path, cause)
            .with_help("Ambit edits only UTF-8 files that it can read.")),
    }
}

/// The folder of a host's settings for the user: the one that `variable` names, or `usual` at home.
pub(crate) fn user_folder(variable: &str, usual: &str) -> PathBuf {
    let named = env::var_os(variable).filter(|folder| !folder.is_empty());
    named.map_or_else(|| env::home_dir().unwrap_or_default().join(usual), PathBuf::from)
}

/// A file of JSON or TOML. One that is absent or damaged sets nothing.
pub(crate) fn settings_in(file: &Path) -> Value {
    let text = read(file).ok().flatten().unwrap_or_default();
    if file.extension().is_some_and(|extension| extension == "toml") {
        toml::from_str(&text).unwrap_or_default()
    } else {
        serde_json::from_str(&text).unwrap_or_default()
    }
}

/// Names the first of `files` in which the setting at `pointer` has `value`.
pub(crate) fn find_setting(files: &[PathBuf], pointer: &str, value: bool) -> Option<String> {
    let has = |file: &&PathBuf| settings_in(file).pointer(pointer) == Some(&Value::Bool(value));
    let name = pointer.trim_start_matches('/').replace('/', ".");
    Some(format!("`{name} = {value}` in {}", files.iter().find(has)?.display()))
}

const BLOCK_START: &str =
    "# Added by `ambit install`; `ambit uninstall` removes it, down to the next such line.\n";
pub(crate) const BLOCK_END: &str = "# End of what `ambit install` added.\n";

/// For files in which `#` starts a comment.
pub(crate) fn marked_block(lines: &str) -> String {
    format!("{BLOCK_START}{lines}{BLOCK_END}")
}

pub(crate) fn without_block(text: &str) -> String {
    let around = text
        .split_once(BLOCK_START)
        .and_then(|(before, rest)| Some((before, rest.split_once(BLOCK_END)?.1)));
    around.map_or_else(|| text.to_owned(), |(before, after)| format!("{before}{after}"))
}
