//! `ambit install` and `uninstall`: Ambit's entries in a host's project settings, or in git's hooks.
//!
//! Invariant: what the user wrote stays. A file that cannot be understood is left alone, and one
//! that nobody has edited since `install` goes back to its very bytes.

pub(crate) mod git;
mod json;
mod mcp;
pub(crate) mod settings;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::str::FromStr;
use std::{fmt, fs};

use ambit_app::Workspace;
use ambit_domain::{Digest, Error, Result, names, text};
use ambit_infra::process::find_program;
use serde::{Deserialize, Serialize};

use crate::Host;
use crate::files::{Edit, inside, read};
use crate::host::McpFormat;

const SCRIPT_MODE: u32 = 0o755;
const SETTINGS_MODE: u32 = 0o644;

/// Where Ambit can be installed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Host(Host),
    Git,
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if names::same(text, "git") {
            return Ok(Self::Git);
        }
        let unknown = |_| names::unknown("host", text, &[Host::NAMES, &["git"]].concat());
        text.parse().map(Self::Host).map_err(unknown)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if let Self::Host(host) = self { host.name() } else { "git" })
    }
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Outcome {
    /// The files that were written or removed.
    pub changed: Vec<String>,
    /// What the operator still has to do, or should know.
    pub notes: Vec<String>,
}

/// A file as it was before `install`, and as `install` left it.
#[derive(Serialize, Deserialize)]
struct Original {
    text: Option<String>,
    installed: Digest,
}

impl Original {
    /// Whether the file is still as `install` left it.
    fn is_untouched(&self, now: Option<&str>) -> bool {
        now.map(Digest::of) == Some(self.installed)
    }
}

pub fn install(workspace: &Workspace, target: Target, with_mcp: bool) -> Result<Outcome> {
    let (program, mut notes) = program()?;
    let edits = match target {
        Target::Git => git::install(workspace, &program)?,
        Target::Host(host) => {
            let (off_switch, warnings) = obstacles(workspace, host);
            notes.extend(off_switch.into_iter().chain(warnings));
            notes.push(host.support().load_conditions.to_owned());
            host_edits(workspace, host, Some(&program), with_mcp)?
        }
    };
    let mut originals: BTreeMap<String, Original> = workspace.installed_files()?;
    let (mut changed, mut undo) = (Vec::new(), Undo(Vec::new(), target));
    for edit in edits {
        let (name, before) = (shown(workspace, &edit.path), read(&edit.path)?);
        if before == edit.text {
            continue;
        }
        undo.0.push(Edit { path: edit.path.clone(), text: before.clone() });
        // A file that was edited since, or that someone else's `install` wrote, has no known original.
        let text = match originals.remove(&name) {
            Some(earlier) => earlier.is_untouched(before.as_deref()).then_some(earlier.text),
            None if before.as_ref().is_some_and(|text| text.contains("ambit")) => None,
            None => Some(before),
        };
        write(&edit, target)?;
        let installed = Digest::of(edit.text.unwrap_or_default());
        originals.extend(text.map(|text| (name.clone(), Original { text, installed })));
        changed.push(name);
    }
    workspace.save_installed_files(&originals)?;
    undo.0.clear();
    Ok(Outcome { changed, notes })
}

/// Puts files back as they were, when `install` fails midway.
struct Undo(Vec<Edit>, Target);

impl Drop for Undo {
    fn drop(&mut self) {
        self.0.iter().for_each(|edit| _ = write(edit, self.1));
    }
}

pub fn uninstall(workspace: &Workspace, target: Target) -> Result<Outcome> {
    let edits = match target {
        Target::Git => git::uninstall(workspace)?,
        Target::Host(host) => host_edits(workspace, host, None, true)?,
    };
    let mut originals: BTreeMap<String, Original> = workspace.installed_files()?;
    let mut outcome = Outcome::default();
    for mut edit in edits {
        let (name, now) = (shown(workspace, &edit.path), read(&edit.path)?);
        if now == edit.text {
            continue;
        }
        let original = originals.remove(&name);
        if let Some(original) = original.filter(|it| it.is_untouched(now.as_deref())) {
            edit.text = original.text;
        }
        write(&edit, target)?;
        outcome.changed.push(name);
    }
    workspace.save_installed_files(&originals)?;
    if let Target::Host(host) = target
        && settings::installed(workspace.root(), host)?.is_some()
    {
        let file = host.support().hooks_file;
        let note =
            format!("{file} still runs Ambit, by a command of your own. Remove that by hand.");
        outcome.notes.push(note);
    }
    Ok(outcome)
}

