//! Respells a shell line in the plainest equivalent syntax.
//!
//! The grammar misreads several legal forms: a heredoc followed by `;`, two heredocs on a line,
//! backticks in a heredoc, a continuation inside a word, `==` as an argument, a line end after a long
//! pipeline. None survives this pass.

use ambit_domain::limits::{SHELL_DEPTH, SHELL_STEPS};

use crate::words::{split_at_unescaped, unescape};

/// Opens the target of a `<` whose word is the input itself: a heredoc or here-string.
pub(super) const TEXT_MARK: char = '\u{F8FF}';

/// Characters outside quotes and heredocs. A tree costs a thousand times their size, and a line with
/// more has too many commands to follow anyway.
const MOST_SYNTAX: usize = SHELL_STEPS * 4;

/// `None` when the line nests too deeply, or holds too much syntax.
pub(super) fn respell(line: &str) -> Option<String> {
    Scanner { rest: line, depth: 0, syntax_left: MOST_SYNTAX }.commands(None)
}

struct Scanner<'a> {
    rest: &'a str,
    depth: usize,
    syntax_left: usize,
}

/// A heredoc whose body starts at the next line end.
struct Heredoc {
    /// The text between the previous heredoc's operator and this one's.
    before: String,
    delimiter: String,
    is_literal: bool,
    strips_tabs: bool,
}

fn single_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r#"'"'"'"#))
}

fn ends_word(c: char) -> bool {
    c.is_ascii_whitespace() || ";&|()<>".contains(c)
}

