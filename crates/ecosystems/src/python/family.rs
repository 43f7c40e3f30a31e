//! Which programs run Python code, and which build its extensions.

use ambit_domain::text::among;

use crate::family::Family;
use crate::gates::calls::Call;
use crate::{cargo, other};

pub(super) const FAMILY: Family = Family {
    launchers: "tox nox hatch",
    built_by_installer,
    tooling_files: "setup.py noxfile.py tasks.py fabfile.py conf.py",
    never_secret_extensions: "py",
    project_files: "pyproject.toml setup.py",
    usual_extensions: "py",
    import_examples: |_, target| {
        let module = target.trim_end_matches(".py").trim_start_matches("src/");
        vec![format!("import {}", module.replace('/', "."))]
    },
    ..Family::interpreted("Python", "py pyi", "python pytest unittest tox nox hatch django trial")
};

fn built_by_installer(call: &Call) -> Option<Vec<&'static Family>> {
    if !among("pip pip3 uv poetry", call.name()) {
        return None;
    }
    let is_sync = call.words.get(1).is_some_and(|word| word == "sync");
    let installs_project = is_sync || call.words.iter().any(|word| word.starts_with('.'));
    Some(if installs_project { vec![&other::NATIVE, &cargo::family::FAMILY] } else { Vec::new() })
}
