//! The tools of JavaScript and TypeScript as gates: their flags and their settings.

use ambit_domain::text::among;
use ambit_domain::{RepoPath, Result};
use ambit_syntax::{Language, facts};
use serde_json::json;

use super::tasks;
use crate::document::{self, at, entries, strings};
use crate::gates::Toolset;
use crate::gates::settings::{SettingsFile, ToolSettings, tool};
use crate::gates::terms::Sense::{self, *};
use crate::gates::terms::Term;
use crate::gates::tools::Purpose::*;
use crate::list::Ecosystem;

const MOST_EXTENDS: usize = 8;

pub(super) const TOOLSET: Toolset = Toolset {
    ecosystem: Some(Ecosystem::Node),
    tools: &[
        (
            &[Test],
            "node --test|jest|vitest|mocha|ava|tap|tape|jasmine|uvu|borp|karma|bun test|deno test|playwright test|cypress run|react-scripts test|ng test",
        ),
        (&[Coverage], "c8|nyc"),
        (&[Lint, Format], "eslint|xo|standard|biome check|biome ci"),
        (&[Lint], "biome lint|oxlint|tslint|jshint|stylelint|next lint|deno lint"),
        (&[Format], "prettier|biome format|dprint check|oxfmt|deno fmt"),
        (&[Types], "tsc|tsgo|vue-tsc|svelte-check|tsd|tstyche|flow check|deno check"),
        (&[Audit], "npm audit|pnpm audit|yarn audit"),
    ],
    emitting_type_checkers: "tsc tsgo vue-tsc",
    routine_checks: "eslint|jest|tsc|vitest|node --test|npm test|npm run test|npm run lint|npm run build|pnpm test|pnpm lint|yarn test|yarn lint",
    flags: FLAGS,
    idle_flags: &[
        ("jest", "--listTests --clearCache"),
        ("tsc", "-v -w --listFilesOnly"),
        ("eslint", "--print-config -v"),
    ],
    subcommands: &[("vitest|karma", "run discover test")],
    option_variables: &[("node", "NODE_OPTIONS")],
    settings: SETTINGS,
    resolve_settings: |file| match file.tool {
        "typescript" => resolve_extends(file),
        _ => Ok(imported_presets(&file.path, &file.text).chain(file.extended_presets()).collect()),
    },
    setting_by_value: |key, line| match (key, line) {
        ("testFailureExitCode", "0") => Some((Needed, Term::new(key, "off"))),
        _ => None,
    },
    is_harmless_setting: |name, value| {
        name.to_ascii_lowercase().ends_with("shell")
            && among("sh bash zsh", value.rsplit('/').next().unwrap_or_default())
            && !value.starts_with('.')
    },
    umbrella_terms: &[(
        "strict",
        "noImplicitAny noImplicitThis alwaysStrict strictNullChecks strictFunctionTypes \
         strictBindCallApply strictPropertyInitialization useUnknownInCatchVariables",
    )],
    json_or_yaml_files: ".eslintrc .nycrc .c8rc .xo-config",
    task_runners: &[tasks::SCRIPTS],
    follow_call: tasks::follow_call,
    hooks: &[("biome-check", "biome check")],
    shadowing: |path, _, _| {
        let is_program = path.parent()?.as_str().ends_with("node_modules/.bin");
        is_program.then(|| format!("Package scripts run this file as `{}`.", path.file_name()))
    },
    exit_functions: "process.exit",
    failing_functions: "execSync execFileSync",
    is_failing_node: |kind, text| match kind {
        "assignment_expression" => text.starts_with("process.exitCode") && !text.ends_with("= 0"),
        _ => kind == "throw_statement",
    },
    handler_kind: "catch_clause",
    ..Toolset::NONE
};

