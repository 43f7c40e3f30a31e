//! The corpora and peers, each fetched from its package registry into `target/bench` on first use.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::registries::Published;
use crate::support::{
    Result, build_ambit, commit_all, files_below, isolated, output, root, run, write_files,
};

const PYTHON_PEERS: [&str; 3] = ["ast-grep-cli==0.51.3", "grimp==3.21", "tach==0.35.3"];
const NODE_PEERS: [&str; 2] = ["dependency-cruiser@17.4.3", "typescript@5.9.3"];

#[derive(Debug, Clone, Copy)]
pub(super) enum Corpus {
    Django,
    /// Ten copies side by side, each marked so that no two source files are alike.
    DjangoTenfold,
    Rxjs,
    GoTools,
    Tokio,
}

pub(super) struct Lab {
    folder: PathBuf,
    binary: PathBuf,
}

impl Lab {
    pub(super) fn open() -> Result<Self> {
        let folder = root().join("target/bench");
        fs::create_dir_all(&folder)?;
        Ok(Self { folder, binary: build_ambit("release")? })
    }

    pub(super) fn machine(&self) -> String {
        let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let git = output(Command::new("git").arg("--version")).unwrap_or_default();
        let load = fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let load = load.split(' ').next().filter(|load| !load.is_empty()).unwrap_or("unknown");
        let model = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
        format!(
            "{cores} cores ({model}), {}, {}, load average {load}.",
            std::env::consts::OS,
            git.trim()
        )
    }

    /// The release binary, to be run in `repository`.
    pub(super) fn ambit(&self, repository: &Path, args: &[&str]) -> Command {
        tool(&self.binary, repository, args)
    }

    /// A git repository with one commit, a clean work tree, and no state of Ambit's.
    pub(super) fn corpus(&self, corpus: Corpus) -> Result<PathBuf> {
        let repository = self.once(&format!("{corpus:?}").to_lowercase(), |into| {
            self.fetch(corpus, into)?;
            run(&mut tool("git", into, &["init", "-qb", "main"]))?;
            // It is packed as a clone would be, but not in the background of a measurement.
            run(&mut tool("git", into, &["config", "gc.auto", "0"]))?;
            run(&mut tool("git", into, &["add", "-Af"]))?;
            commit_all(into)?;
            run(&mut tool("git", into, &["repack", "-adq"]))
        })?;
        run(&mut tool("git", &repository, &["reset", "-q", "--hard"]))?;
        run(&mut tool("git", &repository, &["clean", "-qfdx"]))?;
        remove(&repository.join(".git/ambit"))?;
        Ok(repository)
    }

    fn fetch(&self, corpus: Corpus, into: &Path) -> Result {
        let published = match corpus {
            Corpus::Django => Published::Pypi { package: "Django==5.2.7".into() },
            Corpus::DjangoTenfold => {
                let django = self.corpus(Corpus::Django)?;
                return (0..10).try_for_each(|n| {
                    copy(&django, &into.join(format!("copy{n}")), &format!("copy {n}"))
                });
            }
            Corpus::Rxjs => Published::Npm { package: "rxjs@7.8.2".into(), for_tests: Vec::new() },
            Corpus::GoTools => Published::Debian {
                package: "golang-golang-x-tools-dev=1:0.5.0+ds-1".into(),
                module: "golang.org/x/tools".into(),
            },
            Corpus::Tokio => Published::Crates { package: "tokio@1.47.1".into() },
        };
        published.unpack(self, into)?;
        // Only the sources of rxjs are measured.
        if matches!(corpus, Corpus::Rxjs) { remove(&into.join("dist")) } else { Ok(()) }
    }

    /// A program from the virtual environment that holds the Python peers.
    pub(super) fn python_peer(&self, program: &str) -> Result<PathBuf> {
        let environment = self.once("python-peers", |into| {
            run(&mut tool("python3", into, &["-m", "venv", "."]))?;
            run(tool(into.join("bin/pip"), into, &["install", "-q"]).args(PYTHON_PEERS))
        })?;
        Ok(environment.join("bin").join(program))
    }

    pub(super) fn node_peer(&self, program: &str) -> Result<PathBuf> {
        let prefix = self.once("node-peers", |into| {
            let install = ["install", "--silent", "--ignore-scripts", "--prefix", "."];
            run(tool("npm", into, &install).args(NODE_PEERS))
        })?;
        Ok(prefix.join("node_modules/.bin").join(program))
    }

    /// A folder that `fill` fills, unless an earlier run finished doing so.
    pub(super) fn once(&self, name: &str, fill: impl FnOnce(&Path) -> Result) -> Result<PathBuf> {
        let (folder, done) = (self.folder.join(name), self.folder.join(format!("{name}.done")));
        if !done.exists() {
            eprintln!("fetching: {name}");
            remove(&folder)?;
            fs::create_dir_all(&folder)?;
            fill(&folder)?;
            fs::write(done, "")?;
        }
        Ok(folder)
    }
}

pub(super) fn tool(program: impl AsRef<OsStr>, folder: &Path, args: &[&str]) -> Command {
    let mut command = isolated(program, folder);
    command.args(args).env("DO_NOT_TRACK", "1").stdin(Stdio::null());
    command
}

pub(super) fn remove(folder: &Path) -> Result {
    Ok(if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) }?)
}

/// Copies all but `.git`, ending each Python and JavaScript file with `mark` as a comment.
pub(super) fn copy(from: &Path, to: &Path, mark: &str) -> Result {
    for file in files_below(from)?.iter().filter(|file| !file.starts_with(from.join(".git"))) {
        let mut bytes = fs::read(file)?;
        match file.extension().and_then(OsStr::to_str).filter(|_| !mark.is_empty()) {
            Some("py") => bytes.extend(format!("\n# {mark}\n").bytes()),
            Some("js") => bytes.extend(format!("\n// {mark}\n").bytes()),
            _ => {}
        }
        write_files(to, [(file.strip_prefix(from)?, bytes)])?;
    }
    Ok(())
}
