//! What a check needs and the sandbox keeps from it, and the line of policy that would provide it.

mod advice;
pub(crate) mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::env;

use ambit_domain::{CheckKind, CheckSpec, RepoPath, SandboxPolicy, Service, Tree, limits, text};
use ambit_infra::sandbox::{is_credential, listening};
use ambit_policy::Policy;
use ambit_review::runs::Run;
use ambit_syntax::testing::{Role, role};

use crate::{Job, environment};
use source::{is_comment, is_settings, mentions, reads};

/// Servers whose clients assume a port, and read variables that start in a known way: the start of
/// the URL's scheme, the port, and the start of the variables' names.
const WELL_KNOWN: [(&str, u16, &str); 5] = [
    ("postgres", 5432, "PG"),
    ("redis", 6379, "REDIS"),
    ("mysql", 3306, "MYSQL"),
    ("mongodb", 27017, "MONGO"),
    ("amqp", 5672, "RABBITMQ"),
];
/// A lower number is more often a timeout, or a part of an address.
const LOWEST_PORT: u16 = 1024;
const MOST_FAILURES_SEARCHED: usize = 100;
const SERVICES_SHOWN: usize = 5;
const LOCALHOST: [&str; 4] = ["localhost", "127.0.0.1", "[::1]", "0.0.0.0"];

/// The variables that the sandbox withholds from a check, by name. The values are never shown.
pub(crate) struct Withheld(BTreeMap<String, String>);

