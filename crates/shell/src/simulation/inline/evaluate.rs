//! The paths and commands that an expression in inline code can stand for.

use ambit_domain::limits::SHELL_MATCHES;

use super::tokens::Token::{self, Group, Mark, Name, Shell, Template, Text};
use super::{CodeScanner, Feature};
use crate::effect::ListedPath;
use crate::path_text;
use crate::simulation::{ARGUMENTS, FIELD_BYTES, LONGEST_PATH};
use crate::value::{Stream, Value};

const SOME_TEMP_FILE: &str = "/tmp/tmp.XXXXXXXXXX";

/// The positional arguments of a call, and any that are given by name, in order.
pub(super) fn arguments(tokens: &[Token]) -> Vec<&[Token]> {
    let is_given = |argument: &&[Token]| argument.iter().any(|token| *token != Mark('\n'));
    tokens.split(|token| *token == Mark(',')).filter(is_given).collect()
}

/// Of a dictionary's entry, the key; of a row in a list of rows, the first cell.
fn key_of(item: &[Token]) -> &[Token] {
    if let [Group('(' | '[', cells)] = item {
        return arguments(cells).first().copied().unwrap_or(item);
    }
    let mut parts = item.split(|token| matches!(token, Mark(':' | '\n')));
    parts.find(|key| !key.is_empty()).unwrap_or(item)
}

fn unknown() -> Vec<Value> {
    vec![Value::hidden("<computed>")]
}

/// Every way to follow one of `heads` with one of `tails`.
fn combine(heads: &[Value], separator: &str, tails: &[Value]) -> Vec<Value> {
    let size = |values: &[Value]| values.iter().map(|value| value.text.len()).max().unwrap_or(0);
    if heads.len() * tails.len() > SHELL_MATCHES + 1 || size(heads) + size(tails) > LONGEST_PATH {
        return unknown();
    }
    let pair = |head: &Value, tail: &Value| {
        let starts_anew = separator == "/" && tail.prefix().starts_with('/');
        if starts_anew { tail.clone() } else { head.clone().then_text(separator).then(tail) }
    };
    heads.iter().flat_map(|head| tails.iter().map(move |tail| pair(head, tail))).collect()
}

fn parents(paths: &[Value]) -> Vec<Value> {
    combine(paths, "/", &[Value::typed("..")])
}

impl CodeScanner<'_, '_> {
    /// A list gives each of its items, so that a loop's variable takes them all.
    pub(super) fn evaluate(&mut self, tokens: &[Token]) -> Vec<Value> {
        let tokens = match tokens {
            [Name(_), Mark('='), value @ ..] => value,
            _ => tokens,
        };
        let is_operator = |(at, token): &(usize, &Token)| match token {
            Mark('+' | '/') => true,
            Mark('.') if self.language.has(Feature::DotConcatenates) => {
                !matches!(tokens.get(at + 1), Some(Name(name)) if !name.starts_with('$'))
            }
            _ => false,
        };
        let operators = tokens.iter().enumerate().filter(is_operator).map(|(at, _)| at);
        let (mut values, mut separator, mut start) = (vec![Value::default()], "", 0);
        for end in operators.chain([tokens.len()]).collect::<Vec<_>>() {
            let term = tokens.get(start..end).unwrap_or_default();
            let term = self.term(term).unwrap_or_else(|| match term {
                [Name(name)] => vec![Value::hidden(name)],
                _ => unknown(),
            });
            if !self.pay_for(&term) {
                return unknown();
            }
            values = if start == 0 { term } else { combine(&values, separator, &term) };
            separator = if tokens.get(end) == Some(&Mark('/')) { "/" } else { "" };
            start = end + 1;
        }
        values
    }

