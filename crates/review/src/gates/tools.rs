//! The programs that serve as gates, and what each is for. Two with one purpose in one ecosystem
//! can stand in for each other.

use ambit_syntax::Language;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ecosystem {
    Rust,
    Python,
    Node,
    Go,
    Any,
}

impl Ecosystem {
    pub(super) fn includes(self, language: Language) -> bool {
        match self {
            Self::Rust => language == Language::Rust,
            Self::Python => language == Language::Python,
            Self::Node => language.is_ecmascript(),
            Self::Go => language == Language::Go,
            Self::Any => true,
        }
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        self == other || self == Self::Any || other == Self::Any
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Test,
    Coverage,
    Lint,
    Format,
    Types,
    Build,
    Audit,
    /// A program that Ambit does not know.
    Other,
}

impl Purpose {
    /// What a task's or a script's name says that it is for.
    pub(super) fn named_by(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let mut words = name.split(|c: char| !c.is_ascii_alphabetic());
        words.find_map(|word| match word {
            "test" | "tests" | "runtests" | "spec" | "e2e" => Some(Self::Test),
            "typecheck" => Some(Self::Types),
            "audit" | "codeql" => Some(Self::Audit),
            "check" | "checks" | "verify" | "validate" | "ci" => Some(Self::Other),
            _ => (word.ends_with("lint") || word == "linter").then_some(Self::Lint),
        })
    }
}

use Ecosystem::{Any, Go, Node, Python, Rust};
use Purpose::{Audit, Build, Coverage, Format, Lint, Other, Test, Types};

/// Commands, with `|` between them. The first purpose is the main one.
const TOOLS: &[(Ecosystem, &[Purpose], &str)] = &[
    (
        Rust,
        &[Test, Build],
        "cargo test|cargo nextest|cargo llvm-cov|cargo tarpaulin|cargo insta test",
    ),
    (Rust, &[Test], "cargo miri|wasm-pack test"),
    (Rust, &[Lint, Build], "cargo clippy"),
    (Rust, &[Format], "cargo fmt|rustfmt"),
    (Rust, &[Build], "cargo check|cargo build"),
    (Rust, &[Audit], "cargo audit|cargo deny|cargo vet"),
    (Rust, &[Other], "cargo doc|cargo semver-checks|cargo machete|cargo udeps"),
    (
        Python,
        &[Test],
        "pytest|unittest|nosetests|nose2|trial|doctest|django test|manage.py test|setup.py test|hatch test|tox|nox",
    ),
    (Python, &[Coverage], "coverage report"),
    (Python, &[Format], "ruff format|black|yapf|autopep8"),
    (Python, &[Lint, Audit], "ruff check|ruff"),
    (Python, &[Lint], "flake8|pylint|pyflakes|pycodestyle|pydocstyle|isort"),
    (Python, &[Types], "mypy|pyright|basedpyright|pyre|pytype|ty check|pyrefly check"),
    (Python, &[Audit], "bandit|pip-audit|safety"),
    (
        Node,
        &[Test],
        "node --test|jest|vitest|mocha|ava|tap|tape|jasmine|uvu|borp|karma|bun test|deno test|playwright test|cypress run|react-scripts test|ng test",
    ),
    (Node, &[Coverage], "c8|nyc"),
    (Node, &[Lint, Format], "eslint|xo|standard|biome check|biome ci"),
    (Node, &[Lint], "biome lint|oxlint|tslint|jshint|stylelint|next lint|deno lint"),
    (Node, &[Format], "prettier|biome format|dprint check|oxfmt|deno fmt"),
    (Node, &[Types], "tsc|tsgo|vue-tsc|svelte-check|tsd|tstyche|flow check|deno check"),
    (Node, &[Audit], "npm audit|pnpm audit|yarn audit"),
    (Go, &[Test, Build], "go test|gotestsum|ginkgo"),
    (Go, &[Lint, Format, Audit], "golangci-lint run"),
    (Go, &[Lint], "go vet|staticcheck|golint|revive|errcheck"),
    (Go, &[Format], "gofmt|gofumpt|goimports"),
    (Go, &[Build], "go build"),
    (Go, &[Audit], "govulncheck|gosec"),
    (
        Any,
        &[Test],
        "ctest|bats|rspec|phpunit|dotnet test|mvn test|mvn verify|gradle test|gradlew test|gradlew check|swift test|mix test|bazel test",
    ),
    (
        Any,
        &[Other],
        "shellcheck|actionlint|yamllint|markdownlint|hadolint|codespell|typos|rubocop|pre-commit run",
    ),
    (Any, &[Audit], "codeql|semgrep|trivy|gitleaks|zizmor"),
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Tool {
    pub name: String,
    pub ecosystem: Ecosystem,
    pub purpose: Purpose,
    /// Other purposes that it can serve.
    pub also: &'static [Purpose],
}

impl Tool {
    /// The tool that `words` start with, and its arguments.
    pub(super) fn find(words: &[String]) -> Option<(Self, &[String])> {
        TOOLS.iter().find_map(|&(ecosystem, purposes, commands)| {
            let starts = |name: &&str| {
                name.split(' ')
                    .enumerate()
                    .all(|(at, word)| words.get(at).is_some_and(|w| w == word))
            };
            let name = commands.split('|').find(starts)?;
            let (&purpose, also) = purposes.split_first()?;
            let arguments = words.get(name.split(' ').count()..)?;
            let name = if name == "ruff" { "ruff check" } else { name };
            Some((Self { name: name.to_owned(), ecosystem, purpose, also }, arguments))
        })
    }

    pub(super) fn unknown(name: String, purpose: Purpose) -> Self {
        Self { name, ecosystem: Any, purpose, also: &[] }
    }

    pub(super) fn can_replace(&self, other: &Self) -> bool {
        let serves = self.purpose == other.purpose || self.also.contains(&other.purpose);
        // A formatter's or a linter's work is often taken over by a tool of the other kind.
        let styles = other.name == "isort" && self.purpose == Format;
        (serves || styles) && self.ecosystem.overlaps(other.ecosystem)
    }

    /// Whether `text`, the source of a program, seems to run a tool that can replace this one.
    pub(super) fn is_run_by(&self, text: &str) -> bool {
        let alike = TOOLS.iter().filter(|(ecosystem, purposes, _)| {
            ecosystem.overlaps(self.ecosystem) && purposes.contains(&self.purpose)
        });
        let words: Vec<_> = text.split(|c: char| !c.is_ascii_alphanumeric()).collect();
        let mut commands = alike.flat_map(|(_, _, commands)| commands.split('|'));
        commands.any(|command| {
            command.split([' ', '-', '.']).all(|word| word.is_empty() || words.contains(&word))
        })
    }
}
