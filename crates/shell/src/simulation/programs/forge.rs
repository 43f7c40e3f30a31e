//! `gh` and `glab`: which subcommands only read, and from which repository.

use super::ProgramRun;
use super::network::{self, REMOVES_REMOTELY};
use crate::effect::{Access, NetworkPurpose};
use crate::table::{Mark, Role};
use crate::value::{Stream, Value};

const READING: [&str; 11] = [
    "checkout", "checks", "diff", "download", "get", "list", "ls", "status", "trace", "view",
    "watch",
];
const DESTRUCTIVE: [&str; 4] = ["archive", "delete", "delete-asset", "transfer"];
/// How the clients spell the repository of the folder that they run in.
const THIS_REPOSITORY: [&str; 3] = ["{owner}/{repo}", ":owner/:repo", ":id"];

pub(super) fn command(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    let operands = &call.operands;
    let mut words = operands.iter();
    let [noun, verb] = [words.next(), words.next()].map(|word| word.map_or("", |word| &word.text));
    if matches!(noun, "" | "help" | "version" | "completion") {
        return None;
    }
    operands.iter().chain(call.values_of(&["-F"])).for_each(|word| run.mention(word));
    let is_forced = ["--admin", "--force", "--visibility"].iter().any(|flag| call.has(flag));
    let drops_branch = call.has("--delete-branch") && matches!(verb, "merge" | "close");
    if DESTRUCTIVE.contains(&verb) || drops_branch {
        run.add_risk(REMOVES_REMOTELY);
    } else if is_forced && matches!(verb, "merge" | "sync" | "edit" | "checkout") {
        run.add_risk("overrides what protects a branch or a repository");
    }
    if verb == "download" && !call.has("--dir") {
        run.touch(Access::Fill, &Value::typed("."));
    }
    if noun == "auth" {
        if verb == "token" || call.has("--show-token") || call.has("-t") {
            run.add_risk("prints a credential");
        }
        let purpose = if verb == "status" { NetworkPurpose::LookUp } else { NetworkPurpose::Other };
        run.use_network(call.name(), purpose);
        return None;
    }
    if !READING.contains(&verb) && !matches!(noun, "search" | "status") {
        run.use_network(call.name(), NetworkPurpose::Send);
        return None;
    }
    let is_repository =
        |word: &&Value| noun == "repo" && verb == "view" || word.text.contains("://");
    let named = words.filter(is_repository);
    let named: Vec<&Value> = call.values_of(&["-R", "--repo"]).chain(named).collect();
    if named.is_empty() {
        run.use_network(call.name(), network::own_remotes(run));
    }
    named.iter().for_each(|repository| read_from(run, repository));
    let prints_name = call.values_of(&["-q", "--jq"]).any(|query| query.is(".nameWithOwner"));
    let own_name = Stream::line(Value::typed("{owner}/{repo}"));
    if prints_name && named.is_empty() { Some(own_name) } else { None }
}

pub(super) fn api(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let Some(endpoint) = call.operands.first() else { return };
    let endpoint = endpoint.after(usize::from(endpoint.prefix().starts_with('/')));
    let is_query = endpoint.is("graphql") && !call.has("--input") && only_queries(run);
    if !is_query && network::request(run) == NetworkPurpose::Send {
        return run.use_network(call.name(), NetworkPurpose::Send);
    }
    match endpoint.strip_prefix("repos/").or_else(|| endpoint.strip_prefix("projects/")) {
        Some(repository) => read_from(run, &repository),
        None if endpoint.text.contains("://") || endpoint.prefix().is_empty() => {
            run.use_address(&endpoint, NetworkPurpose::Read);
        }
        None => run.use_network(call.name(), network::own_remotes(run)),
    }
}

/// Whether a GraphQL request is in sight, and changes nothing.
fn only_queries(run: &ProgramRun<'_, '_>) -> bool {
    let fields = run.call.values_of(&["-f", "--raw-field", "-F", "--field"]);
    let mut queries =
        fields.filter_map(|field| field.as_assignment()).filter(|(name, _)| *name == "query");
    let (Some((_, query)), None) = (queries.next(), queries.next()) else { return false };
    let opening = query.prefix().trim_start();
    (opening.starts_with("query") || opening.starts_with('{'))
        && !query.text.contains("mutation")
        && run.call.with_role(Role::Method).all(|method| method.is("POST"))
}

/// `repository` is an address or `OWNER/NAME`, and may go on with a path.
fn read_from(run: &mut ProgramRun<'_, '_>, repository: &Value) {
    if THIS_REPOSITORY.iter().any(|own| repository.prefix().starts_with(own)) {
        return run.use_network(run.call.name(), network::own_remotes(run));
    }
    let first = repository.prefix().split('/').next().unwrap_or_default();
    let is_address = first.contains(['.', ':']) || run.call.is(Mark::Diverts);
    let purpose = if is_address { NetworkPurpose::Read } else { NetworkPurpose::ReadForge };
    run.use_address(repository, purpose);
}
