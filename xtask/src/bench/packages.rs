//! What a whole `verify` costs on published packages, beside their test commands run by hand.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use ambit_domain::TaskKind;
use serde::Deserialize;

use super::lab::{Corpus, Lab, remove, tool};
use super::registries::Published;
use super::speed::git_status;
use super::timing::{Cost, Runner, race};
use super::{Table, Target};
use crate::support::{Result, commit_all, output, run, write_files};

/// Measures only the packages whose names hold this text.
const FILTER_VARIABLE: &str = "AMBIT_BENCH_PACKAGE";
const PYTHON_TOOLS: [&str; 5] =
    ["pytest==8.4.2", "simplejson==3.20.1", "tzdata==2025.2", "asgiref==3.9.1", "sqlparse==0.5.3"];
const IGNORED: &str = "__pycache__/\n.pytest_cache/\nnode_modules/\n/target/\n/Cargo.lock\n";
const TASKS: [TaskKind; 3] = [TaskKind::BugFix, TaskKind::Refactor, TaskKind::FeatureAdd];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Package {
    name: String,
    from: Published,
    test: Vec<String>,
    comment: String,
    file: String,
    site: String,
    bug: String,
    rewrite: String,
    helper: String,
    tests: String,
    test_of_fix: String,
    test_of_helper: String,
}

/// A package's repository, which goes through its three changes, each on top of the one before.
struct Project<'a> {
    lab: &'a Lab,
    package: &'a Package,
    root: PathBuf,
    python: &'a Path,
    /// The edited file and its tests, as they were published.
    published: [String; 2],
}

impl<'a> Project<'a> {
    fn open(lab: &'a Lab, package: &'a Package, python: &'a Path) -> Result<Self> {
        let root = lab.once(&format!("package-{}", package.name), |into| {
            package.from.unpack(lab, into)?;
            let checks = format!("checks:\n  test:\n    kind: test\n    run: {:?}\n", package.test);
            write_files(into, [(".agent/checks.yaml", checks.as_str()), (".gitignore", IGNORED)])?;
            commit_all(into)?;
            run(&mut tool("git", into, &["tag", "published"]))
        })?;
        run(&mut tool("git", &root, &["reset", "-q", "--hard", "published"]))?;
        let read = |file: &str| fs::read_to_string(root.join(file));
        let published = [read(&package.file)?, read(&package.tests)?];
        Ok(Self { lab, package, root, python, published })
    }

    /// Writes the package as it is after `count` of its changes. No compiler has seen that text before.
    fn write(&self, count: usize, is_change: bool) -> Result {
        let Package { site, bug, rewrite, helper, comment, test_of_fix, test_of_helper, .. } =
            self.package;
        let [source, tests] = &self.published;
        let expression = [bug, site].get(count).copied().unwrap_or(rewrite);
        let (mut source, mut tests) = (source.replacen(site, expression, 1), tests.clone());
        if count > 0 {
            tests += &format!("\n\n{test_of_fix}");
        }
        if count > 2 {
            source += &format!("\n\n{helper}");
            tests += &format!("\n\n{test_of_helper}");
        }
        source += &format!("\n{comment} {}\n", fastrand::u64(..));
        write_files(&self.root, [(&self.package.file, source), (&self.package.tests, tests)])?;
        if is_change { Ok(()) } else { commit_all(&self.root) }
    }

    fn by_hand(&self) -> Result<Cost> {
        let (program, arguments) = self.package.test.split_first().ok_or("no test command")?;
        let mut command = tool(program, &self.root, &[]);
        command.args(arguments).env("PYTHONPATH", "src").stderr(Stdio::null());
        Runner::once(with_python(command, self.python)?)
    }

    fn verify(&self) -> Result<Command> {
        with_python(self.lab.ambit(&self.root, &["verify", "--json"]), self.python)
    }

    /// Plans change `number`, makes it, and verifies it. Any verdict but `verified` is an error.
    fn verify_change(&self, number: usize, task: TaskKind) -> Result<Cost> {
        let plan = ["plan", "--goal", "measure", "--in-scope", ".", "--task-kind", task.name()];
        output(&mut self.lab.ambit(&self.root, &plan))?;
        self.write(number + 1, true)?;
        Runner::once(self.verify()?)
    }

    fn measure(&self) -> Result<Ratios> {
        let (mut by_hand, mut cold, mut warm) = (Vec::new(), Vec::new(), Vec::new());
        self.write(0, false)?;
        self.by_hand()?;
        for (number, task) in TASKS.into_iter().enumerate() {
            self.write(number + 1, true)?;
            let own = self.by_hand()?;
            self.write(number, false)?;
            remove(&self.root.join(".git/ambit"))?;
            cold.push(self.verify_change(number, task)?.cpu_ms / own.cpu_ms);
            by_hand.push(own);
        }
        let [again, git] = race(11, [Runner::new(|| self.verify()), git_status(&self.root)])?;
        self.write(0, false)?;
        remove(&self.root.join(".git/ambit"))?;
        output(&mut self.verify()?)?;
        for ((number, task), own) in TASKS.into_iter().enumerate().zip(&by_hand) {
            warm.push(self.verify_change(number, task)?.wall_ms / own.wall_ms);
            output(&mut self.lab.ambit(&self.root, &["close"]))?;
            commit_all(&self.root)?;
        }
        let suite = by_hand.first().copied().unwrap_or_default();
        Ok(Ratios { suite, cold, warm, again: again.wall_ms / git.wall_ms })
    }
}

