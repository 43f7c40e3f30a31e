//! Tools of no supported ecosystem, and flags that mean the same to every tool.

use crate::gates::Toolset;
use crate::gates::settings::{ToolSettings, tool};
use crate::gates::terms::Sense::{self, *};
use crate::gates::tools::Purpose::*;

const TEST_COMMANDS: &str = "ctest|bats|rspec|phpunit|dotnet test|mvn test|mvn verify|gradle test|gradlew test|gradlew check|swift test|mix test|bazel test";
const OTHER_CHECKS: &str =
    "shellcheck|actionlint|yamllint|markdownlint|hadolint|codespell|typos|rubocop|pre-commit run";

pub(crate) const TOOLSET: Toolset = Toolset {
    tools: &[
        (&[Test], TEST_COMMANDS),
        (&[Other], OTHER_CHECKS),
        (&[Audit], "codeql|semgrep|trivy|gitleaks|zizmor"),
    ],
    flags: FLAGS,
    idle_flags: &[(
        "",
        "--help -h --version --dry-run --list --watch --watchAll --ui --showConfig --init",
    )],
    checking_flags: &[("", "--check --check-only -c -l -d --list-different")],
    lax_variables: "UPDATE_SNAPSHOTS",
    settings: SETTINGS,
    actions: &[
        ("pre-commit/action", "pre-commit run"),
        ("codeql-action/analyze", "codeql"),
        ("zizmor-action", "zizmor"),
        ("crate-ci/typos", "typos"),
    ],
    ..Toolset::NONE
};

const FLAGS: &[(&str, Sense, &str)] = &[
    (
        "",
        Floor,
        "--cov-fail-under= --fail-under= --fail-under-lines= --test-coverage-lines= --test-coverage-branches=",
    ),
    ("", Lax, "--exit-zero --passWithNoTests --pass-with-no-tests --no-fail --soft-fail"),
    ("", Skips, "--exclude= --extend-exclude= --omit= --skip-dirs= --skip-files="),
];

#[rustfmt::skip]
const SETTINGS: &[ToolSettings] = &[
    tool("codecov", Coverage, "codecov.y* .codecov.y*", &[(Floor, "target"), (Ceiling(Some(0.0)), "threshold"), (Lax, "informational"), (Skips, "ignore")]),
];
