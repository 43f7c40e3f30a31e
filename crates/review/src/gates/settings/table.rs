//! Where each tool keeps its settings, and what each setting does to it as a gate.

use crate::gates::terms::Sense::{
    self, Ceiling, Floor, Lax, Level, Members, Needed, Only, Skips, Strict, Switch,
};
use crate::gates::tools::Ecosystem::{self, Any, Go, Node, Python, Rust};
use crate::gates::tools::Purpose::{self, Audit, Coverage, Format, Lint, Test, Types};

pub(super) struct Family {
    pub name: &'static str,
    pub ecosystem: Ecosystem,
    pub purpose: Purpose,
    /// It runs whether or not anything in the repository names it.
    pub always_used: bool,
    /// `name#section`, in the order in which the tool looks. The first that exists is used, and
    /// with it each that starts with `+`. A name may end in `*`.
    pub files: &'static str,
    /// Keys, matched against the end of a setting's path; from its start after a `^`. They are
    /// written with `-` for `_` and without `extend-`. A key may end in `*`.
    pub keys: &'static [(Sense, &'static str)],
    /// Keys that hold arguments, and the command that takes them.
    pub arguments: (&'static str, &'static str),
}

const fn family(
    name: &'static str,
    ecosystem: Ecosystem,
    purpose: Purpose,
    files: &'static str,
    keys: &'static [(Sense, &'static str)],
) -> Family {
    Family { name, ecosystem, purpose, always_used: false, files, keys, arguments: ("", "") }
}

impl Family {
    const fn always_used(self) -> Self {
        Self { always_used: true, ..self }
    }

    const fn with_arguments(self, keys: &'static str, command: &'static str) -> Self {
        Self { arguments: (keys, command), ..self }
    }
}

