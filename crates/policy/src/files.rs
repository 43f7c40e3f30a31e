//! The shape of each policy file. Doc comments here become the descriptions in the JSON Schemas.

use std::cmp::Ordering;

use ambit_domain::{
    ApprovalRule, Capability, CheckCommand, CheckKind, CheckSpec, Code, Error, PathPattern,
    RepoPath, Result, SandboxPolicy, Service, Severity, names,
};
use schemars::{JsonSchema, Schema, json_schema};
use serde::Deserialize;

use crate::yaml::{Parsed, Table, Word};
use crate::{CommandPattern, DependencyPolicy};

pub(crate) type List<T> = Vec<Parsed<T>>;

pub(crate) fn plain<T>(list: List<T>) -> Vec<T> {
    list.into_iter().map(|item| item.0).collect()
}

/// An approval profile: `.agent/approvals/NAME.yaml`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ProfileFile {
    /// The profile's name; the file's name when absent.
    pub slug: Option<Parsed<String>>,
    /// Packs, or other profiles in this folder, whose restrictions apply as well.
    pub extends: List<Name>,
    /// The gate on each capability.
    pub approval_rules: Table<AnySpelling<Capability>, Parsed<ApprovalRule>>,
    /// Never written.
    pub forbidden_paths: List<PathPattern>,
    /// Never read. Adds to `.env`, private keys and the like.
    pub secret_paths: List<PathPattern>,
    /// Rules for single commands, such as `git push --force`.
    pub commands: Commands,
    /// How a new or changed dependency is graded.
    pub dependency_policy: Option<Parsed<DependencyPolicy>>,
    /// The severity of a kind of finding.
    pub findings: Table<Code, Parsed<Severity>>,
    pub reporting: Reporting,
    /// Whether checks run in a sandbox.
    pub sandbox: Option<Parsed<SandboxPolicy>>,
    /// How long the experiments on the changed code may take in all, such as `90s` or `10m`.
    pub experiment_time: Option<Parsed<Seconds>>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Commands {
    /// Never run.
    pub deny: List<CommandPattern>,
    /// Run only when the operator agrees.
    pub ask: List<CommandPattern>,
    /// Commands that start with these words do not count as arbitrary.
    pub allow: List<CommandPattern>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Reporting {
    /// Whether a bug fix may be verified without a test that failed before it.
    pub may_claim_fix_without_tests: Option<bool>,
}

/// A mode: `.agent/modes/NAME.yaml`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ModeFile {
    /// architect, implementer, verifier or reviewer; the file's name when absent.
    pub slug: Option<Parsed<String>>,
    /// What the mode is for. It is shown in plans.
    pub purpose: Option<String>,
    /// All that the mode may do.
    pub allowed_capabilities: Option<List<Capability>>,
    /// Gates on top of the profile's. They can only tighten.
    pub approval_rules: Table<AnySpelling<Capability>, Parsed<ApprovalRule>>,
    pub validation_minimums: ValidationMinimums,
    pub patch_budget: PatchBudget,
    pub reporting: Reporting,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ValidationMinimums {
    /// Checks that every change requires.
    pub must_run: List<String>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PatchBudget {
    pub max_files: Option<u64>,
    /// Lines added plus lines removed.
    pub max_changed_lines: Option<u64>,
    /// Whether package manifests may change without approval.
    pub allow_manifest_changes: Option<bool>,
}

/// The front matter of a rule: `.agent/rules/NAME.md`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RuleFile {
    /// The region. With no paths and no symbols, the whole repository.
    pub paths: List<PathPattern>,
    /// Functions or types in the region, wherever they move.
    pub symbols: List<String>,
    /// The gate on editing the region.
    pub edit: Option<Parsed<ApprovalRule>>,
    /// Checks that a change to the region requires.
    pub must_run: List<String>,
    /// Paths or packages that the region may not start to import.
    pub must_not_import: List<String>,
    /// Regular expressions or structural patterns that added code may not match.
    pub forbid: List<Forbidden>,
    /// Paths that must change whenever the region does.
    pub requires_change: List<PathPattern>,
}

/// The checks: `.agent/checks.yaml`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ChecksFile {
    /// Whether the detected checks apply as well. When absent, they do unless `checks` is empty or has an entry with `run`.
    pub detect: Option<bool>,
    /// Each check by name. One replaces a detected check of the same name.
    pub checks: Option<Table<Name, Check>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Check {
    /// When absent, the check's name if that is a kind, else `custom`.
    kind: Option<Parsed<CheckKind>>,
    /// A shell line, run with pipefail, or a program and its arguments. Without it, the entry
    /// adds its `env` and `services` to the detected check of its name.
    pub run: Option<Command>,
    /// Required only when the change touches one of these.
    #[serde(default)]
    when: List<PathPattern>,
    /// Such as `90s` or `10m`, the default.
    timeout: Option<Parsed<Seconds>>,
    /// Runs first, with network.
    prepare: Option<Command>,
    /// Whether the check itself may use the network.
    network: Option<bool>,
    /// Variables that the check needs: `NAME` passes one on, and `NAME=value` sets one.
    env: Option<Environment>,
    /// Servers on this machine that the check may reach: loopback ports, or paths of Unix sockets.
    #[serde(default)]
    services: List<Service>,
    /// The JUnit XML that the check writes, relative to `cwd`: a file, a folder or a pattern.
    junit: Option<Parsed<String>>,
    /// The folder to run in.
    cwd: Option<Parsed<RepoPath>>,
}

/// An entry with no `run`: what the detected check of its name needs from this machine.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Addition {
    pub name: String,
    pub env: Vec<String>,
    pub services: Vec<Service>,
    pub source: String,
}

