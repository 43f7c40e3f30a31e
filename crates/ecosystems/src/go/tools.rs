//! Go's tools as gates: their flags and their settings.

use ambit_domain::text::among;

use crate::document::{at, strings};
use crate::gates::Toolset;
use crate::gates::settings::{ToolSettings, tool};
use crate::gates::terms::Sense::{self, *};
use crate::gates::terms::Term;
use crate::gates::tools::Purpose::*;
use crate::list::Ecosystem;

const GO_TESTS: &str = "go test|gotestsum";
/// golangci-lint has dropped these.
const RETIRED_LINTERS: &str = "deadcode exhaustivestruct exportloopref gas golint gomnd gosimple ifshort interfacer \
    maligned megacheck nosnakecase scopelint structcheck stylecheck tenv typecheck varcheck vet";

pub(super) const TOOLSET: Toolset = Toolset {
    ecosystem: Some(Ecosystem::Go),
    tools: &[
        (&[Test, Build], "go test|gotestsum|ginkgo"),
        (&[Lint, Format, Audit], "golangci-lint run"),
        (&[Lint], "go vet|staticcheck|golint|revive|errcheck"),
        (&[Format], "gofmt|gofumpt|goimports"),
        (&[Build], "go build"),
        (&[Audit], "govulncheck|gosec"),
    ],
    routine_checks: "go build|go test|go vet|gofmt",
    flags: FLAGS,
    idle_flags: &[(GO_TESTS, "-list -c -n -count=0"), ("golangci-lint", "--issues-exit-code=0")],
    has_long_flags_with_one_dash: true,
    folder_patterns: &[("go ", "/*.go")],
    option_variables: &[("go ", "GOFLAGS")],
    settings: SETTINGS,
    // Each version of golangci-lint's format has its own defaults.
    resolve_settings: |file| Ok(strings(at(&file.settings, "version"))),
    setting_by_value: |key, line| match (key, line) {
        ("issues-exit-code", "0") => Some((Needed, Term::new(key, "off"))),
        ("default", "all") => Some((Strict, Term::new("enable-all", ""))),
        _ => None,
    },
    is_harmless_setting: |name, value| name.ends_with("able") && among(RETIRED_LINTERS, value),
    umbrella_terms: &[("enable-all", "enable")],
    actions: &[
        ("golangci-lint-action", "golangci-lint run"),
        ("staticcheck-action", "staticcheck"),
        ("govulncheck-action", "govulncheck"),
    ],
    hooks: &[("golangci-lint", "golangci-lint run"), ("go-fmt", "gofmt"), ("go-vet", "go vet")],
    exit_functions: "os.Exit",
    failing_functions: "Fatal Fatalf panic",
    ..Toolset::NONE
};

const FLAGS: &[(&str, Sense, &str)] = &[
    (GO_TESTS, Lax, "-run= -skip= -short -exec= -vet= --rerun-fails"),
    (GO_TESTS, Strict, "-race -tags="),
    (
        "golangci-lint",
        Lax,
        "-D= --disable= --disable-all --new --new-from-rev= --no-config --enable-only= -e= --exclude=",
    ),
    ("golangci-lint", Strict, "-E= --enable="),
];

#[rustfmt::skip]
const SETTINGS: &[ToolSettings] = &[
    tool("golangci", Lint, ".golangci.*", &[
        (Strict, "enable enable-all"),
        (Lax, "disable issues.exclude exclude-rules.linters exclude-rules.text rules.linters rules.text new new-from-rev"),
        (Skips, "skip-dirs skip-files exclude-dirs exclude-files exclusions.paths"),
        (Needed, "run.tests"),
        (Ceiling(None), "min-complexity line-length"),
    ]),
];