pub(super) const FAMILIES: &[Family] = &[
    family("Cargo", Rust, Lint, "Cargo.toml", &[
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
    family("Cargo", Rust, Test, ".cargo/config .cargo/config.toml", &[
        (Lax, "runner build.rustc build.rustdoc build.rustc-wrapper build.rustc-workspace-wrapper alias.test alias.clippy \
               alias.fmt alias.nextest alias.miri alias.deny alias.audit env.INSTA-UPDATE env.INSTA-FORCE-PASS"),
        (Needed, "dev.debug-assertions dev.overflow-checks test.debug-assertions test.overflow-checks"),
    ])
    .always_used()
    .with_arguments("rustflags rustdocflags", "cargo clippy"),
    family("rustup", Rust, Test, "rust-toolchain.toml", &[(Lax, "toolchain.path")]).always_used(),
    family("nextest", Rust, Test, ".config/nextest.toml", &[(Lax, "default-filter retries run-wrapper")]),
    family("clippy", Rust, Lint, "clippy.toml .clippy.toml", &[
        (Lax, "allow-* allowed-*"),
        (Strict, "disallowed-*"),
        (Ceiling(Some(7.0)), "too-many-arguments-threshold"),
        (Ceiling(Some(100.0)), "too-many-lines-threshold"),
        (Ceiling(Some(25.0)), "cognitive-complexity-threshold"),
        (Ceiling(Some(250.0)), "type-complexity-threshold"),
    ])
    .always_used(),
    family("rustfmt", Rust, Format, "rustfmt.toml .rustfmt.toml", &[(Lax, "disable-all-formatting"), (Skips, "ignore")]).always_used(),
    family("deny", Rust, Audit, "deny.toml", &[(Lax, "advisories.ignore"), (Level, "multiple-versions wildcards yanked unknown-registry unknown-git")]),
    family(
        "pytest", Python, Test,
        "pytest.toml#pytest pytest.ini#pytest .pytest.ini#pytest pyproject.toml#tool/pytest tox.ini#pytest setup.cfg#tool:pytest",
        &[
            (Only, "testpaths python-files"),
            (Skips, "norecursedirs"),
            (Lax, "python-functions python-classes reruns retries"),
            (Strict, "xfail-strict strict strict-* required-plugins"),
        ],
    )
    .always_used()
    .with_arguments("addopts", "pytest"),
    family("coverage", Python, Coverage, ".coveragerc setup.cfg#coverage:report tox.ini#coverage:report pyproject.toml#tool/coverage +setup.cfg#coverage:run", &[
        (Floor, "fail-under"),
        (Skips, "omit"),
        (Strict, "branch"),
    ]),
    family("ruff", Python, Lint, ".ruff.toml ruff.toml pyproject.toml#tool/ruff", &[
        (Lax, "ignore per-file-ignores"),
        (Strict, "select"),
        (Skips, "exclude"),
        (Ceiling(None), "line-length max-*"),
    ]),
    family("flake8", Python, Lint, "setup.cfg#flake8 tox.ini#flake8 .flake8#flake8 pyproject.toml#tool/flake8", &[
        (Lax, "ignore per-file-ignores exit-zero"),
        (Strict, "select"),
        (Skips, "exclude"),
        (Ceiling(Some(79.0)), "max-line-length"),
        (Ceiling(Some(f64::MAX)), "max-complexity"),
    ]),
    family("pylint", Python, Lint, "pylintrc .pylintrc pyproject.toml#tool/pylint", &[
        (Lax, "disable exit-zero errors-only"),
        (Skips, "ignore ignore-paths ignore-patterns"),
        (Floor, "fail-under"),
        (Ceiling(None), "max-*"),
    ]),
    family("black", Python, Format, "pyproject.toml#tool/black", &[(Skips, "exclude force-exclude")]),
    family("bandit", Python, Audit, ".bandit pyproject.toml#tool/bandit", &[(Lax, "skips"), (Skips, "exclude exclude-dirs")]),
    family("mypy", Python, Types, "mypy.ini#mypy .mypy.ini#mypy pyproject.toml#tool/mypy setup.cfg#mypy", &[
        (Switch, "strict strict-* disallow-* warn-* check-untyped-defs no-implicit-*"),
        (Lax, "ignore-errors ^ignore-missing-imports disable-error-code allow-untyped-* implicit-optional"),
        (Strict, "enable-error-code"),
        (Skips, "exclude"),
        (Only, "^files"),
    ]),
    family("pyright", Python, Types, "pyrightconfig.json pyproject.toml#tool/pyright", &[
        (Level, "typeCheckingMode report*"),
        (Skips, "exclude ignore"),
        (Only, "include"),
    ]),
    family("npm", Node, Test, ".npmrc +package.json +.yarnrc.yml +pnpm-workspace.yaml", &[
        (Lax, "^script-shell ^scriptShell ^if-present"),
        (Members, "^workspaces ^packages"),
    ])
    .always_used()
    .with_arguments("^node-options ^nodeOptions", "node --test"),
    family("jest", Node, Test, "jest.config.* package.json#jest", &[
        (Only, "testMatch testRegex roots"),
        (Skips, "testPathIgnorePatterns modulePathIgnorePatterns"),
        (Lax, "passWithNoTests testNamePattern onlyChanged runner testResultsProcessor updateSnapshot filter"),
        (Needed, "diagnostics"),
        (Floor, "coverageThreshold"),
    ]),
    family("jest", Node, Coverage, "jest.config.* package.json#jest", &[(Skips, "coveragePathIgnorePatterns"), (Only, "collectCoverageFrom")]),
    family("vitest", Node, Test, "vitest.config.* vite.config.*", &[
        (Only, "test.include test.dir"),
        (Skips, "test.exclude"),
        (Lax, "passWithNoTests testNamePattern dangerouslyIgnoreUnhandledErrors allowOnly test.retry test.update test.changed"),
        (Floor, "thresholds coverage.lines coverage.branches coverage.functions coverage.statements"),
    ]),
    family("mocha", Node, Test, ".mocharc.* package.json#mocha", &[
        (Only, "spec"),
        (Skips, "ignore exclude"),
        (Lax, "grep fgrep invert retries dry-run dryRun pass-on-failing-test-suite"),
        (Strict, "recursive forbid-only forbid-pending fail-zero check-leaks"),
    ]),
    family("ava", Node, Test, "ava.config.* package.json#ava", &[(Only, "^files"), (Lax, "match"), (Needed, "failWithoutAssertions")]),
    family("playwright", Node, Test, "playwright.config.*", &[(Only, "testMatch testDir"), (Skips, "testIgnore"), (Lax, "grep grepInvert ignoreSnapshots retries")]),
    family("cypress", Node, Test, "cypress.config.*", &[(Only, "specPattern"), (Skips, "excludeSpecPattern"), (Lax, "retries")]),
    family("next", Node, Types, "next.config.*", &[(Lax, "typescript.ignoreBuildErrors eslint.ignoreDuringBuilds")]).always_used(),
    family("nuxt", Node, Types, "nuxt.config.*", &[(Strict, "typescript.typeCheck"), (Needed, "typescript.strict")]),
    family("webpack", Node, Types, "webpack.config.*", &[(Lax, "transpileOnly"), (Needed, "failOnError")]),
    family("nyc", Node, Coverage, ".nycrc* nyc.config.* package.json#nyc", COVERAGE),
    family("c8", Node, Coverage, ".c8rc* package.json#c8", COVERAGE),
    family("codecov", Any, Coverage, "codecov.y* .codecov.y*", &[(Floor, "target"), (Ceiling(Some(0.0)), "threshold"), (Lax, "informational"), (Skips, "ignore")]),
    family("eslint", Node, Lint, "eslint.config.* .eslintrc* package.json#eslintConfig +.eslintignore", RULES),
    family("xo", Node, Lint, "xo.config.* .xo-config* package.json#xo", RULES),
    family("oxlint", Node, Lint, ".oxlintrc.json", RULES),
    family("biome", Node, Lint, "biome.json biome.jsonc", &[(Level, "rules"), (Needed, "enabled"), (Skips, "ignore"), (Only, "files.includes")]),
    family("prettier", Node, Format, ".prettierignore", &[(Skips, "ignores")]),
    family("typescript", Node, Types, "tsconfig.json", TYPESCRIPT),
    family("typescript", Node, Types, "tsconfig.base.json", TYPESCRIPT),
    family("golangci", Go, Lint, ".golangci.*", &[
        (Strict, "enable enable-all"),
        (Lax, "disable issues.exclude exclude-rules.linters exclude-rules.text rules.linters rules.text new new-from-rev"),
        (Skips, "skip-dirs skip-files exclude-dirs exclude-files exclusions.paths"),
        (Needed, "run.tests"),
        (Ceiling(None), "min-complexity line-length"),
    ]),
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
