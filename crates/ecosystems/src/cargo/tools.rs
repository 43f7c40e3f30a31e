//! Cargo's commands as gates: their flags, their settings, and aliases.

use ambit_domain::Result;
use ambit_domain::text::among;
use serde_json::Value;

use crate::document::{self, at, items, strings};
use crate::gates::Toolset;
use crate::gates::settings::{SettingsFile, ToolSettings, tool};
use crate::gates::tasks::{Step, TaskKind, TaskRunner};
use crate::gates::terms::Sense::{self, *};
use crate::gates::tools::Purpose::*;
use crate::list::Ecosystem;

const CARGO: &str = "cargo";
const CARGO_TESTS: &str = "cargo test|cargo nextest|cargo llvm-cov|cargo tarpaulin|cargo miri";
/// Cargo lets no alias replace these.
const BUILT_INS: &str = "test check build doc bench run";

pub(super) const TOOLSET: Toolset = Toolset {
    ecosystem: Some(Ecosystem::Cargo),
    tools: &[
        (
            &[Test, Build],
            "cargo test|cargo nextest|cargo llvm-cov|cargo tarpaulin|cargo insta test",
        ),
        (&[Test], "cargo miri|wasm-pack test"),
        (&[Lint, Build], "cargo clippy"),
        (&[Format], "cargo fmt|rustfmt"),
        (&[Build], "cargo check|cargo build"),
        (&[Audit], "cargo audit|cargo deny|cargo vet"),
        (&[Other], "cargo doc|cargo semver-checks|cargo machete|cargo udeps"),
    ],
    routine_checks: "cargo build|cargo check|cargo clippy|cargo fmt|cargo nextest|cargo test",
    flags: FLAGS,
    flag_by_value: |_, flag, value| {
        const UNCHECKED: &str = "debug-assertions=off debug-assertions=no overflow-checks=off";
        if flag == "-C" && among(UNCHECKED, value) { Some(Lax) } else { None }
    },
    flag_synonyms: &[(
        CARGO,
        "--all=--workspace --deny=-D --warn=-W --allow=-A --package=-p -F=--features",
    )],
    idle_flags: &[(CARGO, "--no-run -V")],
    subcommands: &[(CARGO, "run discover test nextest")],
    operand_paths: |tool, word| if tool.is_among(CARGO) { vec![] } else { vec![word.to_owned()] },
    option_variables: &[(CARGO, "RUSTFLAGS"), ("cargo doc", "RUSTDOCFLAGS")],
    lax_variables: "INSTA_FORCE_PASS INSTA_UPDATE=always UPDATE_EXPECT",
    settings: SETTINGS,
    resolve_settings: resolve_manifest,
    is_harmless_setting: |name, value| name.ends_with("wrapper") && value.ends_with("sccache"),
    umbrella_terms: &[("all-features", "features"), ("all-targets", "tests")],
    task_runners: &[ALIASES],
    follow_call: |follower, call| match (call.program, call.arguments) {
        (CARGO, [name, rest @ ..]) if !among(BUILT_INS, name) => {
            follower.task(&ALIASES, name, rest, call.context)
        }
        _ => Ok(false),
    },
    actions: &[
        ("actions-rs/cargo", "cargo"),
        ("clippy-check", "cargo clippy"),
        ("clippy-action", "cargo clippy"),
        ("/rustfmt", "cargo fmt --check"),
        ("audit-check", "cargo audit"),
        ("cargo-deny-action", "cargo deny"),
        ("cargo-semver-checks-action", "cargo semver-checks"),
    ],
    hooks: &[("fmt", "cargo fmt"), ("clippy", "cargo clippy"), ("cargo-check", "cargo check")],
    ..Toolset::NONE
};

const ALIASES: TaskRunner = TaskRunner {
    kind: TaskKind::Alias,
    files: ".cargo/config .cargo/config.toml",
    read: |tasks, text, _| {
        let steps = |words: &Value| vec![Step::new(format!("cargo {}", strings(words).join(" ")))];
        tasks.declare(at(&tasks.parse(text), "alias"), steps);
        Ok(())
    },
};

