//! Expands words as the shell does: `~`, variables, substitutions, splitting and wildcards.

use ambit_domain::{text, wildcard};

use super::programs::installed;
use super::{ARGUMENTS, CommandContext, FIELD_BYTES, SHOWN_CHARS, Simulator, State, VALUE_BYTES};
use crate::ast::{Expansion, Part, Script, Word};
use crate::path_text;
use crate::value::{Origin, SOME_NUMBER, Stream, Value};

/// A shorter literal is paid for with its command.
const FREE_LITERAL_BYTES: usize = 512;
/// Trimming by a wildcard tries every cut, which only a path's length keeps cheap.
const LONGEST_TRIMMED_TEXT: usize = 512;
const LONGEST_TRIMMING_PATTERN: usize = 128;
/// Bounds how much `${name//from/to}` can grow a text.
const LONGEST_REPLACEMENT: usize = 256;
const MOST_REPLACEMENTS: usize = 256;

/// One argument in the making.
#[derive(Default)]
struct Field {
    value: Value,
    /// The same text, with the wildcards that were quoted escaped.
    pattern: String,
    has_quotes: bool,
}

impl Field {
    fn push(&mut self, value: &Value, is_quoted: bool) {
        self.value.push(value);
        self.has_quotes |= is_quoted;
        let is_live = !is_quoted && value.origin == Origin::Typed;
        self.pattern += &if is_live { value.text.clone() } else { wildcard::escape(&value.text) };
    }
}

impl Simulator<'_> {
    /// The arguments that `words` become.
    pub(super) fn expand(&mut self, words: &[Word], context: &CommandContext) -> Vec<Value> {
        let fields: Vec<Field> = words.iter().flat_map(|word| self.fields(word, context)).collect();
        fields.into_iter().flat_map(|field| self.match_files(field, &context.state)).collect()
    }

    /// A word in an assignment or a heredoc, which is neither split nor matched against files.
    pub(super) fn expand_whole(&mut self, word: &Word, context: &CommandContext) -> Value {
        let mut whole = Value::default();
        for (index, part) in word.iter().enumerate() {
            let values = self.values(part, index == 0, context);
            let is_listing = values.iter().any(|value| value.origin != Origin::Typed);
            whole.push(&Value::joined(&values, if is_listing { "\n" } else { " " }));
        }
        whole
    }

    fn fields(&mut self, word: &Word, context: &CommandContext) -> Vec<Field> {
        let mut fields = Vec::new();
        let mut field = Field::default();
        for (index, part) in word.iter().enumerate() {
            let (is_quoted, splits) = match part {
                Part::Bare(_) => (false, false),
                Part::Quoted(_) => (true, false),
                Part::Expansion { is_quoted, .. } => (*is_quoted, !is_quoted),
            };
            let mut values = self.values(part, index == 0, context);
            if splits {
                values = values.iter().flat_map(|value| split(value, &context.state)).collect();
                self.pay_to_copy(values.len() * FIELD_BYTES);
            }
            for (index, value) in values.iter().enumerate() {
                if index > 0 {
                    fields.push(std::mem::take(&mut field));
                }
                field.push(value, is_quoted);
            }
        }
        fields.push(field);
        fields.retain(|field| field.has_quotes || !field.value.text.is_empty());
        fields
    }

    fn match_files(&mut self, field: Field, state: &State) -> Vec<Value> {
        let Some(cwd) = state.cwd.known() else { return vec![field.value] };
        if field.value.known().is_none() || !wildcard::is_wild(&field.pattern) {
            return vec![field.value];
        }
        let listing = self.surroundings.glob(cwd, &field.pattern);
        if listing.found.is_empty() && !listing.is_partial {
            return vec![field.value];
        }
        let fixed = field.value.text.split(['*', '?', '[']).next().unwrap_or_default();
        let folder = fixed.rsplit_once('/').map_or(".", |(folder, _)| folder);
        let mut values = Value::listing(listing, folder, path_text::base_name(&field.value.text));
        for value in values.iter_mut().filter(|value| value.origin == Origin::Listed) {
            value.origin = Origin::Typed;
        }
        values
    }

    fn values(&mut self, part: &Part, is_first: bool, context: &CommandContext) -> Vec<Value> {
        let values = match part {
            _ if self.is_over_budget() => Vec::new(),
            Part::Bare(text) if is_first => vec![self.with_home(text, &context.state)],
            Part::Bare(text) | Part::Quoted(text) => vec![Value::typed(text)],
            Part::Expansion { of, source, .. } => {
                self.expansion(of, &text::clip(source.text(), SHOWN_CHARS), context)
            }
        };
        let bytes = values.iter().map(|value| value.text.len() + VALUE_BYTES).sum();
        let is_literal = !matches!(part, Part::Expansion { .. });
        let is_free = is_literal && bytes < FREE_LITERAL_BYTES;
        if is_free || self.pay_for_step(bytes) { values } else { Vec::new() }
    }

    /// `text` with a leading `~` expanded.
    pub(super) fn with_home(&self, text: &str, state: &State) -> Value {
        let (head, _) = text.split_once('/').unwrap_or((text, ""));
        let name = match head {
            "~" => "HOME",
            "~+" => "PWD",
            "~-" => "OLDPWD",
            _ if head.starts_with('~') => "",
            _ => return Value::typed(text),
        };
        let home = self.first_value(name, state);
        home.unwrap_or_else(|| Value::hidden(head)).then(&Value::typed(text).after(head.len()))
    }

    fn expansion(&mut self, of: &Expansion, shown: &str, context: &CommandContext) -> Vec<Value> {
        let mut output =
            |script: &Script| self.capture(|this| this.run_in_subshell(script, context)).1;
        match of {
            Expansion::Variable { name, modifier } => {
                let values = self.variable(name, &context.state);
                modified(name, values, modifier).unwrap_or_else(|| vec![Value::hidden(shown)])
            }
            Expansion::Output(script) => match output(script) {
                Stream::Text(text) => vec![text.with_text(text.text.trim_end_matches('\n'))],
                stream => self.lines_in(&stream, shown),
            },
            Expansion::Pipe(script) => {
                let (content, path) = (output(script), Value::typed("/dev/fd/63"));
                self.record_written(&path, content, &context.state);
                vec![path]
            }
            Expansion::Number(scripts) | Expansion::Opaque(scripts) => {
                scripts.iter().for_each(|script| _ = output(script));
                let is_number = matches!(of, Expansion::Number(_));
                vec![if is_number { Value::typed(SOME_NUMBER) } else { Value::hidden(shown) }]
            }
        }
    }

    pub(super) fn first_value(&self, name: &str, state: &State) -> Option<Value> {
        self.variable(name, state)?.into_iter().next()
    }

    /// `None` when the line did not set it, and it is not one of the few that Ambit knows.
    pub(super) fn variable(&self, name: &str, state: &State) -> Option<Vec<Value>> {
        if let Some(values) = state.variables.get(if name == "*" { ARGUMENTS } else { name }) {
            return Some(values.to_vec());
        }
        let value = match name {
            "PWD" => state.cwd.clone(),
            "$" | "?" | "!" | "#" | "RANDOM" | "UID" | "BASHPID" | "PPID" | "SECONDS" => {
                Value::typed(SOME_NUMBER)
            }
            "IFS" => Value::typed(" "),
            _ if let Ok(position) = name.parse::<usize>() => {
                let arguments = state.variables.get(ARGUMENTS)?;
                arguments.get(position.checked_sub(1)?).cloned().unwrap_or_default()
            }
            _ if let Some(inherited) = self.surroundings.variable(name) => Value::typed(inherited),
            _ => Value::typed(installed::variable(name)?),
        };
        Some(vec![value])
    }
}

