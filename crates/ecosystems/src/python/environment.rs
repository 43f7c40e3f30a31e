//! Virtual environments, installed packages and the import path.

use std::path::{Path, PathBuf};

use ambit_domain::{RepoPath, Result};

use crate::environment::{
    Bytecode, Environment, Launch, Machine, Probe, ProjectFolder, Toolchain, Variable,
};
use crate::files::has_file;

pub(super) const ENVIRONMENT: Environment = Environment {
    variables,
    locating_variables: "CONDA_PREFIX PYTHONPATH VIRTUAL_ENV",
    influential_variables: "PYTEST_ PYTHONOPTIMIZE PYTHONPATH PYTHONWARNINGS",
    cache_variables: "PIP_CACHE_DIR PYTHONPYCACHEPREFIX UV_CACHE_DIR",
    version_commands: &[("ruff", "ruff", "--version")],
    add_project_programs: add_venv,
    add_runtime: add_interpreter,
    has_tool,
    companions: &[("pyproject.toml", ".venv")],
    holds_packages: |machine, path| {
        path.extension().is_some_and(|end| end == "egg-info") || is_venv(machine, path)
    },
    bytecode: Some(Bytecode { source_extension: "py", folder: "__pycache__", extension: "pyc" }),
    ..Environment::NONE
};

/// Names each pass and skip, and goes on past a file that cannot be imported. Neither alters an exit code.
const PYTEST_OPTIONS: &str = "-rfEps --continue-on-collection-errors";
const VENV_NAMES: [&str; 3] = [".venv", "venv", "env"];
pub(super) const VENV_MARKER: &str = "pyvenv.cfg";
const VENV_MANAGERS: [(&str, &[&str]); 2] =
    [("poetry.lock", &["poetry", "env", "info", "--path"]), ("Pipfile", &["pipenv", "--venv"])];
const PYTHON_TOOLS: [&str; 5] = ["pytest", "mypy", "ruff", "tox", "uv"];
/// Prints the version, then where packages are installed. It imports nothing that the tree could replace.
const ASK_PYTHON: &str =
    "import sys; print('Python ' + sys.version.split()[0], *sys.path, sep='\\n')";

fn variables(launch: &Launch<'_>) -> Vec<Variable> {
    let mut variables = vec![
        // Unbuffered, a test's output stays in its place, before the runner's summary.
        Variable::Default("PYTHONUNBUFFERED", "1".into()),
        Variable::Prefixed("PYTEST_ADDOPTS", format!("{PYTEST_OPTIONS} ")),
    ];
    // A check must test the tree's package, not a copy that was installed earlier.
    let (machine, command, src) =
        (launch.machine, launch.check.run.to_string(), launch.dir.join("src"));
    let is_python = command.starts_with("python") || command.starts_with("pytest");
    let mut roots = Vec::new();
    if is_python && (machine.is_dir)(&src) && !(machine.is_file)(&src.join("__init__.py")) {
        roots.push(src);
    }
    if let Some(scratch) = &launch.scratch {
        roots.extend((scratch.counterparts)(import_roots(launch)));
        // `uv run` would install the scratch checkout into the user's environment.
        variables.push(Variable::Default("UV_NO_SYNC", "1".into()));
    }
    variables.push(Variable::SearchesFirst("PYTHONPATH", roots));
    variables
}

/// The folders that Python imports from: by `PYTHONPATH`, by a `.pth` file, or through the import
/// hook of an editable install, which names each package's own path.
fn import_roots(Launch { machine, toolchain, .. }: &Launch<'_>) -> Vec<PathBuf> {
    let mut roots = (machine.paths_in)("PYTHONPATH");
    for file in toolchain.package_folders.iter().flat_map(|folder| (machine.children)(folder)) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let read = || (machine.text)(&file).unwrap_or_default();
        if name.ends_with(".pth") {
            roots.extend(read().lines().map(PathBuf::from));
        } else if name.contains("editable") && name.ends_with(".py") {
            for quoted in read().split(['\'', '"']) {
                let package = Path::new(quoted.trim_end_matches("/__init__.py"));
                roots.extend(package.parent().map(Path::to_owned));
            }
        }
    }
    roots
}