impl Withheld {
    pub(crate) fn from(check: &CheckSpec, policy: &Policy) -> Self {
        let is_withheld = |(name, value): &(String, String)| {
            policy.sandbox() != SandboxPolicy::Off
                && !value.is_empty()
                && is_credential(name, value)
                && environment::declared(check).all(|(own, _)| own != name)
        };
        Self(variables().filter(is_withheld).collect())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

/// The host's servers that `run` tried or declared, and that its sandbox hid.
pub(crate) fn hidden_services(check: &CheckSpec, run: &Run) -> Vec<Service> {
    let sandbox = &run.receipt.sandbox;
    let wanted: BTreeSet<_> = run.results.unreached.iter().chain(&check.services).collect();
    let is_closed =
        |service: &&Service| sandbox.network_isolated && !sandbox.services.contains(service);
    listening(wanted.into_iter().filter(is_closed))
}

/// A sentence on the check's `services` where nothing listens, if there are any.
pub(crate) fn idle_services(check: &CheckSpec) -> Option<String> {
    let there = listening(&check.services);
    let idle: Vec<_> = check.services.iter().filter(|one| !there.contains(one)).collect();
    if idle.is_empty() {
        return None;
    }
    let listed = text::list(&idle, SERVICES_SHOWN);
    Some(format!("Nothing on this machine listens at {listed}, which `services` names."))
}

#[derive(Debug, Default)]
pub(crate) struct Needs {
    pub variables: BTreeSet<String>,
    pub services: BTreeSet<Service>,
}

impl Needs {
    pub(crate) fn is_empty(&self) -> bool {
        self.variables.is_empty() && self.services.is_empty()
    }

    /// Adds what the check would miss next, so that one edit of policy is enough: a test that lacks
    /// its URL never tries its server, and one that finds no server never gives its password.
    /// `sources` are the texts of the tests in question, and of what supports them.
    pub(crate) fn complete(
        &mut self,
        check: &CheckSpec,
        run: &Run,
        withheld: &Withheld,
        sources: &[&str],
    ) {
        let is_read = |name: &str| sources.iter().any(|source| reads(source, name));
        self.variables.extend(withheld.names().filter(|name| is_read(name)).map(str::to_owned));
        let declared = environment::declared(check)
            .filter_map(|(name, value)| Some((name.to_owned(), value.into_string().ok()?)));
        let is_relevant = |name: &String| self.variables.contains(name) || is_read(name);
        let values: Vec<_> =
            variables().filter(|(name, _)| is_relevant(name)).chain(declared).collect();
        let by_value = values.iter().filter_map(|(name, value)| port_in(name, value));
        let spelled = sources.iter().flat_map(|source| spelled_ports(source));
        let mut ports: BTreeSet<_> = by_value.chain(spelled).map(Service::Port).collect();
        ports.retain(|port| run.receipt.sandbox.network_isolated && !check.services.contains(port));
        self.services.extend(listening(&ports));

        let is_needed = |port: u16| {
            self.services.iter().chain(&check.services).any(|service| match service {
                Service::Port(needed) => *needed == port,
                Service::Socket(path) => path.ends_with(&format!(".{port}")),
            })
        };
        // A client library reads PGPASSWORD beside PGPORT, and no test need mention either.
        let usual = WELL_KNOWN.iter().filter(|(_, port, _)| is_needed(*port));
        let mut starts: Vec<_> = usual.map(|(.., start)| (*start).to_owned()).collect();
        for (name, _) in variables().filter(|(_, value)| value.parse().is_ok_and(is_needed)) {
            let start = name.strip_suffix("PORT").filter(|start| !start.is_empty());
            starts.extend(start.map(str::to_owned));
        }
        for (name, value) in &withheld.0 {
            if starts.iter().any(|start| name.starts_with(start))
                || port_in(name, value).is_some_and(is_needed)
            {
                self.variables.insert(name.clone());
            }
        }
    }
}

/// What to say of a failed run that may have lacked something. `named` are the withheld variables
/// that its output mentions.
pub(crate) fn explain_failure(
    check: &CheckSpec,
    run: &Run,
    withheld: &Withheld,
    named: BTreeSet<String>,
    job: &Job<'_>,
) -> Option<String> {
    let tree = job.head;
    let mut needs =
        Needs { variables: named, services: hidden_services(check, run).into_iter().collect() };
    let failing: Vec<_> = run.results.failures().take(MOST_FAILURES_SEARCHED).collect();
    let may_lack = !needs.is_empty() || !failing.is_empty() && withheld.names().next().is_some();
    let is_test_code = |path: &&RepoPath| {
        matches!(role(path), Role::Test | Role::Helper | Role::RunnerConfig) || is_settings(path)
    };
    let paths = tree.below(check.cwd.as_str()).iter().map(|entry| &entry.path).filter(is_test_code);
    let is_suite = check.kind == CheckKind::Test || !failing.is_empty();
    let most = if may_lack && is_suite { limits::SEARCHED_TEST_FILES } else { 0 };
    let sources: Vec<_> =
        paths.take(most).filter_map(|path| tree.text(path.as_str()).ok()?).collect();
    for source in &sources {
        if failing.iter().any(|test| mentions(source, &test.name)) {
            let read = withheld.names().filter(|name| reads(source, name));
            needs.variables.extend(read.map(str::to_owned));
        }
    }
    if needs.is_empty() {
        return idle_services(check);
    }
    needs.complete(check, run, withheld, &sources.iter().map(String::as_str).collect::<Vec<_>>());
    Some(format!("The sandbox may be the cause: {}. {}", needs.cause(), needs.way_out(check, job)))
}

fn variables() -> impl Iterator<Item = (String, String)> {
    env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
}

/// The port on loopback that a variable points at.
fn port_in(name: &str, value: &str) -> Option<u16> {
    if name.ends_with("PORT") {
        return value.parse().ok();
    }
    let (_, after) = LOCALHOST.iter().find_map(|host| value.rsplit_once(host))?;
    let stated = after.strip_prefix(':').or_else(|| Some(value.split_once("port=")?.1));
    if let Some(rest) = stated {
        return rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    }
    WELL_KNOWN.iter().find(|(scheme, ..)| value.starts_with(scheme)).map(|(_, port, _)| *port)
}

/// The numbers on lines that speak of this machine or of a port.
fn spelled_ports(source: &str) -> impl Iterator<Item = u16> {
    let is_about_a_port = |line: &&str| {
        let mut words = line.split(|c: char| !c.is_alphabetic());
        !is_comment(line)
            && (LOCALHOST.iter().any(|host| line.contains(host))
                || words.any(|word| word.eq_ignore_ascii_case("port")))
    };
    let lines = source.lines().filter(is_about_a_port);
    let words = lines.flat_map(|line| line.split(|c| !text::is_identifier_part(c)));
    words.filter_map(|word| word.parse().ok()).filter(|port| *port >= LOWEST_PORT)
}
