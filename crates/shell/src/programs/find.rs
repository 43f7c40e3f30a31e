//! `find`, `fd` and `ls`: which files they name, and what they do to them.

use std::rc::Rc;

use ambit_domain::limits::SHELL_DEPTH;
use ambit_domain::wildcard;

use super::Run;
use crate::effect::{Access, ListedPath, Selection};
use crate::machine::Site;
use crate::path_text;
use crate::table::Role;
use crate::value::{Lister, Stream, Value};

/// A `find` expression, as far as names and kinds decide it.
enum Test {
    All(Vec<Test>),
    Any(Vec<Test>),
    Not(Box<Test>),
    Name(String),
    Path(String),
    IsFolder(bool),
    Always,
    /// Depends on something else, such as a time or a size.
    Perhaps,
    Prune,
    /// Prints, deletes or runs a command.
    Act,
}

#[derive(Default)]
struct Visit {
    may_act: bool,
    is_pruned: bool,
}

impl Test {
    /// `None` when it could go either way. `is_certain` says that the test is surely reached.
    fn holds(&self, file: &ListedPath, is_certain: bool, visit: &mut Visit) -> Option<bool> {
        match self {
            Self::All(tests) | Self::Any(tests) => {
                let stops_at = matches!(self, Self::Any(_));
                let mut is_open = false;
                for test in tests {
                    match test.holds(file, is_certain && !is_open, visit) {
                        Some(result) if result == stops_at => return Some(stops_at),
                        result => is_open |= result.is_none(),
                    }
                }
                (!is_open).then_some(!stops_at)
            }
            Self::Not(test) => test.holds(file, is_certain, visit).map(|holds| !holds),
            Self::Name(pattern) => {
                Some(wildcard::matches(pattern, path_text::base_name(&file.path)))
            }
            Self::Path(pattern) => Some(wildcard::matches(pattern, &file.path)),
            Self::IsFolder(wanted) => Some(file.is_folder == *wanted && !file.is_link),
            Self::Always => Some(true),
            Self::Perhaps => None,
            Self::Prune => {
                visit.is_pruned |= is_certain;
                Some(true)
            }
            Self::Act => {
                visit.may_act = true;
                Some(true)
            }
        }
    }
}

/// How far below its start a listed file may be.
#[derive(Clone, Copy, Default)]
struct Depths {
    least: usize,
    most: Option<usize>,
}

/// Reads an expression, and gathers what it does.
#[derive(Default)]
struct Expression<'v> {
    words: &'v [Value],
    depths: Depths,
    /// The first name that it looks for.
    sought: Option<String>,
    acts: bool,
    deletes: bool,
    /// Each with whether it runs in the file's own folder.
    commands: Vec<(&'v [Value], bool)>,
    reports: Vec<&'v Value>,
    /// Words that could be any test or action.
    unknown: Vec<&'v Value>,
    is_too_deep: bool,
}

impl<'v> Expression<'v> {
    fn next(&mut self) -> Option<&'v Value> {
        self.words.split_off_first()
    }

    fn eat(&mut self, any: &[&str]) -> bool {
        let is_next = self.words.first().is_some_and(|word| any.iter().any(|text| word.is(text)));
        is_next && self.next().is_some()
    }

    fn alternatives(&mut self, depth: usize) -> Test {
        let mut alternatives = vec![Vec::new()];
        while !self.words.is_empty() && !self.eat(&[")"]) {
            if self.eat(&["-o", "-or", ","]) {
                alternatives.push(Vec::new());
            } else if let Some(tests) = alternatives.last_mut() {
                tests.push(self.primary(depth));
            }
        }
        Test::Any(alternatives.into_iter().map(Test::All).collect())
    }

    fn primary(&mut self, depth: usize) -> Test {
        let Some(word) = self.next() else { return Test::Perhaps };
        if depth >= SHELL_DEPTH {
            self.is_too_deep = true;
            return Test::Perhaps;
        }
        let name = word.text.as_str();
        match name {
            "(" => self.alternatives(depth + 1),
            "!" | "-not" => {
                let sought = self.sought.clone();
                let test = self.primary(depth + 1);
                self.sought = sought;
                Test::Not(Box::new(test))
            }
            "-name" | "-iname" | "-path" | "-wholename" | "-ipath" => {
                let Some(pattern) = self.next().and_then(Value::known) else {
                    return Test::Perhaps;
                };
                let pattern =
                    if name.starts_with("-i") { either_case(pattern) } else { pattern.to_owned() };
                if name.ends_with("path") || name == "-wholename" {
                    return Test::Path(pattern);
                }
                self.sought.get_or_insert_with(|| pattern.clone());
                Test::Name(pattern)
            }
            "-type" => match self.next().and_then(Value::known) {
                Some(kind @ ("d" | "f")) => Test::IsFolder(kind == "d"),
                _ => Test::Perhaps,
            },
            "-maxdepth" | "-mindepth" => {
                let number = self.next().and_then(|number| number.text.parse().ok());
                match name {
                    "-maxdepth" => self.depths.most = number,
                    _ => self.depths.least = number.unwrap_or(0),
                }
                Test::Always
            }
            "-prune" => Test::Prune,
            "-a" | "-and" | "-true" | "-depth" | "-xdev" => Test::Always,
            "-exec" | "-execdir" | "-ok" | "-okdir" => {
                let length =
                    self.words.iter().take_while(|word| !word.is(";") && !word.is("+")).count();
                let command = self.words.split_off(..length).unwrap_or_default();
                self.commands.push((command, name.ends_with("dir")));
                self.next();
                self.act()
            }
            "-delete" | "-print" | "-print0" | "-ls" => {
                self.deletes |= name == "-delete";
                self.act()
            }
            "-fprint" | "-fprint0" | "-fprintf" | "-fls" => {
                let report = self.next();
                self.reports.extend(report);
                self.act()
            }
            _ => {
                self.unknown.extend(word.is_hidden().then_some(word));
                let has_value = |next: &Value| !next.prefix().starts_with(['-', '(', ')', '!']);
                if name.starts_with('-') && self.words.first().is_some_and(has_value) {
                    self.next();
                }
                Test::Perhaps
            }
        }
    }

    fn act(&mut self) -> Test {
        self.acts = true;
        Test::Act
    }
}

