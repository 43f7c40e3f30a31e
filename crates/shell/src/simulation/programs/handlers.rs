//! The code behind each `@handler` of `commands.txt`. An inline language's name is a handler too.

use super::git::{self, branches, history, remotes, settings, throwaway, work_tree};
use super::{
    ProgramRun, ambit, files, find, forge, installed, launch, network, output, patches, search, sed,
};
use crate::simulation::inline::InlineLanguage;
use crate::value::{Stream, Value};

type Handler<T> = (&'static str, fn(&mut ProgramRun<'_, '_>) -> T);

/// What these programs print is unknown.
const ACTING: &[Handler<()>] = &[
    ("xargs", launch::xargs),
    ("unread", launch::unread),
    ("elsewhere", launch::elsewhere),
    ("sed", sed::sed),
    ("awk", launch::awk),
    ("mode", files::mode),
    ("copy", files::transfer),
    ("move", files::transfer),
    ("link", files::transfer),
    ("dd", files::dd),
    ("tar", files::tar),
    ("unzip", files::unpack),
    ("download", files::download),
    ("httpie", network::httpie),
    ("service", network::service),
    ("forge-api", forge::api),
    ("patch", patches::unified),
    ("apply-patch", patches::envelope),
    ("git", settings::alias),
    ("git-config", settings::config),
    ("git-remote", remotes::remote),
    ("git-add-remote", remotes::add_remote),
    ("git-add-work-tree", throwaway::add_work_tree),
    ("git-remove-work-tree", throwaway::remove_work_tree),
    ("git-init", work_tree::init),
    ("git-reset", work_tree::reset),
    ("git-clean", work_tree::clean),
    ("git-checkout", work_tree::checkout),
    ("git-restore", work_tree::restore),
    ("git-stash", work_tree::stash),
    ("git-rm", work_tree::remove),
    ("ambit", ambit::check_environment),
    ("ambit-init", ambit::init),
    ("ambit-plan", ambit::plan),
    ("cargo-run", ambit::from_source),
    ("uninstall", ambit::uninstall),
];

/// These return what the program prints, if that is known.
const PRINTING: &[Handler<Option<Stream>>] = &[
    ("shell", |run| Some(launch::shell(run))),
    ("echo", |run| Some(output::echo(&run.call.arguments))),
    ("printf", |run| output::printf(&run.call.arguments)),
    ("pwd", |run| Some(Stream::line(run.state.cwd.clone()))),
    ("name", |run| output::some_name(run.call)),
    ("mktemp", |run| Some(output::mktemp(run))),
    ("basename", |run| output::basename(run.call)),
    ("dirname", |run| output::dirname(run.call)),
    ("realpath", |run| output::realpath(run)),
    ("which", |run| Some(output::which(&run.call.operands))),
    ("installed", |run| installed::locate(run)),
    ("set-up", |_| Some(Stream::line(Value::typed(":")))),
    ("cat", |run| output::cat(run)),
    ("tee", |run| Some(output::tee(run))),
    ("tr", |run| output::tr(run)),
    ("ls", |run| find::ls(run)),
    ("search", search::search),
    ("find", find::find),
    ("fd", find::fd),
    ("fetch-and-run", network::fetch_and_run),
    ("forge", forge::command),
    ("git-revision", |_| Some(git::some_commit())),
    ("git-branch", branches::branch),
    ("git-show", history::show),
    ("git-log", history::log),
    ("git-files", |run| Some(history::files(run))),
    ("git-root", |run| history::root(run)),
];

/// Records the program's effects, and returns what it prints, if that is known.
pub(super) fn handle(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    let wanted = run.call.handler;
    if let Some((_, handler)) = PRINTING.iter().find(|(name, _)| *name == wanted) {
        return handler(run);
    }
    match ACTING.iter().find(|(name, _)| *name == wanted) {
        Some((_, handler)) => handler(run),
        None => launch::interpreter(run, &InlineLanguage::named(wanted)),
    }
    None
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_handler_is_used_and_none_is_missing() {
        let words = crate::table::COMMANDS.split([' ', ';', '\n']);
        let used: BTreeSet<_> = words.filter_map(|word| word.strip_prefix('@')).collect();
        let names =
            ACTING.iter().map(|(name, _)| *name).chain(PRINTING.iter().map(|(name, _)| *name));
        let others = names.chain(InlineLanguage::interpreted()).chain(["handler"]);
        assert_eq!(used, others.collect());
    }
}
