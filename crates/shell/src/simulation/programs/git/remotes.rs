//! The git commands that talk to a remote, or add one.

use super::throwaway;
use crate::effect::{Access, NetworkPurpose};
use crate::path_text;
use crate::simulation::programs::{ProgramRun, network};
use crate::table::Role;
use crate::value::Value;

pub(super) fn redirects_remotes(setting: &str) -> bool {
    let setting = setting.to_lowercase();
    let key = setting.split('=').next().unwrap_or_default();
    key.starts_with("url.")
        || ["url", "proxy", ".remote", ".sshcommand"].iter().any(|end| key.ends_with(end))
}

pub(crate) fn remote(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let is = |subcommand: &str| call.subcommand() == subcommand;
    let sends = is("push") || is("send-email");
    let given = call.with_role(Role::Remote).next();
    let is_name =
        |word: &&Value| !is("clone") && word.known().is_some_and(|w| !w.contains(['/', ':', '.']));
    let addresses = match given.filter(|word| !is_name(word)) {
        Some(address) => vec![throwaway::located(run, address)],
        None if run.is_throwaway => throwaway::remotes(run),
        None => Vec::new(),
    };
    let is_diverted = call
        .values_of(&["-c", "--config", "--config-env"])
        .any(|set| set.is_hidden() || redirects_remotes(&set.text));
    if addresses.is_empty() {
        let purpose = if sends {
            NetworkPurpose::Send
        } else if is_diverted || call.has("--git-dir") {
            NetworkPurpose::Other
        } else {
            network::own_remotes(run)
        };
        run.use_network(given.map_or("a git remote", |remote| &remote.text), purpose);
    }
    for address in addresses.iter().filter(|address| !address.prefix().starts_with('/')) {
        // A remote on this machine may be a tunnel, so a push there asks like any other.
        let purpose =
            if sends || is_diverted { NetworkPurpose::Other } else { NetworkPurpose::Read };
        run.use_address(address, purpose);
    }
    if is("push") {
        let is_scratch = |to: &Value| {
            to.known().is_some_and(|to| to.starts_with('/') && run.surroundings.is_temporary(to))
        };
        run.is_throwaway &= !addresses.is_empty() && addresses.iter().all(is_scratch);
        if call.operands.iter().skip(1).any(|spec| spec.prefix().starts_with(['+', ':'])) {
            run.add_risk("overwrites or deletes remote history");
        }
    }
    if is("clone")
        && let Some(source) = given
    {
        let named = source.with_text(path_text::base_name(&source.text).trim_end_matches(".git"));
        let folder = call.with_role(Role::Fill).next().unwrap_or(&named);
        run.touch(Access::Fill, folder);
        let folder = path_text::simplify(&run.state.locate(folder).text);
        let remotes = addresses.into_iter().map(|address| (folder.clone(), address));
        run.simulator.remotes.extend(remotes);
    }
}

/// `git remote add NAME ADDRESS`, and `set-url`.
pub(crate) fn add_remote(run: &mut ProgramRun<'_, '_>) {
    if let [_name, address, ..] = run.call.operands.as_slice() {
        note_remote(run, address);
        if run.call.has("-f") {
            run.use_address(address, NetworkPurpose::Read);
        }
    }
}

pub(super) fn note_remote(run: &mut ProgramRun<'_, '_>, address: &Value) {
    let address = throwaway::located(run, address);
    if run.is_throwaway {
        run.simulator.remotes.push((path_text::simplify(&run.state.cwd.text), address));
    } else if !address.prefix().starts_with('/') {
        run.use_network(&address.text, NetworkPurpose::AddRemote);
    }
}