fn either_case(pattern: &str) -> String {
    let has_class = pattern.contains('[');
    let class = |c: char| match c.is_ascii_alphabetic() && !has_class {
        true => format!("[{}{}]", c.to_ascii_lowercase(), c.to_ascii_uppercase()),
        false => c.to_string(),
    };
    pattern.chars().map(class).collect()
}

pub(super) fn find(run: &mut Run<'_, '_>) -> Option<Stream> {
    let words = run.call.arguments.as_slice();
    let words =
        words.get(words.iter().take_while(|w| w.is("-H") || w.is("-L") || w.is("-P")).count()..)?;
    let is_start = |word: &&Value| !word.prefix().starts_with(['-', '(', '!']);
    let (starts, words) = words.split_at(words.iter().take_while(is_start).count());
    let mut expression = Expression { words, ..Expression::default() };
    let mut test = expression.alternatives(0);
    if !expression.acts {
        test = Test::All(vec![test, Test::Act]);
    }
    let sought = expression.sought.take().unwrap_or_else(|| "*".to_owned());
    let query = Query { test, depths: expression.depths, sought, selection: Selection::default() };
    let list = query.lister(starts, run.site);
    expression.reports.iter().for_each(|report| run.touch(Access::Write, report));
    expression
        .unknown
        .iter()
        .for_each(|word| run.machine.hide(&word.text, "could be any action of `find`"));
    if expression.is_too_deep {
        run.machine.hide("find", "nests too deeply to follow");
    }
    if expression.deletes || !expression.commands.is_empty() {
        let files = list(run.machine.around);
        for file in files.iter().filter(|_| expression.deletes) {
            run.touch(Access::Unlink, file);
        }
        for (command, _) in &expression.commands {
            run_for_each(run, command, &files);
        }
        if expression.commands.iter().any(|(command, moves)| *moves && command.len() > 2) {
            run.machine
                .hide("-execdir", "runs a command in folders that are only known at run time");
        }
    }
    Some(Stream::Paths(list))
}

fn run_for_each(run: &mut Run<'_, '_>, command: &[Value], files: &[Value]) {
    let site = Site { state: run.site.state.clone(), input: Stream::Empty };
    for file in files {
        if run.machine.is_spent() {
            break;
        }
        let words = Value::filled_in(command, "{}", file);
        run.machine.capture(|machine| machine.program(&words, site.clone()));
    }
}

struct Query {
    test: Test,
    depths: Depths,
    sought: String,
    selection: Selection,
}