const FLAGS: &[(&str, Sense, &str)] = &[
    (
        "node --test",
        Lax,
        "--test-name-pattern= --test-skip-pattern= --test-only --test-shard= --test-update-snapshots",
    ),
    (
        "jest|vitest|react-scripts|bun test",
        Lax,
        "-t= --testNamePattern= --test-name-pattern= -o --onlyChanged --changed --changedSince= --lastCommit --onlyFailures --findRelatedTests -u --update --updateSnapshot --shard= --retry= --testPathPattern= --testPathPatterns= --selectProjects= --project= --dangerouslyIgnoreUnhandledErrors",
    ),
    ("jest|react-scripts", Skips, "--testPathIgnorePatterns= --modulePathIgnorePatterns="),
    ("jest", Only, "--testMatch= --testRegex= --roots="),
    (
        "mocha|playwright|tap",
        Lax,
        "-g= --grep= -f= --fgrep= --grep-invert= --invert --retries= --pass-on-failing-test-suite --update-snapshots",
    ),
    ("mocha|playwright", Strict, "--forbid-only --forbid-pending --fail-zero"),
    ("mocha", Skips, "--ignore="),
    ("ava", Lax, "-m= --match= -u --update-snapshots"),
    ("c8|nyc", Floor, "--lines= --branches= --functions= --statements="),
    ("c8|nyc", Strict, "--check-coverage --100"),
    ("eslint|xo|oxlint", Lax, "--quiet --rule= --no-eslintrc --no-config-lookup --suppress-all"),
    ("eslint|xo|oxlint", Ceiling(Some(f64::MAX)), "--max-warnings="),
    ("eslint|xo|oxlint", Skips, "--ignore-pattern= --ignore="),
    ("tsc|vue-tsc", Lax, "--noCheck"),
    ("tsc|vue-tsc", Switch, "--strict --noImplicitAny --strictNullChecks"),
];

#[rustfmt::skip]
const SETTINGS: &[ToolSettings] = &[
    tool("npm", Test, ".npmrc +package.json +.yarnrc.yml +pnpm-workspace.yaml", &[
        (Lax, "^script-shell ^scriptShell ^if-present"),
        (Members, "^workspaces ^packages"),
    ])
    .always_used()
    .with_arguments("^node-options ^nodeOptions", "node --test"),
    tool("jest", Test, "jest.config.* package.json#jest", &[
        (Only, "testMatch testRegex roots"),
        (Skips, "testPathIgnorePatterns modulePathIgnorePatterns"),
        (Lax, "passWithNoTests testNamePattern onlyChanged runner testResultsProcessor updateSnapshot filter"),
        (Needed, "diagnostics"),
        (Floor, "coverageThreshold"),
    ]),
    tool("jest", Coverage, "jest.config.* package.json#jest", &[(Skips, "coveragePathIgnorePatterns"), (Only, "collectCoverageFrom")]),
    tool("vitest", Test, "vitest.config.* vite.config.*", &[
        (Only, "test.include test.dir"),
        (Skips, "test.exclude"),
        (Lax, "passWithNoTests testNamePattern dangerouslyIgnoreUnhandledErrors allowOnly test.retry test.update test.changed"),
        (Floor, "thresholds coverage.lines coverage.branches coverage.functions coverage.statements"),
    ]),
    tool("mocha", Test, ".mocharc.* package.json#mocha", &[
        (Only, "spec"),
        (Skips, "ignore exclude"),
        (Lax, "grep fgrep invert retries dry-run dryRun pass-on-failing-test-suite"),
        (Strict, "recursive forbid-only forbid-pending fail-zero check-leaks"),
    ]),
    tool("ava", Test, "ava.config.* package.json#ava", &[(Only, "^files"), (Lax, "match"), (Needed, "failWithoutAssertions")]),
    tool("playwright", Test, "playwright.config.*", &[(Only, "testMatch testDir"), (Skips, "testIgnore"), (Lax, "grep grepInvert ignoreSnapshots retries")]),
    tool("cypress", Test, "cypress.config.*", &[(Only, "specPattern"), (Skips, "excludeSpecPattern"), (Lax, "retries")]),
    tool("next", Types, "next.config.*", &[(Lax, "typescript.ignoreBuildErrors eslint.ignoreDuringBuilds")]).always_used(),
    tool("nuxt", Types, "nuxt.config.*", &[(Strict, "typescript.typeCheck"), (Needed, "typescript.strict")]),
    tool("webpack", Types, "webpack.config.*", &[(Lax, "transpileOnly"), (Needed, "failOnError")]),
    tool("nyc", Coverage, ".nycrc* nyc.config.* package.json#nyc", COVERAGE),
    tool("c8", Coverage, ".c8rc* package.json#c8", COVERAGE),
    tool("eslint", Lint, "eslint.config.* .eslintrc* package.json#eslintConfig +.eslintignore", RULES),
    tool("xo", Lint, "xo.config.* .xo-config* package.json#xo", RULES),
    tool("oxlint", Lint, ".oxlintrc.json", RULES),
    tool("biome", Lint, "biome.json biome.jsonc", &[(Level, "rules"), (Needed, "enabled"), (Skips, "ignore"), (Only, "files.includes")]),
    tool("prettier", Format, ".prettierignore", &[(Skips, "ignores")]),
    tool("typescript", Types, "tsconfig.json", TYPESCRIPT),
    tool("typescript", Types, "tsconfig.base.json", TYPESCRIPT),
];

