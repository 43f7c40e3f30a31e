//! `cargo xtask hosts`: Ambit inside the real coding agents, which a scripted model drives.
//!
//! Invariant: a host starts only in a network namespace that has nothing but loopback, with a new
//! home, a made-up key and none of the developer's variables.

mod agent;
mod model;
mod scenarios;
mod session;
mod wire;

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use self::agent::Agent;
use self::scenarios::SCENARIOS;
use self::session::Project;
use crate::support::{self, Result, build_ambit, root, text};

/// The hosts get this Node, as a system's own may be too old for them.
const NODE_VERSION: &str = "22.24.0";
/// How this task calls itself once it is cut off from the network. The binary under test follows.
const ISOLATED: &str = "--isolated";
/// Names a binary to test in place of a new build.
const BINARY_VARIABLE: &str = "AMBIT";

/// `words` pick hosts and scenarios by name. With none of a kind, all of that kind run.
pub(crate) fn run(words: &[String]) -> Result {
    if let [flag, ambit, words @ ..] = words
        && flag == ISOLATED
    {
        return run_isolated(Path::new(ambit), words);
    }
    let names = Agent::ALL.map(Agent::name).into_iter().chain(SCENARIOS.iter().map(|one| one.name));
    let names: Vec<_> = names.collect();
    if let Some(unknown) = words.iter().find(|word| !names.contains(&word.as_str())) {
        return Err(format!("`{unknown}` is none of {}", names.join(", ")).into());
    }
    let ambit = match std::env::var_os(BINARY_VARIABLE) {
        Some(named) => fs::canonicalize(named)?,
        None => build_ambit("dev")?,
    };
    install_hosts()?;
    let mut isolated = Command::new("unshare");
    isolated.arg("--net");
    if fs::metadata("/proc/self")?.uid() != 0 {
        isolated.arg("--map-root-user");
    }
    support::run(
        isolated.arg(std::env::current_exe()?).args(["hosts", ISOLATED]).arg(ambit).args(words),
    )
}

fn modules() -> PathBuf {
    root().join("target/hosts/node_modules")
}

/// As npm names this platform in the packages that hold a native binary.
fn platform() -> &'static str {
    if cfg!(target_arch = "aarch64") { "linux-arm64" } else { "linux-x64" }
}

fn install_hosts() -> Result {
    let node = format!("node-{}", platform());
    let pinned = Agent::ALL.map(Agent::package).into_iter().chain([(node.as_str(), NODE_VERSION)]);
    let pinned: Vec<_> = pinned.collect();
    let is_installed = |(name, version): &(&str, &str)| {
        let manifest = fs::read(modules().join(name).join("package.json")).unwrap_or_default();
        let manifest = serde_json::from_slice(&manifest).unwrap_or_default();
        text(&manifest, "version").trim_start_matches('v') == *version
    };
    if pinned.iter().all(is_installed) {
        return Ok(());
    }
    let mut npm = Command::new("npm");
    npm.args([
        "install",
        "--ignore-scripts",
        "--save-exact",
        "--no-audit",
        "--no-fund",
        "--prefix",
    ]);
    npm.arg(root().join("target/hosts"));
    support::run(npm.args(pinned.iter().map(|(name, version)| format!("{name}@{version}"))))
}

fn run_isolated(ambit: &Path, words: &[String]) -> Result {
    let devices = fs::read_to_string("/proc/self/net/dev")?;
    if devices.lines().filter_map(|line| line.split_once(':')).any(|(name, _)| name.trim() != "lo")
    {
        return Err("this network has more than loopback, so no host was started".into());
    }
    let path = format!("{}:/usr/sbin:/sbin", std::env::var("PATH")?);
    support::run(Command::new("ip").args(["link", "set", "lo", "up"]).env("PATH", path))?;

    let is_named = |name: &str| words.iter().any(|word| word == name);
    let every_agent = !Agent::ALL.iter().any(|agent| is_named(agent.name()));
    let every_scenario = !SCENARIOS.iter().any(|scenario| is_named(scenario.name));
    let (began, mut passed, mut failed) = (Instant::now(), 0, 0);
    for agent in Agent::ALL.into_iter().filter(|agent| every_agent || is_named(agent.name())) {
        println!("{} {}", agent.name(), agent.package().1);
        for scenario in SCENARIOS.iter().filter(|one| every_scenario || is_named(one.name)) {
            if !scenario.agents.contains(&agent) {
                continue;
            }
            // Not below this repository, whose instructions for agents the host would read.
            let scratch = tempfile::Builder::new().prefix("ambit-host-").tempdir()?;
            let project = Project::new(agent, ambit, &scratch.path().canonicalize()?)?;
            match (scenario.play)(&project) {
                Ok(()) => {
                    passed += 1;
                    println!("  ok    {}", scenario.name);
                }
                Err(error) => {
                    failed += 1;
                    let kept = scratch.keep();
                    println!("  FAIL  {}: {error}\n        see {}", scenario.name, kept.display());
                }
            }
        }
    }
    let summary = format!("{passed} passed, {failed} failed, in {} s", began.elapsed().as_secs());
    if failed > 0 || passed == 0 {
        return Err(summary.into());
    }
    println!("{summary}");
    Ok(())
}
