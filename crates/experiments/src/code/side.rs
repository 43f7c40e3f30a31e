//! One version of one file, as the statements and functions that are not tests.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use ambit_domain::{FileMode, RepoPath, Version, text};
use ambit_syntax::execution::{
    ExecutionRules, Function, Literal, Statement, Value, Wrap, with_wraps,
};
use ambit_syntax::testing::inline_test_spans;
use ambit_syntax::{Language, Source, is_comment, walk};

pub(crate) struct Side {
    pub path: RepoPath,
    pub mode: FileMode,
    pub source: Source,
    pub steps: Vec<Step>,
    pub functions: Vec<Function>,
    pub literals: Vec<Literal>,
    /// Less comments, and the commas and semicolons that formatters add.
    pub tokens: Vec<Token>,
    line_starts: Vec<usize>,
}

pub(crate) struct Step {
    pub statement: Statement,
    /// Counted from 1.
    pub line: u32,
    pub last_line: u32,
    /// Its own, without those of the statements in it.
    pub tokens: Vec<String>,
    /// How many statements it lies in.
    depth: usize,
}

pub(crate) struct Token {
    pub span: Range<usize>,
    /// A string is the same in any quotes.
    pub text: String,
    /// The innermost step that holds it.
    pub step: Option<usize>,
    /// It stands between two operands.
    pub is_operator: bool,
}

impl Token {
    /// Whether it is documentation.
    pub(crate) fn is_prose(&self) -> bool {
        let is_content = self.text.contains(char::is_whitespace) && !self.text.starts_with('"');
        let is_quote = self.text.ends_with("\"\"\"") || self.text.ends_with("'''");
        self.step.is_none() && (is_content || is_quote)
    }
}

impl Side {
    pub(crate) fn of(version: &Version) -> Option<Self> {
        Self::read(&version.path, version.mode, version.text()?)
    }

    /// `None` if probes could break it: it is no plain text in a known language, or it has an error.
    pub(crate) fn read(path: &RepoPath, mode: FileMode, text: &str) -> Option<Self> {
        let source = Source::parse(Language::of(path)?, text).ok().filter(|_| mode.is_file())?;
        if source.root().has_error() {
            return None;
        }
        let (mut runnable, tests) = (source.runnable(), inline_test_spans(&source));
        let is_product = |span: &Range<usize>| !tests.iter().any(|test| test.contains(&span.start));
        runnable.statements.retain(|one| is_product(&one.span));
        runnable.functions.retain(|one| is_product(&one.span));
        runnable.literals.retain(|one| is_product(&one.span));
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let (path, functions, literals) = (path.clone(), runnable.functions, runnable.literals);
        let mut side = Self {
            path,
            mode,
            source,
            steps: Vec::new(),
            functions,
            literals,
            tokens: Vec::new(),
            line_starts,
        };
        for statement in runnable.statements {
            let (line, last_line) =
                (side.line_at(statement.span.start), side.line_at(statement.span.end));
            side.steps.push(Step { statement, line, last_line, tokens: Vec::new(), depth: 0 });
        }
        side.tokens = side.read_tokens();
        side.tokens.retain(|token| is_product(&token.span));
        side.give_tokens_to_steps();
        Some(side)
    }

    fn read_tokens(&self) -> Vec<Token> {
        let (mut tokens, mut operators) = (Vec::new(), HashSet::new());
        walk(self.source.root(), |node| {
            if ["binary", "boolean_op", "comparison"]
                .iter()
                .any(|word| node.kind().starts_with(word))
            {
                let mut cursor = node.walk();
                let marks = node.children(&mut cursor).filter(|child| !child.is_named());
                operators.extend(marks.map(|mark| mark.start_byte()));
            }
            let span = node.byte_range();
            let place = self.literals.partition_point(|one| one.span.start < span.start);
            let literal = self.literals.get(place).filter(|one| one.span == span);
            let text = match literal.map(|one| &one.value) {
                _ if is_comment(node) => return false,
                Some(Value::Text(text)) => format!("{text:?}"),
                _ if node.child_count() > 0 && !node.kind().ends_with("_content") => return true,
                _ => self.source.text_of(node).to_owned(),
            };
            let is_operator = operators.contains(&span.start);
            if !matches!(text.as_str(), "," | ";" | "" | "\n") {
                tokens.push(Token { span, text, step: None, is_operator });
            }
            false
        });
        tokens
    }

