//! Puts what a check needs into words, with the line of policy that provides it.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, Service, text};
use ambit_policy::Policy;

use super::Needs;
use crate::Job;

/// Their containers listen on ports that no one can declare beforehand.
const CONTAINER_ENGINES: [&str; 3] = ["docker", "podman", "containerd"];
const NAMES_SHOWN: usize = 8;

impl Needs {
    /// What the sandbox does, as a clause whose subject is "it".
    pub(crate) fn cause(&self) -> String {
        let mut clauses = Vec::new();
        if !self.variables.is_empty() {
            let them = if self.variables.len() == 1 { "it" } else { "them" };
            let names = text::list(&self.variables, NAMES_SHOWN);
            clauses.push(format!("it withholds {names}, unless the check's `env` names {them}"));
        }
        if !self.services.is_empty() {
            let places = self.services.iter().map(|service| match service {
                Service::Port(port) => format!("port {port}"),
                Service::Socket(path) => path.clone(),
            });
            clauses.push(format!(
                "it hides what listens on this machine at {}, unless the check has `services` or `network: true`",
                text::list(places, NAMES_SHOWN)
            ));
        }
        clauses.join(", and ")
    }

    /// The exact edit of policy, in whole sentences.
    pub(crate) fn way_out(&self, check: &CheckSpec, job: &Job<'_>) -> String {
        let check = &as_written(check, job.policy);
        // One that is declared and still hidden is more than this system's sandbox can open.
        let takes_network = self.services.iter().any(|service| {
            let place = service.to_string();
            check.services.contains(service)
                || CONTAINER_ENGINES.iter().any(|name| place.contains(name))
        });
        // A detected check's line replaces any earlier one, so it repeats what that added.
        let repeats = check.detected && !takes_network;
        let mut keys = Vec::new();
        if !self.variables.is_empty() || repeats && !check.env.is_empty() {
            keys.push(format!("env: [{}]", flow_list(check.env.iter().chain(&self.variables))));
        }
        if takes_network {
            keys.push("network: true".to_owned());
        } else if !self.services.is_empty() {
            let all: BTreeSet<_> = check.services.iter().chain(&self.services).collect();
            keys.push(format!("services: [{}]", flow_list(all)));
        } else if repeats && !check.services.is_empty() {
            keys.push(format!("services: [{}]", flow_list(&check.services)));
        }
        let (name, joined) = (&check.name, keys.join(", "));
        let edit = if !check.detected {
            let lines: Vec<_> = keys.iter().map(|key| format!("`{key}`")).collect();
            let file = check.source.split(": ").next().unwrap_or_default();
            format!("In {file}, give the check `{name}` {}.", lines.join(" and "))
        } else if takes_network {
            format!("In .agent/checks.yaml, declare `{name}` with its `run`, and with `{joined}`.")
        } else {
            let line = format!("{}: {{{joined}}}", scalar(name));
            format!("In .agent/checks.yaml, under `checks:`, put the line `{line}`.")
        };
        let then = match job.constraints.task_kind {
            Some(_) => " A plan keeps its base, so then run `ambit close` and plan again.",
            None => "",
        };
        format!("{edit} Commit that file alone, as checks are read from the base commit.{then}")
    }
}

/// `check` with only the variables that policy gives it, less any that came with its detection.
fn as_written(check: &CheckSpec, policy: &Policy) -> CheckSpec {
    if !check.detected {
        return check.clone();
    }
    let bare = CheckSpec { env: Vec::new(), services: Vec::new(), ..check.clone() };
    let added_to = policy.checks_with(vec![bare.clone()]).into_iter().find(|one| one.detected);
    added_to.unwrap_or(bare)
}

fn flow_list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| scalar(&item.to_string())).collect::<Vec<_>>().join(", ")
}

/// `text` as YAML reads it back inside brackets.
fn scalar(text: &str) -> String {
    let is_bare = text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./=".contains(c));
    if is_bare { text.to_owned() } else { serde_json::Value::from(text).to_string() }
}