/// Splits the result of an unquoted expansion. An empty piece at either end marks a break there.
fn split(value: &Value, state: &State) -> Vec<Value> {
    let separators = state.get("IFS").map_or(Some(" \t\n"), Value::known);
    match (value.origin, separators) {
        (Origin::Typed, Some(separators)) => {
            value.text.split(|c| separators.contains(c)).map(Value::typed).collect()
        }
        (Origin::Typed, None) => vec![Value::hidden(&value.text)],
        (Origin::Listed, _) => value.text.lines().map(|line| value.with_text(line)).collect(),
        _ => vec![value.clone()],
    }
}

/// Applies what follows the name in `${name...}`; `None` when the result is unknown.
fn modified(name: &str, values: Option<Vec<Value>>, modifier: &str) -> Option<Vec<Value>> {
    if name == "#" {
        return Some(vec![Value::typed(SOME_NUMBER)]);
    }
    let values = values?;
    if matches!(modifier, "[@]" | "[*]") || (modifier.is_empty() && matches!(name, "@" | "*")) {
        return Some(values);
    }
    if let Some(index) = modifier.strip_prefix('[').and_then(|index| index.strip_suffix(']')) {
        return Some(vec![values.get(index.parse::<usize>().ok()?)?.clone()]);
    }
    let value = values.into_iter().next().unwrap_or_default();
    let operators = [":-", ":=", ":?", "-", "=", "?", "##", "#", "%%", "%", "//", "/", ""];
    let (operator, operand) =
        operators.iter().find_map(|op| Some((*op, modifier.strip_prefix(op)?)))?;
    let text = value.text.as_str();
    if operator.starts_with(['#', '%'])
        && (text.len() > LONGEST_TRIMMED_TEXT || operand.len() > LONGEST_TRIMMING_PATTERN)
    {
        return None;
    }
    let cuts = || (0..=text.len()).filter_map(|at| text.split_at_checked(at));
    let head_matches = |(head, _): &(&str, &str)| wildcard::matches(operand, head);
    let tail_matches = |(_, tail): &(&str, &str)| wildcard::matches(operand, tail);
    let changed = match operator {
        "" if !operand.is_empty() => return None,
        ":-" | ":=" if text.is_empty() && operand.starts_with('~') => return None,
        ":-" | ":=" if text.is_empty() => operand,
        "#" => cuts().find(head_matches).map_or(text, |(_, tail)| tail),
        "##" => cuts().rfind(head_matches).map_or(text, |(_, tail)| tail),
        "%" => cuts().rfind(tail_matches).map_or(text, |(head, _)| head),
        "%%" => cuts().find(tail_matches).map_or(text, |(head, _)| head),
        "/" | "//" => {
            let (from, to) = operand.split_once('/').unwrap_or((operand, ""));
            let is_pattern = from.starts_with(['#', '%']) || wildcard::is_wild(from);
            if from.is_empty() || is_pattern || to.len() > LONGEST_REPLACEMENT {
                return None;
            }
            &text.replacen(from, to, if operator == "/" { 1 } else { MOST_REPLACEMENTS })
        }
        _ => text,
    };
    Some(vec![value.with_text(changed)])
}