    /// The code that an expression compiles, or reads from a file; `None` if it does neither.
    pub(super) fn program_in(&mut self, tokens: &[Token]) -> Option<Vec<Value>> {
        let file = match tokens {
            [Name(name)] => return self.programs.get(name).cloned(),
            [Name(compile), Group('(', given)]
            | [Name(_), Mark('.'), Name(compile), Group('(', given)]
                if compile == "compile"
                    || (compile == "parse" && tokens.first()?.is_name("ast")) =>
            {
                let source = *arguments(given).first()?;
                return Some(self.program_in(source).unwrap_or_else(|| self.evaluate(source)));
            }
            [Name(open), Group('(', given), Mark('.'), Name(read), Group(..)]
                if open == "open" && read == "read" =>
            {
                *arguments(given).first()?
            }
            [path @ .., Mark('.'), Name(read), Group(..)] if read == "read_text" => path,
            [.., Name(read), Group('(', given)] if read == "readFileSync" => {
                *arguments(given).first()?
            }
            _ => return None,
        };
        // Running a file this way is no more hidden than handing it to the interpreter.
        let paths = self.evaluate(file);
        let code_at = |path: &Value| {
            self.simulator.load_temporary_script(path, &self.context);
            match self.simulator.content(path, &self.context) {
                Stream::Text(code) => Value::clone(&code),
                Stream::File(_) if !path.text.contains('$') => Value::default(),
                _ => Value::hidden(&path.text),
            }
        };
        Some(paths.iter().map(code_at).collect())
    }

    /// A list can hold the one before it twice, and so double at each statement.
    fn pay_for(&mut self, values: &[Value]) -> bool {
        self.simulator.pay_to_copy(values.iter().map(|value| value.text.len() + FIELD_BYTES).sum())
    }

    /// A value, and the calls and fields that follow it.
    fn term(&mut self, tokens: &[Token]) -> Option<Vec<Value>> {
        let (first, mut rest) = tokens.split_first()?;
        if !self.simulator.pay_for_step(0) {
            return None;
        }
        let mut values = match first {
            Text(text) => Some(vec![Value::typed(text)]),
            Template(template) => Some(self.fill(template)),
            Group(_, items) => Some(
                arguments(items).into_iter().flat_map(|item| self.evaluate(key_of(item))).collect(),
            ),
            Name(name) => match rest.split_first() {
                Some((Group('(', given), later)) => {
                    rest = later;
                    self.function(name, given)
                }
                _ if name.parse::<u64>().is_ok() && !self.language.has(Feature::Redirects) => {
                    Some(vec![Value::typed(name)])
                }
                _ => self.variable(name),
            },
            Shell(_) | Mark(_) => return None,
        };
        let is_temp_file = |paths: &[Value]| paths.iter().all(|path| path.is(SOME_TEMP_FILE));
        while !rest.is_empty() {
            let [Mark('.'), Name(name), after @ ..] = rest else { return None };
            (values, rest) = match (values, after) {
                (Some(receiver), [Group('(', given), later @ ..]) => {
                    (Some(self.method(receiver, name, given)?), later)
                }
                (None, [Group('(', given), later @ ..]) => (self.function(name, given), later),
                (_, [Group('[', index), later @ ..]) => {
                    (Some(vec![self.element(name, index)?]), later)
                }
                (None, [Mark('.'), Name(variable), later @ ..])
                    if name == "env" && self.context.state.get(variable).is_some() =>
                {
                    (self.simulator.variable(variable, &self.context.state), later)
                }
                (Some(paths), _) if name == "parent" => (Some(parents(&paths)), after),
                (Some(file), _) if name == "name" && is_temp_file(&file) => (Some(file), after),
                (Some(_), _) => return None,
                (None, _) => (self.field_of_module(name), after),
            };
        }
        values
    }

    fn field_of_module(&self, name: &str) -> Option<Vec<Value>> {
        if name == "HOME" {
            return self.simulator.variable(name, &self.context.state);
        }
        let mut fields =
            self.language.list("fields").iter().filter_map(|field| field.split_once('='));
        fields.find(|(field, _)| *field == name).map(|(_, value)| vec![Value::typed(value)])
    }

    fn variable(&self, name: &str) -> Option<Vec<Value>> {
        match self.variables.get(name) {
            None if self.language.has(Feature::OptionVariables) => {
                Some(vec![self.context.state.get(name)?.clone()])
            }
            own => own.cloned(),
        }
    }

