//! Programs and variables that say where dependencies are installed, so that reading them is in sight.

use super::ProgramRun;
use crate::table::Role;
use crate::value::{Stream, Value};

/// Stands for a folder of installed code, wherever the machine keeps it.
const FOLDER: &str = "/installed-dependency";

const VARIABLES: [&str; 12] = [
    "CONDA_PREFIX",
    "GEM_HOME",
    "GOMODCACHE",
    "GOPATH",
    "GOROOT",
    "JAVA_HOME",
    "NODE_PATH",
    "NVM_DIR",
    "PYENV_ROOT",
    "RUSTUP_HOME",
    "SDKMAN_DIR",
    "VIRTUAL_ENV",
];

/// What inline code says to find a module.
const MODULE_LOOK_UPS: [&str; 9] = [
    ".__file__",
    ".__path__",
    "find_spec(",
    "getfile(",
    "getsitepackages(",
    "getsourcefile(",
    "import.meta.resolve(",
    "require.resolve(",
    "sysconfig.get_path",
];

/// Programs that can cut a folder's name out of a package manager's answer.
const FIELD_FILTERS: [&str; 7] = ["awk", "cut", "grep", "head", "jq", "sed", "tail"];

fn folder() -> Stream {
    Stream::line(Value::typed(FOLDER))
}

pub(crate) fn variable(name: &str) -> Option<String> {
    match name {
        // Cargo keeps its credentials there too, and those are known by this folder's usual name.
        "CARGO_HOME" => Some(format!("{FOLDER}/.cargo")),
        _ if VARIABLES.contains(&name) => Some(FOLDER.to_owned()),
        _ => None,
    }
}

pub(super) fn locate(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    let says = |word: &str| call.arguments.iter().any(|given| given.text.contains(word));
    let names_folder = match (call.name(), call.subcommand()) {
        ("npm" | "pnpm", "root") if !call.has("-g") => {
            return Some(Stream::line(run.state.locate(&Value::typed("node_modules"))));
        }
        ("go", "env") => VARIABLES.iter().any(|name| says(name)),
        ("go", "list") => says(".Dir"),
        ("rustc", _) => says("sysroot"),
        _ => true,
    };
    names_folder.then(folder)
}

/// What a program prints, if it only finds a dependency or passes on where one is.
pub(super) fn printed_location(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    let finds = |code: &Value| MODULE_LOOK_UPS.iter().any(|finder| code.text.contains(finder));
    let is_fed = matches!(&run.context.input, Stream::Text(text) if text.text.trim_end() == FOLDER);
    let picks = FIELD_FILTERS.contains(&call.name()) && call.with_role(Role::Read).next().is_none();
    let is_finder = !FIELD_FILTERS.contains(&call.name()) && call.with_role(Role::Code).any(finds);
    (is_finder || (is_fed && picks)).then(folder)
}
