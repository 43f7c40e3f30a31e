//! Cargo: one set of checks for each workspace, or package outside one.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckKind, Result};

use crate::detect::{
    CheckAlias, CopiedRun, DetectedCheck, Detection, Detector, Project, ToolSyntax, has_table,
    projects,
};
use crate::files::text_of;

pub(super) const DETECTION: Detection = Detection {
    checks,
    optional_tools: &["cargo-fmt", "cargo-clippy"],
    presumed_checks: &[["cargo", "fmt"], ["cargo", "clippy"]],
    // Ferrify's names, and what it runs for `CargoClippy`.
    aliases: &[
        alias("CargoFmtCheck", CheckKind::Format, "fmt"),
        alias("CargoCheck", CheckKind::Build, "check"),
        CheckAlias {
            strict_command: Some(
                "cargo clippy --workspace --all-targets --all-features -- -D warnings",
            ),
            ..alias("CargoClippy", CheckKind::Lint, "clippy")
        },
        CheckAlias { command: None, ..alias("TargetedTests", CheckKind::Test, "test") },
    ],
    foreign_folders: &["target"],
    immaterial_variables: "CARGO_INCREMENTAL CARGO_NET_* CARGO_TERM_* RUSTDOCFLAGS RUSTFLAGS RUST_BACKTRACE",
    reserved_variables: "CARGO* INSTA_* RUSTC* RUSTUP_* TRYBUILD",
    ..Detection::NONE
};

const fn alias(name: &'static str, kind: CheckKind, subcommand: &'static str) -> CheckAlias {
    CheckAlias { name, kind, command: Some(["cargo", subcommand]), strict_command: None }
}

const BASE: ToolSyntax = ToolSyntax {
    immaterial: "--locked --frozen --offline --release --no-fail-fast --nocapture --message-format= \
        -j= --jobs= --workspace --all --all-targets -D= --deny= -W= -p= --package=",
    // An operand is the name of a test or a value, and never a path.
    normalise: |arguments| arguments.operands.clear(),
    ..ToolSyntax::PLAIN
};
const CARGO_FMT: ToolSyntax = ToolSyntax {
    names: &["cargo fmt"],
    substitutes: &["rustfmt"],
    copied: "--all -p= --package=",
    ..BASE
};
const CLIPPY: ToolSyntax = ToolSyntax {
    names: &["cargo clippy"],
    copied: "--workspace --all -p= --package= --exclude= --all-features --no-default-features -F= \
        --features= --all-targets --lib --bins --tests --examples --no-deps -A= --allow= -W= --warn= \
        -D= --deny=",
    ..BASE
};
const CARGO_TEST: ToolSyntax = ToolSyntax {
    names: &["cargo test"],
    substitutes: &["cargo nextest", "cargo llvm-cov", "cargo tarpaulin", "cargo insta test"],
    copied: "--exclude= --all-features --no-default-features -F= --features= --lib --bins --tests \
        --skip= --test-threads=",
    runs_tests: true,
    ..BASE
};
/// These are for the compiler or the test harness, and so follow `--`.
const PASSED_ON: [&str; 8] =
    ["-A", "--allow", "-W", "--warn", "-D", "--deny", "--skip", "--test-threads"];
const FEATURES: [&str; 4] = ["--all-features", "--no-default-features", "-F", "--features"];
const PACKAGES: [&str; 4] = ["--workspace", "--all", "-p", "--package"];