    fn give_tokens_to_steps(&mut self) {
        let (mut open, mut next): (Vec<(usize, usize)>, _) = (Vec::new(), 0);
        for token in &mut self.tokens {
            while open.pop_if(|(_, end)| *end <= token.span.start).is_some() {}
            while let Some(step) = self
                .steps
                .get_mut(next)
                .filter(|step| step.statement.span.start <= token.span.start)
            {
                step.depth = open.len();
                open.push((next, step.statement.span.end));
                next += 1;
            }
            token.step = open.last().map(|(index, _)| *index);
            if let Some(step) = token.step.and_then(|index| self.steps.get_mut(index)) {
                step.tokens.push(token.text.clone());
            }
        }
    }

    pub(crate) fn rules(&self) -> &'static ExecutionRules {
        self.source.language().support().execution
    }

    pub(crate) fn line_at(&self, offset: usize) -> u32 {
        text::line_number(
            self.line_starts.partition_point(|start| *start <= offset).saturating_sub(1),
        )
    }

    /// Those that hold more than comments, documentation and inline tests.
    pub(crate) fn lines_with_code(&self) -> BTreeSet<u32> {
        let spans = self.tokens.iter().filter(|token| !token.is_prose()).map(|token| &token.span);
        spans
            .flat_map(|span| self.line_at(span.start)..=self.line_at(span.end.saturating_sub(1)))
            .collect()
    }

    pub(crate) fn text_of(&self, span: &Range<usize>) -> &str {
        self.source.text().get(span.clone()).unwrap_or_default()
    }

    pub(crate) fn tokens_in(&self, span: &Range<usize>) -> &[Token] {
        let place = |offset| self.tokens.partition_point(|token| token.span.start < offset);
        self.tokens.get(place(span.start)..place(span.end)).unwrap_or_default()
    }

    pub(crate) fn literals_in(&self, span: &Range<usize>) -> &[Literal] {
        let place = |offset| self.literals.partition_point(|one| one.span.start < offset);
        self.literals.get(place(span.start)..place(span.end)).unwrap_or_default()
    }

    pub(crate) fn mentions(&self, span: &Range<usize>, name: &str) -> bool {
        self.tokens_in(span).iter().any(|token| token.text == name)
    }

    /// Equal for two versions of a function that differ only in layout, comments and documentation.
    pub(crate) fn fingerprint(&self, function: &Function) -> Vec<(&str, usize)> {
        let depth = |token: &Token| {
            token.step.and_then(|index| self.steps.get(index)).map(|step| step.depth + 1)
        };
        let tokens = self.tokens_in(&function.span).iter().filter(|token| !token.is_prose());
        tokens.map(|token| (token.text.as_str(), depth(token).unwrap_or(0))).collect()
    }

    /// The function here that has the place among its namesakes that `function` has in `other`.
    pub(crate) fn namesake(&self, function: &Function, other: &Self) -> Option<&Function> {
        let is_alike = |one: &&Function| one.name == function.name && one.owner == function.owner;
        let place =
            other.functions.iter().filter(is_alike).position(|one| one.span == function.span)?;
        self.functions.iter().filter(is_alike).nth(place)
    }

    /// From its first statement to its end.
    pub(crate) fn body_of(&self, function: &Function) -> Option<Range<usize>> {
        let first =
            self.steps.iter().find(|step| function.span.contains(&step.statement.span.start))?;
        Some(first.statement.span.start..function.span.end)
    }

    pub(crate) fn function_at(&self, offset: usize) -> Option<&Function> {
        self.functions.iter().find(|function| function.span.contains(&offset))
    }

    /// The file with `wraps`, as an edit to a tree.
    pub(crate) fn written_with(&self, wraps: &[Wrap]) -> (RepoPath, FileMode, String) {
        (self.path.clone(), self.mode, with_wraps(self.source.text(), wraps))
    }
}