impl<'a> Scanner<'a> {
    fn next(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let c = chars.next()?;
        self.rest = chars.as_str();
        Some(c)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// Takes one of `words` if it is next, as a whole word.
    fn eat_word(&mut self, words: &[&'static str]) -> Option<&'static str> {
        let is_whole = |rest: &str| rest.chars().next().is_none_or(ends_word);
        let word = words.iter().find(|word| self.rest.strip_prefix(*word).is_some_and(is_whole))?;
        self.eat(word);
        Some(word)
    }

    /// Up to the first `end` that no backslash quotes, which is dropped.
    fn until_unquoted(&mut self, end: char) -> &'a str {
        let text;
        (text, self.rest) = split_at_unescaped(self.rest, &end.to_string());
        text
    }

    /// Scans `text` one level down, out of the line's own budget. Also returns what is left of it.
    fn deeper<'b>(
        &mut self,
        text: &'b str,
        scan: impl FnOnce(&mut Scanner<'b>) -> Option<String>,
    ) -> Option<(String, &'b str)> {
        if self.depth >= SHELL_DEPTH {
            return None;
        }
        let mut inner =
            Scanner { rest: text, depth: self.depth + 1, syntax_left: self.syntax_left };
        let respelled = scan(&mut inner)?;
        self.syntax_left = inner.syntax_left;
        Some((respelled, inner.rest))
    }

    fn nested(&mut self, scan: impl FnOnce(&mut Self) -> Option<String>) -> Option<String> {
        let (respelled, rest) = self.deeper(self.rest, scan)?;
        self.rest = rest;
        Some(respelled)
    }

    /// To the end of the text, or up to and with the `closer` of a substitution.
    fn commands(&mut self, closer: Option<char>) -> Option<String> {
        let (mut done, mut out) = (String::new(), String::new());
        let mut heredocs: Vec<Heredoc> = Vec::new();
        let (mut open_parens, mut in_test, mut at_word_start) = (0_usize, false, true);
        let (mut in_array, mut after_word) = (false, false);
        loop {
            self.syntax_left = self.syntax_left.checked_sub(1)?;
            if at_word_start && self.whole_word(&mut out, &mut in_test)? {
                (at_word_start, after_word) = (false, true);
                continue;
            }
            let Some(c) = self.next() else { break };
            match c {
                '\\' if self.eat("\n") => continue,
                '#' if at_word_start => {
                    self.rest = self.rest.trim_start_matches(|c| c != '\n');
                    continue;
                }
                '\\' => out += &single_quoted(&self.next().unwrap_or(c).to_string()),
                '<' if self.eat("<<") => {
                    self.rest = self.rest.trim_start_matches([' ', '\t']);
                    out.extend(['<', TEXT_MARK]);
                }
                '<' if self.eat("<") => {
                    heredocs.push(self.heredoc(std::mem::take(&mut out)));
                    after_word = true;
                    continue;
                }
                '<' if self.eat(">") => out += ">>",
                '\n' => {
                    self.read_bodies(&mut heredocs, &mut done)?;
                    let ends_command =
                        after_word && !in_array && !in_test && !self.goes_on_after(&out);
                    out += if ends_command { ";\n" } else { "\n" };
                }
                '(' => {
                    open_parens += 1;
                    in_array = out.ends_with('=');
                    out.push(c);
                }
                ')' => {
                    out.push(c);
                    if closer == Some(c) && open_parens == 0 {
                        break;
                    }
                    (open_parens, in_array) = (open_parens.saturating_sub(1), false);
                }
                _ => self.word_character(c, &mut out)?,
            }
            at_word_start = ends_word(c);
            after_word = !at_word_start || (after_word && matches!(c, ' ' | '\t'));
        }
        self.read_bodies(&mut heredocs, &mut done)?;
        Some(done + &out)
    }

    /// Whether a line end after `line` is inside a construct, such as `do` or a function's heading.
    fn goes_on_after(&self, line: &str) -> bool {
        let last_word = line.trim_end().rsplit(ends_word).next().unwrap_or_default();
        let openers = ["if", "then", "elif", "else", "while", "until", "do", "in", "{", "!"];
        openers.contains(&last_word) || self.rest.trim_start().starts_with('{')
    }

    /// Takes one of the words that the grammar treats specially, if it is next.
    fn whole_word(&mut self, out: &mut String, in_test: &mut bool) -> Option<bool> {
        if let Some(bracket) = self.eat_word(&["[[", "]]"]) {
            *in_test = bracket == "[[";
            *out += bracket;
        } else if *in_test {
            return Some(false);
        } else if let Some(word) = self.eat_word(&["[", "]", "==", "=~", "{}"]) {
            *out += &single_quoted(word);
        } else if self.eat("((") {
            *out += "((";
            *out += &self.nested(|inner| inner.balanced('(', "))"))?;
        } else {
            return Some(false);
        }
        Some(true)
    }

    fn word_character(&mut self, c: char, out: &mut String) -> Option<()> {
        match c {
            '\'' => {
                let end = self.rest.find('\'').map_or(self.rest.len(), |quote| quote + 1);
                let (quoted, rest) = self.rest.split_at_checked(end)?;
                self.rest = rest;
                out.extend(["'", quoted]);
            }
            '"' => *out += &self.nested(Self::double_quoted)?,
            '$' if self.eat("'") => *out += &single_quoted(&unescape(self.until_unquoted('\''))),
            '$' if self.rest.starts_with('"') => {}
            '$' | '`' => *out += &self.expansion(c)?.unwrap_or_else(|| "'$'".to_owned()),
            _ => out.push(c),
        }
        Some(())
    }

    fn double_quoted(&mut self) -> Option<String> {
        let mut out = String::from('"');
        while let Some(c) = self.next() {
            match c {
                '\\' if self.eat("\n") => {}
                '\\' => out.extend([c].into_iter().chain(self.next())),
                '$' | '`' => out += &self.expansion(c)?.unwrap_or_else(|| r"\$".to_owned()),
                _ => out.push(c),
            }
            if c == '"' {
                break;
            }
        }
        Some(out)
    }

    /// The expansion that `opener` starts; the inner `None` is a `$` that starts none.
    fn expansion(&mut self, opener: char) -> Option<Option<String>> {
        self.syntax_left = self.syntax_left.checked_sub(1)?;
        if opener == '`' {
            let quoted = self.until_unquoted('`');
            let inner = quoted.replace(r"\`", "`").replace(r"\$", "$").replace(r"\\", r"\");
            let (commands, _) = self.deeper(&inner, |inner| inner.commands(None))?;
            let commands = if commands.trim().is_empty() { "printf ''" } else { &commands };
            return Some(Some(format!("$( {commands}\n)")));
        }
        let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
        Some(Some(if self.eat("((") {
            format!("$(({}", self.nested(|inner| inner.balanced('(', "))"))?)
        } else if self.eat("(") {
            format!("$({}", self.nested(|inner| inner.commands(Some(')')))?)
        } else if self.eat("{") {
            format!("${{{}", self.nested(|inner| inner.balanced('{', "}"))?)
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || "*@?!#-$".contains(c)) {
            format!("${{{}}}", self.next()?)
        } else if self.rest.starts_with(is_name) {
            let end = self.rest.find(|c| !is_name(c)).unwrap_or(self.rest.len());
            let (name, rest) = self.rest.split_at_checked(end)?;
            self.rest = rest;
            format!("${{{name}}}")
        } else {
            return Some(None);
        }))
    }

    /// Up to and with `closers`, one for each bracket that is open.
    fn balanced(&mut self, open: char, closers: &str) -> Option<String> {
        let (mut out, mut open_count) = (String::new(), closers.len());
        while open_count > 0 {
            let Some(c) = self.next() else { break };
            open_count = open_count + usize::from(c == open) - usize::from(closers.contains(c));
            match c {
                '\\' => out.extend([c].into_iter().chain(self.next())),
                _ => self.word_character(c, &mut out)?,
            }
        }
        Some(out)
    }

    fn heredoc(&mut self, before: String) -> Heredoc {
        let strips_tabs = self.eat("-");
        self.rest = self.rest.trim_start_matches([' ', '\t']);
        let (mut delimiter, mut is_literal) = (String::new(), false);
        while !self.rest.starts_with(ends_word) {
            let Some(c) = self.next() else { break };
            is_literal |= matches!(c, '\'' | '"' | '\\');
            match c {
                '\'' | '"' => delimiter += self.until_unquoted(c),
                '\\' => delimiter.extend(self.next()),
                _ => delimiter.push(c),
            }
        }
        Heredoc { before, delimiter, is_literal, strips_tabs }
    }

    /// Reads the bodies of `heredocs`, and writes each in its operator's place as one word.
    fn read_bodies(&mut self, heredocs: &mut Vec<Heredoc>, done: &mut String) -> Option<()> {
        for heredoc in heredocs.drain(..) {
            let mut body = String::new();
            while !self.rest.is_empty() {
                let (line, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
                let line = if heredoc.strips_tabs { line.trim_start_matches('\t') } else { line };
                // Bash also ends a heredoc where its delimiter runs into a substitution's `)`.
                let after = line.strip_prefix(&heredoc.delimiter).unwrap_or("text");
                if self.depth > 0 && after.starts_with(')') {
                    self.rest =
                        self.rest.trim_start_matches('\t').get(heredoc.delimiter.len()..)?;
                    break;
                }
                self.rest = rest;
                if after.is_empty() || after == "\r" {
                    break;
                }
                body.extend([line, "\n"]);
            }
            let word = if heredoc.is_literal {
                single_quoted(&body)
            } else {
                self.deeper(&body, Scanner::expanding_body)?.0
            };
            *done += &format!("{}<{TEXT_MARK}{word} ", heredoc.before);
        }
        Some(())
    }

    fn expanding_body(&mut self) -> Option<String> {
        let (mut word, mut literal) = (String::new(), String::new());
        while let Some(c) = self.next() {
            match c {
                '\\' if self.eat("\n") => {}
                '\\' if self.rest.starts_with(['$', '`', '\\']) => literal.extend(self.next()),
                '$' | '`' => match self.expansion(c)? {
                    Some(expansion) => {
                        word += &single_quoted(&std::mem::take(&mut literal));
                        word += &format!("\"{expansion}\"");
                    }
                    None => literal.push(c),
                },
                _ => literal.push(c),
            }
        }
        Some(word + &single_quoted(&literal))
    }
}
