//! This machine, as the ecosystems see it.

use std::path::{Path, PathBuf};
use std::{env, fs};

use ambit_ecosystems::environment::Machine;
use ambit_infra::{files, process};

pub(crate) struct ThisMachine;

impl Machine for ThisMachine {
    fn home(&self) -> Option<PathBuf> {
        env::home_dir()
    }

    fn paths_in(&self, variable: &str) -> Vec<PathBuf> {
        let value = env::var_os(variable).unwrap_or_default();
        env::split_paths(&value).filter(|path| path.is_absolute()).collect()
    }

    fn path_in(&self, variable: &str) -> Option<PathBuf> {
        env::var_os(variable).map(PathBuf::from)
    }

    fn find_program(&self, name: &str) -> Option<PathBuf> {
        process::find_program(name)
    }

    fn is_executable(&self, path: &Path) -> bool {
        process::is_executable(path)
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn is_dir(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn children(&self, folder: &Path) -> Vec<PathBuf> {
        files::children(folder)
    }

    fn text(&self, file: &Path) -> Option<String> {
        fs::read_to_string(file).ok()
    }
}
