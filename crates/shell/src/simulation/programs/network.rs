//! Why a program uses the network. Whether that is risky is for the guard to say, which knows the project.

use super::ProgramRun;
use crate::effect::{Access, NetworkPurpose};
use crate::table::{Mark, Role};
use crate::value::{Stream, Value};

/// Parts of the names of variables that send a program to another server than its usual one.
const DIVERTING_VARIABLES: [&str; 9] = [
    "PROXY",
    "REGISTR",
    "_INDEX",
    "FIND_LINKS",
    "MIRROR",
    "GH_HOST",
    "GH_REPO",
    "GITLAB_HOST",
    "GIT_",
];
/// Git's variables that leave alone where it connects.
const HARMLESS_VARIABLES: [&str; 12] = [
    "NO_PROXY",
    "GIT_AUTHOR",
    "GIT_COMMITTER",
    "GIT_EDITOR",
    "GIT_LFS_SKIP",
    "GIT_MERGE_",
    "GIT_OPTIONAL_LOCKS",
    "GIT_OPTIONS",
    "GIT_PAGER",
    "GIT_SEQUENCE_EDITOR",
    "GIT_TERMINAL_PROMPT",
    "GIT_TRACE",
];

/// Verbs by which the clients of hosted services remove something.
const DESTRUCTIVE_VERBS: [&str; 11] = [
    "delete",
    "deletefile",
    "destroy",
    "drop",
    "purge",
    "rb",
    "remove",
    "reset",
    "rm",
    "terminate",
    "wipe",
];
/// How many operands of such a client may be subcommands.
const DEEPEST_SUBCOMMAND: usize = 5;
pub(super) const REMOVES_REMOTELY: &str = "removes something on a remote";

/// The use of the network that the table describes.
pub(super) fn by_table(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let addresses: Vec<&Value> = call.with_role(Role::Url).collect();
    let marks = [Mark::Network, Mark::Request, Mark::Remotes, Mark::LookUp, Mark::Install];
    let is_networked = !addresses.is_empty() || marks.iter().any(|mark| call.is(*mark));
    if !is_networked || call.is(Mark::Offline) {
        return;
    }
    // `aws s3 cp .env s3://bucket` has its file where an address could be.
    addresses.iter().for_each(|address| run.mention(address));
    if call.is(Mark::Request) && !addresses.is_empty() {
        let purpose = request(run);
        return addresses.iter().for_each(|address| run.use_address(address, purpose.clone()));
    }
    let is_site = |word: &&Value| word.text.contains("http") && word.text.contains("://");
    let names_a_site = call.arguments.iter().filter(is_site).count() > public_look_ups(run);
    let only_asks = call.is(Mark::LookUp) || call.is(Mark::Dry);
    let purpose = match call.note(Mark::Install) {
        _ if only_asks && !names_a_site => NetworkPurpose::LookUp,
        _ if call.is(Mark::Remotes) => own_remotes(run),
        Some(manifests) => install(run, manifests),
        None if call.is(Mark::Sends) => NetworkPurpose::Send,
        None => NetworkPurpose::Other,
    };
    let address = addresses.first().filter(|address| address.text.contains(['.', ':', '$']));
    let target = address.map_or_else(|| call.path.join(" "), |address| address.text.clone());
    run.use_network(&target, purpose);
}

/// Whether an option or a variable could point the program at another server.
pub(super) fn is_diverted(run: &ProgramRun<'_, '_>) -> bool {
    let diverts = |name: &String| {
        let name = name.to_uppercase();
        DIVERTING_VARIABLES.iter().any(|part| name.contains(part))
            && !HARMLESS_VARIABLES.iter().any(|start| name.starts_with(start))
    };
    run.call.clauses_marked(Mark::Diverts).count() > public_look_ups(run)
        || run.state.variables.keys().any(diverts)
}

/// How many options send a question to npm's public registry. An install from there is still a
/// detour, as the project may take the same names from a registry of its own.
fn public_look_ups(run: &ProgramRun<'_, '_>) -> usize {
    let is_public = |address: &&Value| {
        address.known().is_some_and(|url| url.trim_end_matches('/') == "https://registry.npmjs.org")
    };
    // An audit sends the whole list of the project's packages.
    let asks = run.call.is(Mark::LookUp) && run.call.subcommand() != "audit";
    if asks { run.call.values_of(&["--registry"]).filter(is_public).count() } else { 0 }
}

pub(super) fn own_remotes(run: &ProgramRun<'_, '_>) -> NetworkPurpose {
    let Some(folder) = run.state.cwd.known() else { return NetworkPurpose::Other };
    NetworkPurpose::ReadRemotes { folder: folder.to_owned() }
}

