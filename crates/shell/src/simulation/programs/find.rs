//! `find`, `fd` and `ls`: which files they name, and what they do to them.

mod expression;

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::ProgramRun;
use crate::effect::{Access, ListedPath, Selection};
use crate::path_text;
use crate::simulation::State;
use crate::table::Role;
use crate::value::{Lister, Stream, Value};
use expression::{Expression, FindTest, Visit};

pub(super) fn find(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    let words = run.call.arguments.as_slice();
    let is_link_option = |word: &&Value| word.is("-H") || word.is("-L") || word.is("-P");
    let words = words.get(words.iter().take_while(is_link_option).count()..)?;
    let is_start = |word: &&Value| !word.prefix().starts_with(['-', '(', '!']);
    let (starts, words) = words.split_at(words.iter().take_while(is_start).count());
    let mut expression = Expression { words, ..Expression::default() };
    let mut test = expression.alternatives(0);
    if !expression.acts {
        test = FindTest::All(vec![test, FindTest::Act]);
    }
    let sought = expression.sought.take().unwrap_or_else(|| "*".to_owned());
    let depths = expression.least_depth..=expression.most_depth.unwrap_or(usize::MAX);
    let query = Query { test, depths, sought, selection: Selection::default() };
    let list = query.lister(starts, run.state);
    run.touch_all(Access::Write, expression.reports);
    for word in expression.unknown {
        run.simulator.emit_hidden(&word.text, "could be any action of `find`");
    }
    if expression.is_too_deep {
        run.simulator.emit_hidden("find", "nests too deeply to follow");
    }
    if expression.deletes || !expression.commands.is_empty() {
        let files = list(run.surroundings);
        if expression.deletes {
            run.touch_all(Access::Unlink, &files);
        }
        for command in &expression.commands {
            run.run_for_each(command, "{}", &files);
        }
    }
    if expression.acts_from_own_folder {
        let why = "runs a command in folders that are only known at run time";
        run.simulator.emit_hidden("-execdir", why);
    }
    Some(Stream::Paths(list))
}

struct Query {
    test: FindTest,
    /// How far below its start a listed file may be.
    depths: RangeInclusive<usize>,
    sought: String,
    selection: Selection,
}

impl Query {
    fn lister(self, starts: &[Value], state: &State) -> Lister {
        let starts = if starts.is_empty() { vec![Value::typed(".")] } else { starts.to_vec() };
        let starts: Vec<_> =
            starts.into_iter().map(|start| (state.locate(&start), start)).collect();
        Rc::new(move |surroundings| {
            let below = |(located, start): &(Value, Value)| {
                let Some(path) = located.known() else {
                    return vec![start.child(&Value::typed(&self.sought))];
                };
                let mut listing = surroundings
                    .select(&Selection { path: path.to_owned(), ..self.selection.clone() });
                listing.found = self.chosen(&start.text, listing.found);
                // With no match today, the name still says where the command is aimed.
                if listing.found.is_empty() && !listing.is_partial {
                    let path = path_text::join(&start.text, &self.sought);
                    listing.found.push(ListedPath { path, ..ListedPath::default() });
                }
                Value::listing(listing, &start.text, &self.sought)
            };
            starts.iter().flat_map(below).collect()
        })
    }

    /// A folder is listed before what it holds.
    fn chosen(&self, start: &str, found: Vec<ListedPath>) -> Vec<ListedPath> {
        let (mut chosen, mut pruned) = (Vec::new(), Vec::<String>::new());
        for ListedPath { path, is_folder, is_link } in found {
            let depth = path.split('/').filter(|name| !name.is_empty()).count();
            let file = ListedPath { path: path_text::join(start, &path), is_folder, is_link };
            let is_inside = |folder: &String| path_text::below(&file.path, folder).is_some();
            if !self.depths.contains(&depth) || pruned.iter().any(is_inside) {
                continue;
            }
            let mut visit = Visit { file, ..Visit::default() };
            self.test.holds(&mut visit, true);
            if visit.is_pruned && is_folder {
                pruned.push(visit.file.path.clone());
            }
            if visit.may_act {
                chosen.push(visit.file);
            }
        }
        chosen
    }
}

/// The pattern is a regular expression, which is not applied: the listing may name too much.
pub(super) fn fd(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    let extensions: Vec<String> =
        call.values_of(&["-e", "--extension"]).map(|e| format!("*.{}", e.text)).collect();
    let sought = extensions.first().cloned().unwrap_or_else(|| "*".to_owned());
    let selection = Selection {
        only: extensions,
        except: call.with_role(Role::Except).map(|name| name.text.clone()).collect(),
        skips_dot_files: !call.has("-H"),
        ..Selection::default()
    };
    let test = FindTest::All(vec![FindTest::IsFolder(false), FindTest::Act]);
    let starts = call.operands.split_first().map_or(&[][..], |(_pattern, starts)| starts);
    let list = Query { test, depths: 1..=usize::MAX, sought, selection }.lister(starts, run.state);
    if !call.command.is_empty() {
        let mut command = call.command.clone();
        if !command.iter().any(|word| word.text.contains("{}")) {
            command.push(Value::typed("{}"));
        }
        run.run_for_each(&command, "{}", &list(run.surroundings));
    }
    Some(Stream::Paths(list))
}

pub(super) fn ls(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    let call = run.call;
    if call.has("-l") || call.has("-R") {
        return None;
    }
    let folder = match call.operands.as_slice() {
        [] => Value::typed("."),
        [only] if !call.has("-d") && run.simulator.is_folder(only, run.state) => only.clone(),
        _ => return Some(Stream::paths(call.operands.clone())),
    };
    let folder = run.state.absolute(&folder)?;
    let lists_dot_files = call.has("-a") || call.has("-A");
    Some(Stream::Paths(Rc::new(move |surroundings| {
        let mut listing = surroundings.glob(&folder, "*");
        if lists_dot_files {
            let dot_files = surroundings.glob(&folder, ".*");
            listing.found.extend(dot_files.found);
            listing.is_partial |= dot_files.is_partial;
        }
        Value::listing(listing, "", "*")
    })))
}
