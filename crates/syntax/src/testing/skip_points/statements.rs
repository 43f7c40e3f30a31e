//! Source in any language as statements that nest by their indentation.
//!
//! That is coarse, but it is the same for the languages that Ambit parses and for those it does not.

use std::sync::LazyLock;

use ambit_domain::text::is_identifier_part;
use regex::Regex;

/// A statement is cut after this many bytes, and a block is followed this deep.
const STATEMENT_BYTES: usize = 4 << 10;
const DEPTH: usize = 32;

pub(super) const BRANCHING: [&str; 9] =
    ["if", "elif", "else", "unless", "match", "except", "catch", "rescue", "Err"];

static DEFINITION: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let modifiers = r"(?:(?:export|default|async|pub(?:\([a-z]+\))?) +)*";
    let keyword = r"(?:def|fn|function|class|macro_rules!|func(?: +\([^)]*\))?)";
    Regex::new(&format!("^{modifiers}{keyword} +([A-Za-z0-9_$]+)")).ok()
});

pub(super) struct Statement {
    pub text: String,
    pub indent: usize,
    /// The statements whose blocks it lies in, outermost first.
    pub parents: Vec<usize>,
}

pub(super) fn statements(source: &str) -> Vec<Statement> {
    let mut all: Vec<Statement> = Vec::new();
    let mut open: Vec<(usize, usize)> = Vec::new();
    for line in source.lines().filter(|line| !line.trim().is_empty() && !is_comment(line)) {
        let text = line.trim();
        if let Some(last) = all.last_mut().filter(|last| continues(&last.text, text)) {
            last.text.push(' ');
            last.text.push_str(text);
            continue;
        }
        let indent = line.len() - line.trim_start().len();
        open.retain(|(outer, _)| *outer < indent);
        let parents = open.iter().map(|(_, index)| *index).collect();
        if open.len() < DEPTH {
            open.push((indent, all.len()));
        }
        all.push(Statement { text: text.to_owned(), indent, parents });
    }
    all
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    ["//", "/*", "* "].iter().any(|mark| line.starts_with(mark))
        || line.starts_with('#') && !line.starts_with("#[")
}

fn continues(so_far: &str, next: &str) -> bool {
    let opens_a_value = so_far
        .strip_suffix('{')
        .is_some_and(|before| before.trim_end().ends_with(['=', ',', '(', ':']));
    let is_unfinished =
        so_far.ends_with(['(', '[', ',', '=', '&', '|', '?', '\\']) || opens_a_value;
    let goes_on = next.starts_with([')', ']', '.', '?', ':', '&', '|'])
        || ["and ", "or ", "}, "].iter().any(|start| next.starts_with(start));
    so_far.len() < STATEMENT_BYTES && (is_unfinished || goes_on)
}

impl Statement {
    /// The function or class that it starts.
    pub(super) fn defines(&self) -> Option<&str> {
        Some(DEFINITION.as_ref()?.captures(&self.text)?.get(1)?.as_str())
    }

    /// The names that it gives a value: `a = …`, `let Ok(a) = …`, `if a, err := …`, `self.a: T = …`.
    pub(super) fn assigns(&self) -> Vec<&str> {
        const NO_NAMES: [&str; 15] = [
            "const", "let", "var", "mut", "static", "pub", "export", "exports", "if", "self",
            "cls", "this", "Ok", "Some", "_",
        ];
        let targets = [" = ", " := "].iter().filter_map(|sign| Some(self.text.split_once(sign)?.0));
        let target = targets.min_by_key(|target| target.len()).unwrap_or_default();
        if target.is_empty() || target.contains(['"', '\'']) || self.defines().is_some() {
            return Vec::new();
        }
        let untyped = target.split(": ").next().unwrap_or(target);
        let words = untyped.split(|c| !is_identifier_part(c));
        words.filter(|word| !word.is_empty() && !NO_NAMES.contains(word)).collect()
    }

    /// Its first word, past a brace that closes the block before.
    pub(super) fn keyword(&self) -> &str {
        let text = self.text.trim_start_matches(['}', ' ']);
        text.split(|c| !is_identifier_part(c)).next().unwrap_or_default()
    }

    pub(super) fn is_branch(&self) -> bool {
        BRANCHING.contains(&self.keyword())
    }

    pub(super) fn is_decorator(&self) -> bool {
        self.text.starts_with('@') || self.text.starts_with("#[")
    }
}