/// The host's files with Ambit's entries for `program`, or with none. All are read before any is written.
fn host_edits(
    workspace: &Workspace,
    host: Host,
    program: Option<&str>,
    with_mcp: bool,
) -> Result<Vec<Edit>> {
    let support = host.support();
    if let Some(plugin) = &support.plugin {
        return (plugin.edits)(workspace, program, with_mcp);
    }
    let (hooks_file, mcp_file) = (support.hooks_file, support.mcp_file);
    let mut hooks = json::Document::open(&inside(workspace, hooks_file)?)?;
    settings::set_hooks(&mut hooks, host, program)?;
    let server = match support.mcp_format {
        _ if !with_mcp => None,
        _ if mcp_file == hooks_file => mcp::set_server(&mut hooks, host, program).map(|()| None)?,
        McpFormat::Toml(edit) => Some(edit(workspace, program)?),
        McpFormat::Json { .. } => {
            let mut servers = json::Document::open(&inside(workspace, mcp_file)?)?;
            mcp::set_server(&mut servers, host, program)?;
            Some(servers.into_edit()?)
        }
    };
    Ok([hooks.into_edit()?].into_iter().chain(server).collect())
}

/// What keeps a host from loading hooks, which it skips without a word: a setting that certainly
/// does, and warnings of what may.
pub(crate) fn obstacles(workspace: &Workspace, host: Host) -> (Option<String>, Vec<String>) {
    let (support, root, mut warnings) = (host.support(), workspace.root(), Vec::new());
    let off_switch = (support.off_switch)(root, &mut warnings)
        .map(|switch| format!("Hooks are switched off by {switch}. Remove that setting."));
    if support.loads_only_at_root && !workspace.is_at_root() {
        let advice = format!("Start it in {}.", root.display());
        warnings.push(format!("This is a subfolder, where the host loads no hooks. {advice}"));
    }
    let file = support.hooks_file;
    if workspace.ignores(file) {
        warnings.push(format!(
            "Git ignores {file}, so the hooks will not load in a new work tree or clone. Add it with `git add -f`."
        ));
    }
    (off_switch, warnings)
}

/// Whether `install` would now write something other than it did for `gate`, the hook's command.
pub(crate) fn is_outdated(workspace: &Workspace, host: Host, gate: &str) -> bool {
    let quoted = gate.strip_suffix(&format!(" hook {host}"));
    let Some(program) = quoted.filter(|it| is_bare_ambit(it)).map(unquoted) else { return false };
    let with_mcp = mcp::is_registered(workspace.root(), host);
    let edits = host_edits(workspace, host, Some(&program), with_mcp).unwrap_or_default();
    edits.iter().any(|edit| read(&edit.path).is_ok_and(|now| now != edit.text))
}

/// How a hook should name this program: plainly if the search path has it, so that the settings
/// can be shared.
fn program() -> Result<(String, Vec<String>)> {
    let own =
        std::env::current_exe().map_err(|cause| Error::io("find", Path::new("ambit"), cause))?;
    let on_path = find_program("ambit").and_then(|found| found.canonicalize().ok());
    if on_path.is_some() && on_path == own.canonicalize().ok() {
        return Ok(("ambit".to_owned(), Vec::new()));
    }
    let note = "This `ambit` is not on PATH, so the hook names it by its full path. Before sharing the settings, put it on PATH and install again.";
    Ok((own.to_string_lossy().into_owned(), vec![note.to_owned()]))
}

/// Whether `program` is some copy of Ambit and nothing more, quoted as `install` would write it.
/// A command with anything else in it, such as a variable or a wrapper, is the user's own.
fn is_bare_ambit(program: &str) -> bool {
    let path = unquoted(program);
    let is_own = || std::env::current_exe().is_ok_and(|own| own == Path::new(&path));
    text::shell_quote(&path) == program && (Path::new(&path).ends_with("ambit") || is_own())
}

/// The inverse of [`text::shell_quote`].
fn unquoted(word: &str) -> String {
    word.trim_matches('\'').replace(r"'\''", "'")
}

fn shown(workspace: &Workspace, path: &Path) -> String {
    path.strip_prefix(workspace.root()).unwrap_or(path).to_string_lossy().into_owned()
}

/// Replaces the file in one step, keeping its permissions.
fn write(edit: &Edit, target: Target) -> Result<()> {
    let Edit { path, text } = edit;
    let folder = path.parent().unwrap_or(path);
    let Some(text) = text else {
        fs::remove_file(path).map_err(|cause| Error::io("remove", path, cause))?;
        // Fails, rightly, unless the file was all that the folder held.
        let mut emptied = folder.ancestors().take_while(|folder| !folder.ends_with(".git/hooks"));
        _ = emptied.try_for_each(fs::remove_dir);
        return Ok(());
    };
    let usual_mode = if target == Target::Git { SCRIPT_MODE } else { SETTINGS_MODE };
    let mode = fs::metadata(path).map_or(usual_mode, |old| old.permissions().mode());
    let replace = || {
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.as_file().set_permissions(fs::Permissions::from_mode(mode))?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    replace().map_err(|cause| Error::io("write", path, cause))
}
