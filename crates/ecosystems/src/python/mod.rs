//! Python projects.

mod calls;
mod dependencies;
mod detect;
mod environment;
mod family;
mod runners;
mod selection;
mod tasks;
mod tools;

use crate::support::{EcosystemSupport, Pack};
use crate::working_files::WorkingFiles;

pub(crate) const PACK: Pack = Pack {
    name: "python",
    other_names: &[],
    manifests: &["pyproject.toml", "setup.py", "setup.cfg", "requirements.txt", "tox.ini"],
    denies: "twine upload",
    text: include_str!("../../packs/python.yaml"),
    cases: include_str!("../../cases/python.yaml"),
};

pub(crate) const SUPPORT: EcosystemSupport = EcosystemSupport {
    packaging: dependencies::PACKAGING,
    detection: detect::DETECTION,
    environment: environment::ENVIRONMENT,
    runners: runners::RUNNERS,
    toolset: tools::TOOLSET,
    family: family::FAMILY,
    selection: &selection::Selection,
    call_program: calls::program,
    working_files: WorkingFiles {
        cache_folders: "__pycache__ .venv .tox .pytest_cache .mypy_cache .ruff_cache",
        other_caches: ".coverage .eggs .hypothesis .ipynb_checkpoints .nox .pixi htmlcov",
        is_cache: |path, holds| {
            path.extension() == Some("egg-info")
                || path.file_name().contains("env") && holds(environment::VENV_MARKER)
        },
        build_manifests: "pyproject.toml setup.py setup.cfg",
        program_extensions: "pth py pyc",
        disposable: "htmlcov .coverage *.egg-info *.pyc *.pyo",
        source_extensions: "py pyi",
        task_files: "pyproject.toml",
        path_records: "*.pth *.egg-link *direct_url.json *editable*.py",
        ..WorkingFiles::NONE
    },
};
