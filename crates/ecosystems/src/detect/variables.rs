//! Which of the variables that a project sets for a command its detected check may set too.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::wildcard::matches_stars;

use super::Detection;

/// They only affect output, speed or installing, or have been read as flags. Leaving them out is no news.
const IMMATERIAL: &str = "CLICOLOR* COLUMNS COVERAGE_* FORCE_COLOR NO_COLOR TERM";
/// They describe the runner, or choose which programs run and how much those check.
const RESERVED: &str = "ACTIONS_* AMBIT_* AR BASH* CC CXX DISPLAY DOCKER_* DYLD_* ENV GITHUB_* GITLAB_* GIT_* \
    HOME LD_* MAKEFLAGS PATH RUNNER_* SHELL* TEMP TMP TMPDIR XDG_*";
/// As a word of a name, each switches checking off, or lets a test accept what it gets.
const LAX: &str = "ACCEPT BLESS BYPASS DISABLE* DRY EXCLUDE* GOLDEN IGNORE* NO ONLY OVERWRITE RECORD REGEN* SKIP* \
    SNAPSHOT* UPDATE*";
/// As a word of a name, each does so when the value says no.
const STRICT: &str = "ASSERT* CHECK* CI ENABLE* FAIL* LINT* RUN STRICT TEST* VALIDAT* VERIFY";
const ADDRESSES: &str = "ADDR ADDRESS BROKER ENDPOINT HOST HOSTNAME PG* PORT PROXY SERVER SOCKET";
const SERVERS: &str = "ELASTICSEARCH KAFKA LOCALHOST MARIADB MEMCACHED MINIO MONGO* MSSQL MYSQL* POSTGIS POSTGRES* \
    RABBITMQ REDIS";

/// By name. One has no value when the project gives it several, or does not always set it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Variables(BTreeMap<String, Option<String>>);

impl FromIterator<(String, String)> for Variables {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (name, Some(value))).collect())
    }
}

impl Variables {
    /// What several runs agree on.
    pub fn shared<'a>(runs: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let all: BTreeMap<_, _> = runs.clone().flat_map(|run| &run.0).collect();
        let agreed = all.into_iter().map(|(name, value)| {
            let is_shared = runs.clone().all(|run| run.0.get(name) == Some(value));
            (name.clone(), if is_shared { value.clone() } else { None })
        });
        Self(agreed.collect())
    }

    /// Adds those that are set closer to the command, and so prevail.
    pub fn extend(&mut self, inner: Self) {
        self.0.extend(inner.0);
    }

    /// The entries for a check's `env`, and the names that may matter and are left out.
    pub(super) fn partition_by_safety(&self) -> (Vec<String>, BTreeSet<String>) {
        let (mut taken, mut left_out) = (Vec::new(), BTreeSet::new());
        for (name, value) in self.0.iter().filter(|(name, _)| !is_immaterial(name)) {
            match value.as_ref().filter(|value| is_safe(name, value)) {
                Some(value) => taken.push(format!("{name}={value}")),
                None => _ = left_out.insert(name.clone()),
            }
        }
        (taken, left_out)
    }
}

fn is_immaterial(name: &str) -> bool {
    listed(IMMATERIAL, name) || Detection::all().any(|own| listed(own.immaterial_variables, name))
}

fn is_safe(name: &str, value: &str) -> bool {
    let is_name = name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let is_literal = !value.contains(['$', '`', '%', '\\'])
        && !value.contains(char::is_control)
        && !["{{", "<<"].iter().any(|open| value.contains(open));
    let is_reserved =
        listed(RESERVED, name) || Detection::all().any(|own| listed(own.reserved_variables, name));
    let says_no = value.is_empty() || listed("0 FALSE NO NONE OFF", value);
    let is_lax = has_word(LAX, name) || says_no && has_word(STRICT, name);
    is_name && is_literal && !is_reserved && !is_lax && !needs_the_runner(name, value)
}

/// Whether it names a server, or a path outside the tree.
fn needs_the_runner(name: &str, value: &str) -> bool {
    // SQLite has no server, and its third slash only ends the scheme.
    let value =
        value.strip_prefix("sqlite:///").or(value.strip_prefix("sqlite://")).unwrap_or(value);
    let mut parts = value.split([':', '=', ',', ';', ' ']);
    let has_port = value.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    parts.any(|part| part.starts_with(['/', '~']) || part.split('/').any(|step| step == ".."))
        || has_port
        || value.parse::<core::net::IpAddr>().is_ok()
        || has_word(ADDRESSES, name)
        || has_word(SERVERS, name)
        || has_word(SERVERS, value)
}

fn has_word(list: &str, text: &str) -> bool {
    text.split(|c: char| !c.is_ascii_alphabetic()).any(|word| listed(list, word))
}

/// A last `*` in `list` stands for any ending.
fn listed(list: &str, word: &str) -> bool {
    let word = word.to_ascii_uppercase();
    list.split_whitespace().any(|known| matches_stars(known, &word))
}