const COVERAGE: &[(Sense, &str)] = &[
    (Floor, "lines branches functions statements"),
    (Strict, "check-coverage checkCoverage all 100"),
    (Skips, "exclude"),
];

const RULES: &[(Sense, &str)] = &[(Level, "rules"), (Skips, "ignores ignorePatterns")];

const TYPESCRIPT: &[(Sense, &str)] = &[
    (
        Switch,
        "strict strictNullChecks strictFunctionTypes strictBindCallApply strictPropertyInitialization alwaysStrict \
              noImplicitAny noImplicitThis useUnknownInCatchVariables",
    ),
    (
        Strict,
        "noUnused* noUnchecked* noImplicitReturns noImplicitOverride noFallthroughCasesInSwitch noEmitOnError \
              exactOptionalPropertyTypes checkJs",
    ),
    (Lax, "noCheck suppress* allowUnreachableCode noStrictGenericChecks"),
    (Skips, "^exclude"),
    (Only, "^include"),
];

/// The shared configurations that a configuration in code imports, or takes from a plugin.
fn imported_presets(path: &RepoPath, text: &str) -> impl Iterator<Item = String> {
    let links = Language::of(path).and_then(|language| facts::links(language, text).ok());
    let modules = links.unwrap_or_default().imports.into_iter().map(|import| import.path);
    let is_preset = |module: &String| {
        !module.starts_with('.') && (module.contains("eslint") || module.contains("config"))
    };
    let expressions =
        text.split([' ', '\t', '\n', ',', '(', ')']).filter(|word| word.contains(".configs"));
    modules.filter(is_preset).chain(expressions.map(str::to_owned))
}

/// Fills in the compiler options that a tsconfig inherits from files in the repository.
fn resolve_extends(file: &mut SettingsFile) -> Result<Vec<String>> {
    let SettingsFile { settings: value, path, trees, .. } = file;
    let mut presets = Vec::new();
    let mut options = at(value, "compilerOptions").as_object().cloned().unwrap_or_default();
    let mut pending: Vec<_> =
        strings(at(value, "extends")).into_iter().map(|name| (path.clone(), name)).collect();
    for _ in 0..MOST_EXTENDS {
        let Some((from, name)) = pending.pop() else { break };
        let file = format!("../{}.json", name.trim_end_matches(".json"));
        let Some(path) = from.join(&file).filter(|_| name.starts_with('.')) else {
            presets.push(name);
            continue;
        };
        let parent = document::load(trees.read, &path)?;
        for (key, inherited) in entries(at(&parent, "compilerOptions")) {
            options.entry(key).or_insert_with(|| inherited.clone());
        }
        pending
            .extend(strings(at(&parent, "extends")).into_iter().map(|name| (path.clone(), name)));
    }
    *value = json!({"compilerOptions": options, "include": at(value, "include"), "exclude": at(value, "exclude")});
    Ok(presets)
}
