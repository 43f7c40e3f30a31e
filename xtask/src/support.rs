//! What the tasks share: the workspace's folders, the built binary, and running programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

pub(crate) fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// Runs `command` with its output on the terminal; an error unless it succeeds.
pub(crate) fn run(command: &mut Command) -> Result {
    let status = command.status().map_err(|cause| format!("could not run {command:?}: {cause}"))?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} ended with {status}").into()) }
}

/// The standard output of `command`; an error unless it succeeds.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    output_exiting(command, 0)
}

/// The same for a command that is meant to exit with `code`.
pub(crate) fn output_exiting(command: &mut Command, code: i32) -> Result<String> {
    let done = command.output().map_err(|cause| format!("could not run {command:?}: {cause}"))?;
    if done.status.code() != Some(code) {
        let said = String::from_utf8_lossy(&done.stderr);
        return Err(format!("{command:?} ended with {}\n{said}", done.status).into());
    }
    Ok(String::from_utf8(done.stdout)?)
}

/// The JSON document that `command` prints.
pub(crate) fn document(command: &mut Command) -> Result<Value> {
    Ok(serde_json::from_str(&output(command)?)?)
}

/// The list under `key`; empty if there is none.
pub(crate) fn items<'v>(value: &'v Value, key: &str) -> impl Iterator<Item = &'v Value> + use<'v> {
    value.get(key).and_then(Value::as_array).into_iter().flatten()
}

/// The text under `key`; empty if there is none.
pub(crate) fn text(value: &Value, key: &str) -> String {
    value.get(key).and_then(Value::as_str).unwrap_or_default().to_owned()
}

pub(crate) fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}

/// Builds `ambit` with the `dev` or `release` profile, and returns where it is.
pub(crate) fn build_ambit(profile: &str) -> Result<PathBuf> {
    let mut build = cargo();
    build.args(["build", "--package", "ambit-cli", "--profile", profile]);
    build.args(["--message-format", "json-render-diagnostics"]).stderr(Stdio::inherit());
    let messages = output(&mut build)?;
    let executable = |line| {
        Some(PathBuf::from(serde_json::from_str::<Value>(line).ok()?.get("executable")?.as_str()?))
    };
    messages.lines().rev().find_map(executable).ok_or_else(|| "cargo built no executable".into())
}

/// A program to run in a throwaway repository, cut off from the developer's own git settings and build folder.
pub(crate) fn isolated(program: impl AsRef<std::ffi::OsStr>, dir: &Path) -> Command {
    let mut command = Command::new(program);
    let foreign = ["GIT_", "GITHUB_", "AMBIT_", "CARGO_TARGET_DIR", "CARGO_BUILD_"];
    for (name, _) in std::env::vars_os()
        .filter(|(name, _)| foreign.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)))
    {
        command.env_remove(name);
    }
    command.current_dir(dir).envs([
        ("GIT_CONFIG_GLOBAL", "/dev/null"),
        ("GIT_CONFIG_NOSYSTEM", "1"),
        ("GOPROXY", "off"),
    ]);
    for role in ["AUTHOR", "COMMITTER"] {
        command
            .env(format!("GIT_{role}_NAME"), "Example")
            .env(format!("GIT_{role}_EMAIL"), "example@example.com");
    }
    command
}

/// Makes `dir` a repository, if it is not one, and commits all that is in it.
pub(crate) fn commit_all(dir: &Path) -> Result {
    if !dir.join(".git").exists() {
        run(isolated("git", dir).args(["init", "-qb", "main"]))?;
    }
    run(isolated("git", dir).args(["add", "-A"]))?;
    run(isolated("git", dir).args(["commit", "-qm", "Start", "--allow-empty"]))
}

/// Every file below `dir`, less build output.
pub(crate) fn files_below(dir: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(dir).map_err(|cause| format!("{}: {cause}", dir.display()))? {
        let path = entry?.path();
        if !path.is_dir() {
            files.push(path);
        } else if !path.ends_with("target") {
            files.extend(files_below(&path)?);
        }
    }
    files.sort();
    Ok(files)
}

/// Writes each file below `dir`, with the folders that it needs.
pub(crate) fn write_files(
    dir: &Path,
    files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>,
) -> Result {
    for (path, content) in files {
        let file = dir.join(path);
        file.parent().map(fs::create_dir_all).transpose()?;
        fs::write(file, content)?;
    }
    Ok(())
}

pub(crate) fn copy_folder(from: &Path, to: &Path) -> Result {
    for file in files_below(from)? {
        let copy = to.join(file.strip_prefix(from)?);
        copy.parent().map(fs::create_dir_all).transpose()?;
        fs::copy(&file, &copy)?;
    }
    Ok(())
}
