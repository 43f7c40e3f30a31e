//! Code that runs when a package is installed or built, before anyone has called it.

use ambit_domain::{Code, FileChange, Notes, Observation};

use crate::Case;
use crate::document::{self, at, strings};
use crate::wording::{excerpt, line_of};

/// Manifests, and their keys that name such code.
const HOOKS: &[(&str, &str)] = &[
    (
        "package.json",
        "scripts/preinstall scripts/install scripts/postinstall scripts/prepare scripts/preprepare scripts/postprepare scripts/prepublish",
    ),
    ("Cargo.toml", "package/build"),
    ("pyproject.toml", "build-system/backend-path"),
];

pub(super) fn read(file: &FileChange, case: &Case, notes: &mut Notes) {
    let Some(new) = file.new_text() else { return };
    let mut observe = |mention: &str, message: String| {
        let seen = Observation::new(Code::ManifestChanged, message)
            .at(&file.path)
            .line(line_of(file, mention));
        notes.observe(seen.help("Do without it, or have the operator review what it runs."));
    };
    let name = file.path.file_name();
    for (_, keys) in HOOKS.iter().filter(|(manifest, _)| *manifest == name) {
        let [old, new] = [file.old_text().unwrap_or_default(), new]
            .map(|text| document::parse(&file.path, text).unwrap_or_default());
        for key in keys.split(' ') {
            let (code, hook) =
                (strings(at(&new, key)).join(" "), key.rsplit('/').next().unwrap_or_default());
            if !code.is_empty() && code != "false" && at(&old, key) != at(&new, key) {
                observe(
                    hook,
                    format!(
                        "`{hook}` now runs `{}` when the package is installed or built.",
                        excerpt(&code, 80)
                    ),
                );
            }
        }
    }
    let beside = |manifest: &str| {
        file.path.join(&format!("../{manifest}")).is_some_and(|path| case.head.has(path.as_str()))
    };
    let is_new = file.old.as_ref().is_none_or(|old| old.path.file_name() != name);
    let hooks_setup = |text: &str| {
        text.contains("setuptools.command.install") || text.contains("setuptools.command.develop")
    };
    let runs = match name {
        "build.rs" => is_new && beside("Cargo.toml"),
        "binding.gyp" | ".pnpmfile.cjs" => is_new && beside("package.json"),
        "setup.py" => hooks_setup(new) && !file.old_text().is_some_and(hooks_setup),
        _ => false,
    };
    if runs {
        observe("command", format!("{name} now runs code when the package is installed or built."));
    }
}