impl Query {
    fn lister(self, starts: &[Value], site: &Site) -> Lister {
        let starts = if starts.is_empty() { vec![Value::typed(".")] } else { starts.to_vec() };
        let starts: Vec<_> =
            starts.into_iter().map(|start| (site.state.locate(&start), start)).collect();
        Rc::new(move |around| {
            let below = |(located, start): &(Value, Value)| {
                let Some(path) = located.known() else {
                    return vec![start.clone().then(&Value::typed(format!("/{}", self.sought)))];
                };
                let listing =
                    around.select(&Selection { path: path.to_owned(), ..self.selection.clone() });
                let mut paths = self.chosen(&start.text, listing.found);
                // With no match today, the name still says where the command is aimed.
                if paths.is_empty() && !listing.is_partial {
                    paths.push(path_text::join(&start.text, &self.sought));
                }
                Value::listing(
                    paths,
                    listing.is_partial,
                    Value::unlisted(&start.text, &self.sought),
                )
            };
            starts.iter().flat_map(below).collect()
        })
    }

    /// A folder is listed before what it holds.
    fn chosen(&self, start: &str, found: Vec<ListedPath>) -> Vec<String> {
        let (mut chosen, mut pruned) = (Vec::new(), Vec::<String>::new());
        for ListedPath { path, is_folder, is_link } in found {
            let depth = path.split('/').filter(|name| !name.is_empty()).count();
            let file = ListedPath { path: path_text::join(start, &path), is_folder, is_link };
            let is_skipped = depth < self.depths.least
                || self.depths.most.is_some_and(|most| depth > most)
                || pruned.iter().any(|folder| path_text::below(&file.path, folder).is_some());
            let mut visit = Visit::default();
            if !is_skipped {
                self.test.holds(&file, true, &mut visit);
            }
            pruned.extend((visit.is_pruned && is_folder).then(|| file.path.clone()));
            chosen.extend(visit.may_act.then_some(file.path));
        }
        chosen
    }
}

/// The pattern is a regular expression, which is not applied: the listing may name too much.
pub(super) fn fd(run: &mut Run<'_, '_>) -> Option<Stream> {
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
    let test = Test::All(vec![Test::IsFolder(false), Test::Act]);
    let starts = call.operand_values().into_iter().skip(1).collect::<Vec<_>>();
    let list = Query { test, depths: Depths { least: 1, most: None }, sought, selection }
        .lister(&starts, run.site);
    if !call.command.is_empty() {
        let has_place = call.command.iter().any(|word| word.text.contains("{}"));
        let command =
            [call.command.clone(), Vec::from_iter((!has_place).then(|| Value::typed("{}")))];
        run_for_each(run, &command.concat(), &list(run.machine.around));
    }
    Some(Stream::Paths(list))
}

pub(super) fn ls(run: &Run<'_, '_>) -> Option<Stream> {
    let call = run.call;
    if call.has("-l") || call.has("-R") {
        return None;
    }
    let operands = call.operand_values();
    let folder = match operands.as_slice() {
        [] => Value::typed("."),
        [only] if !call.has("-d") && run.machine.is_folder(only, &run.site.state) => only.clone(),
        _ => return Some(Stream::Paths(Rc::new(move |_| operands.clone()))),
    };
    let folder = run.site.state.locate(&folder).known()?.to_owned();
    let patterns = if call.has("-a") || call.has("-A") { ["*", ".*"].as_slice() } else { &["*"] };
    Some(Stream::Paths(Rc::new(move |around| {
        let listings: Vec<_> =
            patterns.iter().map(|pattern| around.glob(&folder, pattern)).collect();
        let is_partial = listings.iter().any(|listing| listing.is_partial);
        let names = listings.into_iter().flat_map(|listing| listing.found).map(|found| found.path);
        Value::listing(names.collect(), is_partial, Value::unlisted("", "*"))
    })))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An expression about the file `a`, and whether it holds.
    fn written(random: &mut fastrand::Rng, depth: usize) -> (String, bool) {
        if depth == 0 {
            let tests =
                [("-name a", true), ("-iname [b]", false), ("-type f", true), ("-type d", false)];
            return random.choice(tests).map(|(text, holds)| (text.to_owned(), holds)).unwrap();
        }
        let [(a, x), (b, y), (c, z)] = [0; 3].map(|_| written(random, depth - 1));
        match random.usize(..3) {
            0 => (format!("( {a} -o {b} {c} )"), x || y && z),
            1 => (format!("( {a} -a {b} -or {c} )"), x && y || z),
            _ => (format!("( ! {a} {b} )"), !x && y),
        }
    }

    #[test]
    fn any_expression_has_the_precedence_that_find_gives_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let file = ListedPath { path: "./a".to_owned(), ..ListedPath::default() };
        for _ in 0..300 {
            let (text, holds) = written(&mut random, 3);
            let words: Vec<_> = text.split(' ').map(Value::typed).collect();
            let test = Expression { words: &words, ..Expression::default() }.alternatives(0);
            assert_eq!(test.holds(&file, true, &mut Visit::default()), Some(holds), "{text}");
        }
    }
}
