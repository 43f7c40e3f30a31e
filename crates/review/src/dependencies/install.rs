//! Code that runs when a package is installed or built, before anyone has called it.

use ambit_domain::{Code, FileChange, Observation, Tree};
use ambit_ecosystems::dependencies::Packaging;
use ambit_ecosystems::document::{self, at, strings};

use crate::wording::{excerpt, line_of};

const COMMAND_CHARS: usize = 80;

pub(super) fn new_install_code(file: &FileChange, head: &dyn Tree) -> Vec<Observation> {
    let Some(new) = file.new_text() else { return Vec::new() };
    let (name, mut found) = (file.path.file_name(), Vec::new());
    let mut observe = |mention: &str, what: String| {
        let message = format!("{what} when the package is installed or built.");
        let seen = Observation::new(Code::ManifestChanged, message).at(&file.path);
        let help = "Do without it, or have the operator review what it runs.";
        found.push(seen.line(line_of(file, mention)).help(help));
    };
    for Packaging { install_hooks: (manifest, keys), now_runs_on_install, .. } in Packaging::all() {
        if *manifest == name {
            let [old, new] = [file.old_text().unwrap_or_default(), new]
                .map(|text| document::parse(&file.path, text).unwrap_or_default());
            for key in keys.split_whitespace() {
                let code = strings(at(&new, key)).join(" ");
                let hook = key.rsplit('/').next().unwrap_or_default();
                if !code.is_empty() && code != "false" && at(&old, key) != at(&new, key) {
                    observe(hook, format!("`{hook}` now runs `{}`", excerpt(&code, COMMAND_CHARS)));
                }
            }
        }
        if now_runs_on_install(file, head) {
            observe("command", format!("{name} now runs code"));
        }
    }
    found
}