/// Each list has one ratio for each of [`TASKS`].
struct Ratios {
    suite: Cost,
    cold: Vec<f64>,
    warm: Vec<f64>,
    again: f64,
}

fn with_python(mut command: Command, python: &Path) -> Result<Command> {
    let inherited = env::var_os("PATH").unwrap_or_default();
    let folders = [python.join("bin")].into_iter().chain(env::split_paths(&inherited));
    command.env("PATH", env::join_paths(folders)?);
    Ok(command)
}

fn python_tools(lab: &Lab) -> Result<PathBuf> {
    lab.once("python-tools", |into| {
        run(&mut tool("python3", into, &["-m", "venv", "."]))?;
        run(tool(into.join("bin/pip"), into, &["install", "-q"]).args(PYTHON_TOOLS))
    })
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    let middle = [figures.len().saturating_sub(1) / 2, figures.len() / 2];
    middle.iter().map(|place| figures.get(*place).copied().unwrap_or(f64::NAN)).sum::<f64>() / 2.0
}

pub(super) fn packages(lab: &Lab, table: &mut Table) -> Result {
    let mut packages: Vec<Package> = serde_yaml::from_str(include_str!("packages.yaml"))?;
    packages
        .retain(|package| package.name.contains(&env::var(FILTER_VARIABLE).unwrap_or_default()));
    let (python, mut all) = (python_tools(lab)?, Vec::new());
    table.details.push(
        "| Package | Its tests by hand | Nothing cached, CPU | Base verified, wall time | Again |"
            .into(),
    );
    table.details.push("| --- | --- | --- | --- | --- |".into());
    for package in &packages {
        let ratios = Project::open(lab, package, &python)?.measure()?;
        let listed = |ratios: &[f64]| {
            ratios.iter().map(|ratio| format!("{ratio:.1}")).collect::<Vec<_>>().join(", ")
        };
        let Ratios { suite, cold, warm, again } = &ratios;
        let row = format!(
            "| {} | {suite} | {} | {} | {again:.0} |",
            package.name,
            listed(cold),
            listed(warm)
        );
        eprintln!("{row}");
        table.details.push(row);
        all.push(ratios);
    }
    let fixes = all.iter().flat_map(|one| one.cold.iter().take(1)).copied().collect();
    let others = all.iter().flat_map(|one| one.cold.iter().skip(1)).copied().collect();
    let warm = all.iter().flat_map(|one| &one.warm).copied().collect();
    let again = all.iter().map(|one| one.again).collect();
    for (measure, figures, beside, most) in [
        ("A bug fix with a test, nothing cached, CPU", fixes, "the tests by hand", 2.0),
        ("Other changes, nothing cached, CPU", others, "the tests by hand", 1.5),
        ("Any change, the base verified before", warm, "the tests by hand", 1.2),
        ("`verify` again with nothing changed, packages", again, "`git status`", 5.0),
    ] {
        let figures: Vec<f64> = figures;
        let ours = format!("the median of {}", figures.len());
        table.row(measure, ours, beside, (median(figures), "x"), Target::AtMost(most));
    }
    Ok(())
}

/// A change to Django that one module of its tests has passed, verified once more.
pub(super) fn again(lab: &Lab, table: &mut Table) -> Result {
    let (python, scratch) = (python_tools(lab)?, tempfile::tempdir()?);
    run(tool("git", scratch.path(), &["clone", "-q"])
        .arg(lab.corpus(Corpus::Django)?)
        .arg("django"))?;
    let django = &scratch.path().join("django");
    let checks = "checks:\n  test:\n    kind: test\n    env: [PYTHONPATH=.]\n    \
        run: python3 -B tests/runtests.py utils_tests.test_text\n";
    write_files(django, [(".agent/checks.yaml", checks)])?;
    run(&mut tool("git", django, &["config", "gc.auto", "0"]))?;
    commit_all(django)?;
    let file = django.join("django/utils/text.py");
    fs::write(&file, fs::read_to_string(&file)?.replacen("x = str(x)", "x = f\"{x}\"", 1))?;
    let verify = Runner::new(|| with_python(lab.ambit(django, &["verify", "--json"]), &python));
    let [ours, git] = race(21, [verify, git_status(django)])?;
    table.ratio(
        "`verify` again with nothing changed, Django",
        &ours,
        "`git status`",
        &git,
        Target::AtMost(5.0),
    );
    Ok(())
}