    /// `sys.argv[1]` and `os.environ["NAME"]`.
    fn element(&self, collection: &str, index: &[Token]) -> Option<Value> {
        match (collection, index) {
            ("argv", [Name(position)]) => {
                let given = self.context.state.variables.get(ARGUMENTS)?;
                given.get(position.parse::<usize>().ok()?.checked_sub(1)?).cloned()
            }
            ("environ" | "env", [Text(name)]) => {
                self.simulator.variable(name, &self.context.state)?.pop()
            }
            _ => None,
        }
    }

    fn fill(&mut self, template: &str) -> Vec<Value> {
        let mut pieces = template.split('{');
        let start = vec![Value::typed(pieces.next().unwrap_or_default())];
        pieces.fold(start, |values, piece| {
            if !self.pay_for(&values) {
                return unknown();
            }
            let (name, literal) = piece.split_once('}').unwrap_or((piece, ""));
            let filled = combine(&values, "", &self.variable(name).unwrap_or_else(unknown));
            combine(&filled, "", &[Value::typed(literal)])
        })
    }

    fn joined(&mut self, start: Option<Vec<Value>>, given: &[Token]) -> Vec<Value> {
        let parts: Vec<Vec<Value>> =
            arguments(given).iter().map(|part| self.evaluate(part)).collect();
        let joined = start.into_iter().chain(parts).reduce(|path, part| combine(&path, "/", &part));
        let (simulator, state) = (&self.simulator, &self.context.state);
        let home = |path: Value| match path.known() {
            Some(text) if text.starts_with('~') => simulator.with_home(text, state),
            _ => path,
        };
        joined.unwrap_or_else(|| vec![Value::typed(".")]).into_iter().map(home).collect()
    }

    fn function(&mut self, name: &str, given: &[Token]) -> Option<Vec<Value>> {
        let is_in = |list| self.language.list(list).contains(&name);
        match name {
            _ if is_in("path-makers") => Some(self.joined(None, given)),
            _ if is_in("temp-makers") => Some(vec![Value::typed(SOME_TEMP_FILE)]),
            "StringIO" | "BytesIO" => Some(vec![Value::typed("/dev/null")]),
            "dedent" | "Request" => Some(self.evaluate(arguments(given).first()?)),
            "dirname" => Some(parents(&self.evaluate(given))),
            "getcwd" | "cwd" => Some(vec![Value::typed(".")]),
            "home" | "homedir" => self.simulator.variable("HOME", &self.context.state),
            "listdir" | "readdirSync" => {
                let folder = self.joined(None, given);
                let paths = self.method(folder, "iterdir", &[])?;
                Some(paths.iter().map(Value::base_name).collect())
            }
            "glob" | "iglob" | "globSync" => {
                let patterns = self.evaluate(arguments(given).first()?);
                self.glob(&patterns)
            }
            _ => None,
        }
    }

    fn method(&mut self, receiver: Vec<Value>, name: &str, given: &[Token]) -> Option<Vec<Value>> {
        match name {
            "resolve" | "absolute" | "expanduser" | "as_posix" | "toString" | "joinpath" => {
                Some(self.joined(Some(receiver), given))
            }
            "glob" | "rglob" => {
                let depth = [Value::typed(if name == "rglob" { "**" } else { "." })];
                let patterns = self.joined(Some(combine(&receiver, "/", &depth)), given);
                self.glob(&patterns)
            }
            "iterdir" => self.glob(&combine(&receiver, "/", &[Value::typed("*")])),
            "items" | "keys" => Some(receiver),
            "split" if given.is_empty() => {
                let lines: Vec<&str> = receiver.iter().map(Value::known).collect::<Option<_>>()?;
                Some(lines.into_iter().flat_map(str::split_whitespace).map(Value::typed).collect())
            }
            _ => None,
        }
    }

    fn glob(&self, patterns: &[Value]) -> Option<Vec<Value>> {
        let [pattern] = patterns else { return None };
        let mut listing =
            self.simulator.surroundings.glob(self.context.state.cwd.known()?, pattern.known()?);
        if listing.found.is_empty() {
            listing.found.push(ListedPath { path: pattern.text.clone(), ..ListedPath::default() });
        }
        let folder =
            pattern.text.split('*').next()?.rsplit_once('/').map_or(".", |(folder, _)| folder);
        Some(Value::listing(listing, folder, path_text::base_name(&pattern.text)))
    }
}