fn uses_python(probe: &Probe<'_>) -> bool {
    probe.programs.iter().any(|name| name.starts_with("python") || PYTHON_TOOLS.contains(name))
}

/// The virtual environment serves a check that runs Python, or a program that is installed there.
fn add_venv(probe: &Probe<'_>, toolchain: &mut Toolchain) -> Result<()> {
    let Some(venv) = project_venv(probe)? else { return Ok(()) };
    let (machine, bin) = (probe.folder.machine, venv.join("bin"));
    let libs = (machine.children)(&venv.join("lib"));
    toolchain.package_folders.extend(libs.iter().map(|lib| lib.join("site-packages")));
    if uses_python(probe)
        || probe.programs.iter().any(|name| (machine.is_executable)(&bin.join(name)))
    {
        toolchain.program_folders.push(bin);
        toolchain.variables.push(("VIRTUAL_ENV", venv));
    }
    Ok(())
}

fn add_interpreter(probe: &Probe<'_>, toolchain: &mut Toolchain) -> Result<()> {
    let machine = probe.folder.machine;
    let has_sources =
        || probe.tree.entries().iter().any(|entry| entry.path.extension() == Some("py"));
    // A script or a make target may run Python without naming it.
    let is_wrapper = toolchain.versions.is_empty() || probe.programs.contains("make");
    let named = probe.programs.iter().copied().find(|name| name.starts_with("python"));
    if (uses_python(probe) || is_wrapper && has_sources())
        && let Some(python) =
            named.into_iter().chain(["python3"]).find_map(|name| toolchain.locate(machine, name))
        && let Some(answer) = (probe.ask)(&[&python.to_string_lossy(), "-B", "-c", ASK_PYTHON])?
    {
        if uses_python(probe) {
            toolchain.versions.extend(answer.lines().next().map(str::to_owned));
        }
        let folders = answer.lines().filter(|line| line.ends_with("-packages"));
        toolchain.package_folders.extend(folders.map(PathBuf::from));
    }
    let installed = toolchain.package_folders.iter().flat_map(|folder| (machine.children)(folder));
    let is_record =
        |path: &PathBuf| path.extension().is_some_and(|end| end == "dist-info" || end == "pth");
    toolchain.packages.extend(installed.filter(is_record));
    Ok(())
}

/// The virtual environment in or above the check's folder, or else the one that its package manager keeps.
fn project_venv(probe: &Probe<'_>) -> Result<Option<PathBuf>> {
    // One that is part of the tree would be the change's own interpreter.
    if let Some((path, venv)) = nearest_venv(&probe.folder)
        && !has_file(probe.tree, &path, VENV_MARKER)
    {
        return Ok(Some(venv));
    }
    let is_used = |(sign, _): &&(&str, _)| has_file(probe.tree, probe.folder.path, sign);
    let answer = match VENV_MANAGERS.iter().find(is_used) {
        Some((_, query)) if uses_python(probe) => (probe.ask)(query)?,
        _ => None,
    };
    let venv = answer.map(|path| PathBuf::from(path.trim()));
    Ok(venv.filter(|venv| is_venv(probe.folder.machine, venv)))
}

fn is_venv(machine: &Machine, folder: &Path) -> bool {
    (machine.is_file)(&folder.join(VENV_MARKER))
}

fn nearest_venv(folder: &ProjectFolder<'_>) -> Option<(RepoPath, PathBuf)> {
    folder.upwards().find_map(|(path, dir)| {
        let name = VENV_NAMES.iter().find(|name| is_venv(folder.machine, &dir.join(name)))?;
        Some((path.join(name)?, dir.join(name)))
    })
}

fn has_tool(folder: &ProjectFolder<'_>, tool: &str) -> Option<bool> {
    let (_, venv) = nearest_venv(folder)?;
    // Uv is wanted only to make an environment that is not there yet.
    if tool == "uv" {
        return Some(false);
    }
    if (folder.machine.is_executable)(&venv.join("bin").join(tool)) { Some(true) } else { None }
}