/// What one entry of `checks` comes to.
pub(crate) enum CheckEntry {
    Whole(Box<CheckSpec>),
    Addition(Addition),
}

impl Check {
    /// `None` if it has no `run`, and is more or less than an addition to a detected check.
    pub(crate) fn into_entry(self, name: String, file: &str) -> Option<CheckEntry> {
        let env = self.env.map(Environment::into_list).unwrap_or_default();
        let mut services = plain(self.services);
        services.sort();
        services.dedup();
        let source = format!("{file}: checks.{name}");
        let Some(run) = self.run else {
            let defines_more = self.kind.is_some()
                || !self.when.is_empty()
                || self.timeout.is_some()
                || self.prepare.is_some()
                || self.network.is_some()
                || self.junit.is_some()
                || self.cwd.is_some();
            if defines_more || env.is_empty() && services.is_empty() {
                return None;
            }
            return Some(CheckEntry::Addition(Addition { name, env, services, source }));
        };
        let kind = self.kind.map(|kind| kind.0).or_else(|| name.parse().ok());
        Some(CheckEntry::Whole(Box::new(CheckSpec {
            when: plain(self.when),
            timeout_secs: self.timeout.map_or(CheckSpec::DEFAULT_TIMEOUT_SECS, |time| time.0.0),
            prepare: self.prepare.map(Command::into_domain),
            network: self.network.unwrap_or_default(),
            env,
            services,
            junit: self.junit.map(|file| file.0.replace('\\', "/")),
            cwd: self.cwd.map(|folder| folder.0).unwrap_or_default(),
            ..CheckSpec::new(name, kind.unwrap_or(CheckKind::Custom), run.into_domain(), source)
        })))
    }
}

