//! `grep`, `rg` and their kin. A search of a folder reads only the files in which it finds something.

use std::rc::Rc;

use super::ProgramRun;
use crate::call::Call;
use crate::effect::{Access, Dialect, Effect, SearchPatterns, Selection};
use crate::path_text;
use crate::table::{Mark, Role};
use crate::value::{Origin, SOME_NUMBER, Stream, Value};

pub(super) fn search(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    for (role, value) in call.values().filter(|(role, _)| *role != Role::Read) {
        run.by_role(role, value);
    }
    let mut paths: Vec<Value> = call.with_role(Role::Read).cloned().collect();
    let is_fed = !matches!(run.context.input, Stream::Empty) && call.name() != "grep";
    if paths.is_empty() && (is_fed || !call.is(Mark::Recursive)) {
        return Some(run.context.input.clone()).filter(|input| matches!(input, Stream::Paths(_)));
    }
    if paths.is_empty() {
        paths.push(Value::typed("."));
    }
    let lists_files = ["-l", "-L", "--files"].iter().any(|flag| call.has(flag));
    let shows_lines = !lists_files && !call.has("-q") && !call.has("-c");
    let mut searched = Vec::new();
    for path in paths {
        let is_folder = run.simulator.is_folder(&path, run.state);
        let is_named = !is_folder && path.origin != Origin::Listed;
        if is_folder && !call.is(Mark::Recursive) {
            continue;
        }
        let selection = selection(run, &path);
        let shows_matching_files = shows_lines && !is_named;
        if shows_matching_files && let Some(selection) = &selection {
            run.simulator.emit(Effect::Search(selection.clone()));
        } else if shows_lines || (is_named && path.known().is_some()) {
            run.touch(Access::Read, &path);
        }
        searched.push((selection, path));
    }
    if call.has("-c") && !lists_files && !call.is(Mark::Recursive) && searched.len() == 1 {
        return Some(Stream::line(Value::typed(SOME_NUMBER)));
    }
    if lists_files { Some(listing(searched)) } else { None }
}

fn selection(run: &ProgramRun<'_, '_>, path: &Value) -> Option<Selection> {
    let call = run.call;
    let is_modern = matches!(call.name(), "rg" | "ag");
    let unrestricted = call.arguments.iter().filter(|word| word.text.starts_with("-u"));
    let unrestricted: usize = unrestricted.map(|word| word.text.matches('u').count()).sum();
    let mut selection = run.selection(path)?;
    // A wildcard for files overrides the rule that skips hidden ones.
    selection.skips_dot_files = is_modern
        && !call.has("--hidden")
        && unrestricted < "uu".len()
        && selection.only.is_empty();
    selection.skips_ignored = (is_modern && !call.has("--no-ignore") && unrestricted == 0)
        || (call.name() == "git" && !call.has("--no-index"));
    selection.containing = search_patterns(call);
    Some(selection)
}

/// `None` when any file could show a line.
fn search_patterns(call: &Call) -> Option<SearchPatterns> {
    let patterns: Option<Vec<String>> =
        call.with_role(Role::Pattern).map(|pattern| pattern.known().map(str::to_owned)).collect();
    let shows_others = ["-v", "-L", "-f", "--passthru"].iter().any(|flag| call.has(flag));
    let dialect = match call.name() {
        name if name == "fgrep" || call.has("-F") => Dialect::Fixed,
        "egrep" | "rg" | "ag" | "ack" => Dialect::Extended,
        _ if call.has("-E") => Dialect::Extended,
        _ => Dialect::Basic,
    };
    let ignores_case = call.has("-i") || call.has("-S") || call.name() == "ag";
    let patterns = patterns.filter(|patterns| !patterns.is_empty() && !shows_others)?;
    Some(SearchPatterns { patterns, dialect, ignores_case })
}

/// The files that `grep -l` would name.
fn listing(searched: Vec<(Option<Selection>, Value)>) -> Stream {
    Stream::Paths(Rc::new(move |surroundings| {
        let mut values = Vec::new();
        for (selection, path) in &searched {
            let Some(selection) = selection else {
                values.push(path.clone());
                continue;
            };
            let mut listing = surroundings.select(selection);
            listing.found.retain(|found| !found.is_folder);
            for file in &mut listing.found {
                file.path = path_text::join(&path.text, &file.path);
            }
            // With no match today, the folder still says where the command is aimed.
            listing.is_partial |=
                listing.found.is_empty() && surroundings.is_folder(&selection.path);
            values.extend(Value::listing(listing, &path.text, "*"));
        }
        values
    }))
}
