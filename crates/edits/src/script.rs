//! Recognises the three forms that an edit comes in, and reads the one that is Ambit's own.

use ambit_domain::{Error, ErrorCode, PathPattern, Result, limits, text};
use ambit_policy::yaml::{self, Parsed, Word};
use ambit_shell::patch::Patch;
use ambit_syntax::unified::{self, FileDiff};
use serde::Deserialize;

pub enum Script {
    Diff(Vec<FileDiff>),
    Codex(Patch),
    Edits(Vec<Edit>),
}

pub enum Edit {
    Symbol { path: String, symbol: String, line: Option<u32>, action: SymbolAction },
    Rewrite { paths: Vec<String>, pattern: String, replacement: String },
    Create { path: String, text: String },
}

pub enum SymbolAction {
    Replace(String),
    InsertAfter(String),
    Delete,
}

pub fn parse_script(name: &str, bytes: &[u8]) -> Result<Script> {
    recognise(name, bytes).map_err(|error| {
        let error = error.with_path(name);
        if error.code == ErrorCode::Limit { error } else { error.with_code(ErrorCode::Input) }
    })
}

fn recognise(name: &str, bytes: &[u8]) -> Result<Script> {
    let document = || text::decode_document(name, bytes, limits::DOCUMENT_BYTES).map(unfenced);
    if bytes.len() > limits::DOCUMENT_BYTES {
        document()?;
    }
    let text = text::decode_lossy(bytes);
    if Patch::is_envelope(&unfenced(text.replace('\r', "\n"))) {
        return Patch::parse(&document()?).map(Script::Codex);
    }
    // YAML indents any text that it holds, and JSON has no line breaks in it, so neither looks like a diff.
    if unified::is_diff(&text) {
        return unified::parse(bytes).map(Script::Diff);
    }
    let unknown = |problem: &str| {
        Error::new(ErrorCode::Input, format!("{name} {problem}")).with_help(
            "Give a unified diff, a Codex patch, or YAML or JSON of the form {\"edits\": [...]}.",
        )
    };
    if text.trim().is_empty() {
        return Err(unknown("is empty"));
    }
    if !text.to_ascii_lowercase().contains("edits") {
        return Err(unknown("holds no edit in a form that Ambit knows"));
    }
    let text = document()?;
    // JSON can spell a character as a pair of surrogates, which YAML cannot read.
    let Document { edits } = match serde_json::from_str(&text) {
        Ok(document) => document,
        Err(_) => yaml::read(name, &text).map_err(|errors| {
            errors.into_iter().next().unwrap_or_else(|| unknown("cannot be read"))
        })?,
    };
    if edits.is_empty() {
        return Err(unknown("lists no edit"));
    }
    let checked = (1..).zip(edits).map(|(number, edit)| edit.check(number));
    checked.collect::<Result<_>>().map(Script::Edits)
}

/// `text` without the Markdown fence that a model may have put around it. Lines keep their numbers.
fn unfenced(text: String) -> String {
    let inside = || {
        let (blank, fenced) =
            text.split_once("```").filter(|(blank, _)| blank.trim().is_empty())?;
        let body = fenced.get(fenced.find('\n')?..)?.trim_end().strip_suffix("```")?;
        Some([blank, body].concat())
    };
    inside().unwrap_or(text)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    edits: Vec<RawEdit>,
}

ambit_domain::named_enum! {
    enum Op as "op" {
        ReplaceSymbol = "replace_symbol",
        InsertAfter = "insert_after",
        DeleteSymbol = "delete_symbol",
        Rewrite = "rewrite",
        Create = "create",
    }
}

impl Word for Op {
    fn parse(text: &str) -> Result<Self> {
        text.trim().parse()
    }
}

/// An edit as written, before its keys are held against its `op`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawEdit {
    op: Parsed<Op>,
    path: Option<String>,
    paths: Option<Vec<String>>,
    symbol: Option<String>,
    line: Option<u64>,
    text: Option<String>,
    pattern: Option<String>,
    replacement: Option<String>,
}

impl RawEdit {
    fn check(mut self, number: usize) -> Result<Edit> {
        let op = self.op.0;
        let keys = match op {
            Op::ReplaceSymbol | Op::InsertAfter => "`path`, `symbol`, `text` and optionally `line`",
            Op::DeleteSymbol => "`path`, `symbol` and optionally `line`",
            Op::Rewrite => "`paths`, `pattern` and `replacement`",
            Op::Create => "`path` and `text`",
        };
        let fault = |problem: &str, key: &str| {
            Error::new(ErrorCode::Input, format!("edit {number} {problem} `{key}`"))
                .with_help(format!("`{op}` takes {keys}."))
        };
        let take =
            |value: &mut Option<String>, key| value.take().ok_or_else(|| fault("lacks", key));
        let edit = match op {
            Op::Create => Edit::Create {
                path: take(&mut self.path, "path")?,
                text: take(&mut self.text, "text")?,
            },
            Op::Rewrite => {
                let paths: Vec<_> =
                    self.paths.take().into_iter().flatten().chain(self.path.take()).collect();
                if paths.is_empty() {
                    return Err(fault("lacks", "paths"));
                }
                paths.iter().try_for_each(|path| path.parse::<PathPattern>().map(drop))?;
                let pattern = take(&mut self.pattern, "pattern")?;
                let replacement = take(&mut self.replacement, "replacement")?;
                Edit::Rewrite { paths, pattern, replacement }
            }
            Op::ReplaceSymbol | Op::InsertAfter | Op::DeleteSymbol => Edit::Symbol {
                path: take(&mut self.path, "path")?,
                symbol: take(&mut self.symbol, "symbol")?,
                line: self.line.take().map(|line| u32::try_from(line).unwrap_or(u32::MAX)),
                action: match op {
                    Op::ReplaceSymbol => SymbolAction::Replace(take(&mut self.text, "text")?),
                    Op::InsertAfter => SymbolAction::InsertAfter(take(&mut self.text, "text")?),
                    _ => SymbolAction::Delete,
                },
            },
        };
        let left = [
            ("paths", self.paths.is_some()),
            ("symbol", self.symbol.is_some()),
            ("line", self.line.is_some()),
            ("text", self.text.is_some_and(|text| !text.is_empty())),
            ("pattern", self.pattern.is_some()),
            ("replacement", self.replacement.is_some()),
        ];
        match left.iter().find(|(_, is_left)| *is_left) {
            Some((key, _)) => Err(fault("has no use for", key)),
            None => Ok(edit),
        }
    }
}