fn checks(detector: &Detector) -> Result<Vec<DetectedCheck>> {
    let tree = detector.tree;
    let found = projects(tree, &["Cargo.toml"]);
    let mut workspaces = BTreeSet::new();
    for project in &found {
        if has_table(&text_of(tree, &project.folder, "Cargo.toml")?, "workspace") {
            workspaces.insert(project.folder.clone());
        }
    }
    let mut checks = Vec::new();
    for mut project in found {
        let is_member = project.folder.ancestors().any(|above| workspaces.contains(&above));
        if is_member && !workspaces.contains(&project.folder) {
            continue;
        }
        project.prepare = Some(CheckCommand::argv(["cargo", "fetch"]));
        checks.extend(linters(detector, &project)?);
        let test = tests(detector, &project)?;
        let mut build = CopiedRun { omitted: Vec::new(), ..test.clone() };
        build.flags.retain(|(flag, _)| flag == "--exclude" || FEATURES.contains(&flag.as_str()));
        // Not `--all-targets`: benchmarks often need a nightly compiler, and `test` builds the rest.
        let start = "cargo check --workspace";
        checks.push(project.check(&build, "check", CheckKind::Build, start, words(&build)));
        let start = "cargo test --workspace --no-fail-fast";
        checks.push(project.check(&test, "test", CheckKind::Test, start, words(&test)));
    }
    Ok(checks)
}

fn linters(detector: &Detector, project: &Project) -> Result<Vec<DetectedCheck>> {
    let folder = &project.folder;
    let manifest = text_of(detector.tree, folder, "Cargo.toml")?;
    let has_other_members = has_table(&manifest, "workspace")
        && (has_table(&manifest, "package") || manifest.contains("default-members"));
    let mut checks = Vec::new();
    for (name, kind, tool, syntax, every_package) in [
        ("fmt", CheckKind::Format, "cargo-fmt", &CARGO_FMT, "--all"),
        ("clippy", CheckKind::Lint, "cargo-clippy", &CLIPPY, "--workspace"),
    ] {
        if !(detector.has_tool)(tool, folder) {
            continue;
        }
        let own = detector.linter_run(syntax, folder).filter(|own| own.starts_here);
        let is_whole = own.as_ref().is_none_or(|own| {
            let names_packages = own.has("-p") || own.has("--package");
            own.has("--workspace") || own.has("--all") || !names_packages && !has_other_members
        });
        let mut copied = own.unwrap_or_default();
        if is_whole {
            copied.flags.retain(|(flag, _)| !PACKAGES.contains(&flag.as_str()));
            copied.flags.insert(0, (every_package.to_owned(), None));
        }
        if kind == CheckKind::Format {
            copied.flags.push(("--check".to_owned(), None));
        }
        let is_unused = detector.lacks(syntax, &[&CARGO_FMT, &CLIPPY, &CARGO_TEST], folder);
        let found = project.check(&copied, name, kind, &format!("cargo {name}"), words(&copied));
        checks.push(DetectedCheck { is_unused, ..found });
    }
    Ok(checks)
}

/// With all features if the project tests that way too, unless some may need a nightly compiler.
fn tests(detector: &Detector, project: &Project) -> Result<CopiedRun> {
    let mut copied = detector.test_run(&CARGO_TEST, &project.folder);
    let runs = detector.runs(&CARGO_TEST, &project.folder);
    let Some(widest) = runs.iter().find(|run| run.has("--all-features")) else { return Ok(copied) };
    for file in [&widest.file, &project.manifest] {
        if detector.tree.text(file.as_str())?.is_some_and(|text| text.contains("nightly")) {
            return Ok(copied);
        }
    }
    copied.flags.retain(|(flag, _)| !FEATURES.contains(&flag.as_str()));
    copied.flags.insert(0, ("--all-features".to_owned(), None));
    Ok(copied)
}

fn words(copied: &CopiedRun) -> Vec<String> {
    let flags = copied.flags.iter().cloned();
    let (passed_on, own) = flags.partition(|(flag, _)| PASSED_ON.contains(&flag.as_str()));
    let [mut words, passed_on] =
        [own, passed_on].map(|flags| CopiedRun { flags, ..CopiedRun::default() }.flag_words());
    if !passed_on.is_empty() {
        words.push("--".to_owned());
        words.extend(passed_on);
    }
    words
}