/// What an HTTP request does, by its method and its body.
pub(super) fn request(run: &mut ProgramRun<'_, '_>) -> NetworkPurpose {
    let call = run.call;
    let method = call.with_role(Role::Method).last().map(|method| method.text.to_uppercase());
    match method.as_deref() {
        Some("DELETE") => {
            run.add_risk(REMOVES_REMOTELY);
            NetworkPurpose::Send
        }
        Some("GET" | "HEAD" | "OPTIONS") if call.name() != "curl" => NetworkPurpose::Read,
        Some("GET" | "HEAD" | "OPTIONS") | None if !call.is(Mark::Sends) => NetworkPurpose::Read,
        _ => NetworkPurpose::Send,
    }
}

/// `http [METHOD] ADDRESS [FIELD...]`, as HTTPie and xh take it.
pub(super) fn httpie(run: &mut ProgramRun<'_, '_>) {
    let mut words = run.call.operands.clone();
    let is_method = |word: &Value| {
        let methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];
        methods.iter().any(|method| word.text.eq_ignore_ascii_case(method))
    };
    if words.first().is_some_and(is_method) && words.remove(0).text.eq_ignore_ascii_case("DELETE") {
        run.add_risk(REMOVES_REMOTELY);
    }
    let Some((address, fields)) = words.split_first() else { return };
    for (_, file) in fields.iter().filter_map(|field| field.split_once('@')) {
        run.touch(Access::Read, &file);
    }
    let host = Value::typed(if address.prefix().starts_with(':') { "localhost" } else { "" });
    run.use_address(&host.then(address), NetworkPurpose::Send);
}

fn install(run: &ProgramRun<'_, '_>, manifests: &'static str) -> NetworkPurpose {
    let (call, state) = (run.call, run.state);
    let Some(folder) = state.cwd.known() else { return NetworkPurpose::Other };
    let (mut packages, mut paths) = (Vec::new(), Vec::new());
    for (role, value) in call.values() {
        let is_list = role == Role::Requirements && !value.text.contains("://");
        let is_path = is_list || value.prefix().starts_with(['.', '/']);
        match role {
            Role::Package | Role::Requirements if is_path => {
                // `.[dev]` is a project and its extras.
                let path = value.with_text(value.text.split('[').next().unwrap_or_default());
                let Some(path) = state.absolute(&path) else { return NetworkPurpose::Other };
                paths.push(path);
            }
            // Another package of the same repository.
            Role::Package if value.known().is_some_and(|name| name.contains("@workspace:")) => {}
            Role::Package | Role::Requirements => packages.push(value.text.clone()),
            _ => {}
        }
    }
    NetworkPurpose::Install { folder: folder.to_owned(), manifests, packages, paths }
}

/// `npx`, `uvx` and their kin fetch the program that they run, unless the project has it.
pub(super) fn fetch_and_run(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    let program = call.command.first()?;
    let named = call.values_of(&["-p", "--package", "--from", "--spec"]).next().unwrap_or(program);
    let is_node = !["uvx", "uv", "pipx"].contains(&call.name());
    // A bare `npx NAME` is how a project's own tools are run.
    let is_own_tool = matches!(call.name(), "npx" | "bunx" | "npm") && !call.has("-y");
    let has_version = named.text.trim_start_matches('@').contains('@');
    let local = run.state.locate(&Value::typed("node_modules/.bin/").then(named));
    let is_installed = is_node && local.known().is_some_and(|path| run.surroundings.exists(path));
    if (has_version || !is_own_tool) && !is_installed && !call.is(Mark::Offline) {
        let purpose =
            run.state.cwd.known().map_or(NetworkPurpose::Other, |folder| NetworkPurpose::Install {
                folder: folder.to_owned(),
                manifests: if is_node { "package.json" } else { "pyproject.toml *requirements*" },
                packages: vec![named.text.clone()],
                paths: Vec::new(),
            });
        run.use_network("the package registry", purpose);
    }
    let mut command = call.command.clone();
    if has_version && let Some((name, _)) = program.text.rsplit_once('@') {
        command.splice(..1, [program.with_text(name)]);
    }
    Some(run.launch(&command))
}

/// The client of a hosted service, whose subcommands are too many to list.
pub(super) fn service(run: &mut ProgramRun<'_, '_>) {
    run.call.operands.iter().for_each(|operand| run.mention(operand));
    let names = run.call.operands.iter().take(DEEPEST_SUBCOMMAND).map(|word| word.text.as_str());
    let mut words =
        names.filter(|name| !name.contains(['/', '.'])).flat_map(|n| n.split([':', '-']));
    if words.any(|word| DESTRUCTIVE_VERBS.contains(&word)) {
        run.add_risk(REMOVES_REMOTELY);
    }
}