const FLAGS: &[(&str, Sense, &str)] = &[
    (
        CARGO_TESTS,
        Lax,
        "--lib --bins --doc --tests --test= --bin= --examples --benches --skip= --ignored -E= --filterset= --retries= --no-tests= --ignore-run-fail",
    ),
    (CARGO_TESTS, Strict, "--include-ignored"),
    (CARGO, Lax, "-p= --package= --exclude= -A= --allow= --cap-lints= --config= --ignore="),
    (CARGO, Strict, "--workspace --all-features --all-targets --tests --features= -D= -W="),
];

#[rustfmt::skip]
const SETTINGS: &[ToolSettings] = &[
    tool("Cargo", Lint, "Cargo.toml", &[
        (Needed, "^lib.test ^lib.doctest ^lib.harness ^bin.test ^bin.harness ^test.test ^test.harness ^package.autotests \
                  dev.debug-assertions dev.overflow-checks test.debug-assertions test.overflow-checks"),
        (Lax, "^test.required-features ^test.path"),
        (Strict, "release.debug-assertions release.overflow-checks"),
        (Level, "lints.rust lints.clippy lints.rustdoc"),
        (Members, "^workspace.members"),
        (Only, "^workspace.default-members"),
        (Skips, "^workspace.exclude"),
    ])
    .always_used(),
    tool("Cargo", Test, ".cargo/config .cargo/config.toml", &[
        (Lax, "runner build.rustc build.rustdoc build.rustc-wrapper build.rustc-workspace-wrapper alias.test alias.clippy \
               alias.fmt alias.nextest alias.miri alias.deny alias.audit env.INSTA-UPDATE env.INSTA-FORCE-PASS"),
        (Needed, "dev.debug-assertions dev.overflow-checks test.debug-assertions test.overflow-checks"),
    ])
    .always_used()
    .with_arguments("rustflags rustdocflags", "cargo clippy"),
    tool("rustup", Test, "rust-toolchain.toml", &[(Lax, "toolchain.path")]).always_used(),
    tool("nextest", Test, ".config/nextest.toml", &[(Lax, "default-filter retries run-wrapper")]),
    tool("clippy", Lint, "clippy.toml .clippy.toml", &[
        (Lax, "allow-* allowed-*"),
        (Strict, "disallowed-*"),
        (Ceiling(Some(7.0)), "too-many-arguments-threshold"),
        (Ceiling(Some(100.0)), "too-many-lines-threshold"),
        (Ceiling(Some(25.0)), "cognitive-complexity-threshold"),
        (Ceiling(Some(250.0)), "type-complexity-threshold"),
    ])
    .always_used(),
    tool("rustfmt", Format, "rustfmt.toml .rustfmt.toml", &[(Lax, "disable-all-formatting"), (Skips, "ignore")]).always_used(),
    tool("deny", Audit, "deny.toml", &[(Lax, "advisories.ignore"), (Level, "multiple-versions wildcards yanked unknown-registry unknown-git")]),
];

/// Brings in the workspace's lints, and leaves out test targets that are new or in their usual place.
fn resolve_manifest(file: &mut SettingsFile) -> Result<Vec<String>> {
    let SettingsFile { settings: value, folder, trees, .. } = file;
    let mut lints = None;
    for above in folder.ancestors().filter(|_| at(value, "lints/workspace") == true) {
        let Some(path) = above.join("Cargo.toml") else { continue };
        // The workspace's own edits are judged once, at the workspace.
        let side = if trees.head.has(path.as_str()) { trees.head } else { trees.read };
        lints = lints.or(document::load(side, &path)?.pointer("/workspace/lints").cloned());
    }
    let existed = |path: &str| folder.join(path).is_some_and(|path| trees.base.has(path.as_str()));
    let targets = items(at(value, "test")).iter().filter_map(|target| {
        let (mut target, name) = (target.as_object()?.clone(), at(target, "name").as_str()?);
        let usual = [format!("tests/{name}.rs"), format!("tests/{name}/main.rs")];
        let path = target.get("path").and_then(Value::as_str).map(str::to_owned);
        let takes_place = usual.iter().any(|usual| existed(usual));
        if !takes_place || path.as_ref().is_some_and(|path| usual.contains(path)) {
            target.remove("path");
        }
        (takes_place || path.is_some_and(|path| existed(&path))).then_some(Value::from(target))
    });
    let targets: Value = targets.collect();
    if let Some(table) = value.as_object_mut() {
        table.insert("test".to_owned(), targets);
        table.extend(lints.map(|lints| ("lints".to_owned(), lints)));
    }
    Ok(Vec::new())
}