impl Word for Service {
    fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        match text.parse() {
            Ok(port @ 1..) => Ok(Self::Port(port)),
            _ if text.starts_with('/') => Ok(Self::Socket(text.to_owned())),
            _ => Err(Error::usage(format!("`{text}` is not a service")).with_help(
                "Write a port on this machine's loopback, as in `5432`, or the absolute path of a Unix socket.",
            )),
        }
    }

    fn schema() -> Schema {
        json_schema!({ "type": ["integer", "string"], "minimum": 1, "maximum": 65535 })
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a shell line, or a list of a program and its arguments")]
pub(crate) enum Command {
    Shell(Parsed<String>),
    Argv(#[serde(deserialize_with = "argv")] Vec<String>),
}

/// An empty command would pass without checking anything.
fn argv<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let words = Vec::<String>::deserialize(deserializer)?;
    match words.first() {
        Some(program) if !program.is_empty() => Ok(words),
        _ => Err(serde::de::Error::custom("no program")),
    }
}

impl Command {
    fn into_domain(self) -> CheckCommand {
        match self {
            Self::Shell(line) => CheckCommand::Shell(line.0),
            Self::Argv(words) => CheckCommand::Argv(words),
        }
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected `[NAME, NAME=value]` or `{NAME: value}`, each name once")]
enum Environment {
    One(Parsed<String>),
    List(List<String>),
    Values(Table<String, Option<String>>),
}

impl Environment {
    fn into_list(self) -> Vec<String> {
        let assignment = |(name, value)| match value {
            Some(value) => format!("{name}={value}"),
            None => name,
        };
        match self {
            Self::One(variable) => vec![variable.0],
            Self::List(list) => plain(list),
            Self::Values(Table(values)) => values.into_iter().map(assignment).collect(),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Seconds(pub u64);

const MOST_MILLISECONDS: f64 = 1e12;

/// A length of time such as `90s` or `1h30m`, in whole seconds. A bare number is seconds.
pub fn seconds(text: &str) -> Result<u64> {
    match milliseconds(&text.to_lowercase().replace(' ', "")) {
        Some(milliseconds @ 1.0..MOST_MILLISECONDS) => Ok((milliseconds / 1000.0).ceil() as u64),
        _ => Err(Error::usage(format!("`{text}` is not a length of time"))
            .with_help("Write it as in `90s`, `10m` or `1h30m`.")),
    }
}

impl Word for Seconds {
    fn parse(text: &str) -> Result<Self> {
        seconds(text).map(Self)
    }

    fn schema() -> Schema {
        json_schema!({ "type": ["string", "integer"] })
    }
}

fn milliseconds(mut rest: &str) -> Option<f64> {
    let in_number = |c: char| c.is_ascii_digit() || c == '.';
    let mut total = 0.0;
    while !rest.is_empty() {
        let (number, tail) = rest.split_at(rest.find(|c| !in_number(c)).unwrap_or(rest.len()));
        let (unit, tail) = tail.split_at(tail.find(in_number).unwrap_or(tail.len()));
        let scale = match unit {
            "ms" => 1.0,
            "" if total > 0.0 => return None,
            "" | "s" | "sec" | "secs" | "second" | "seconds" => 1e3,
            "m" | "min" | "mins" | "minute" | "minutes" => 60e3,
            "h" | "hr" | "hrs" | "hour" | "hours" => 3600e3,
            _ => return None,
        };
        total += number.parse::<f64>().ok()? * scale;
        rest = tail;
    }
    Some(total)
}

/// An entry of `forbid`. Text that is no regular expression matches as it stands, which would
/// leave one that was meant as such, and is faulty, forbidding nothing.
#[derive(Debug)]
pub(crate) struct Forbidden(pub String);

impl Word for Forbidden {
    fn parse(text: &str) -> Result<Self> {
        let text = <String as Word>::parse(text)?;
        let is_variable =
            |rest: &str| rest.starts_with(|c: char| c.is_ascii_uppercase() || c == '_');
        let is_structural = text.split('$').skip(1).any(is_variable);
        let is_meant_as_regex =
            !is_structural && ["\\", "(?", ".*", ".+", "[^"].iter().any(|mark| text.contains(mark));
        if !is_meant_as_regex {
            return Ok(Self(text));
        }
        let cause = match regex_syntax::parse(&text) {
            Ok(_) => return Ok(Self(text)),
            Err(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
            Err(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
            Err(other) => other.to_string(),
        };
        Err(Error::usage(format!("`{text}` is not a valid regular expression: {cause}")).with_help(
            "Escape a literal bracket with `\\`. In place of look-around, use `\\b`, or a structural pattern such as `eval($X)`.",
        ))
    }
}

/// A name that its author chose.
pub(crate) type Name = AnySpelling<String>;

/// A word that equals its other spellings: `UseMcpServer(Docs)` repeats `UseMcpServer(docs)`.
#[derive(Debug, Clone)]
pub(crate) struct AnySpelling<T>(pub T);

impl<T: Word> Word for AnySpelling<T> {
    fn parse(text: &str) -> Result<Self> {
        T::parse(text).map(Self)
    }

    fn schema() -> Schema {
        T::schema()
    }
}

impl<T: ToString> Ord for AnySpelling<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        names::fold(&self.0.to_string()).cmp(&names::fold(&other.0.to_string()))
    }
}

impl<T: ToString> PartialOrd for AnySpelling<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: ToString> PartialEq for AnySpelling<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: ToString> Eq for AnySpelling<T> {}
