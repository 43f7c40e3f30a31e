//! Structural patterns in ast-grep's notation: `$X` stands for one node, `$$$XS` for several.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ambit_domain::text;
use ast_grep_core::matcher::{PatternBuilder, PatternNode};
use ast_grep_core::meta_var::MetaVariable::{Capture, Dropped, MultiCapture, Multiple};
use ast_grep_core::tree_sitter::{LanguageExt, StrDoc, TSLanguage};
use ast_grep_core::{AstGrep, NodeMatch, PatternError};

use crate::facts::Span;
use crate::{Language, Source, Unparsed, walk};

/// Matching recurses as deep as the pattern is nested, which its length bounds.
const MAX_PATTERN_BYTES: usize = 2000;
/// Comparing the two places of a repeated variable recurses as deep as the code is nested.
const MAX_COMPARED_DEPTH: usize = 500;
/// Stands in for `$` while a pattern is parsed, as most grammars allow it in a name.
const EXPANDO: char = 'µ';

pub struct Pattern {
    language: Language,
    compiled: ast_grep_core::Pattern,
    repeats_a_variable: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Match {
    pub span: Span,
    /// The bytes that each variable took, by its name without `$`.
    pub captures: BTreeMap<String, Range<usize>>,
}

/// Whether `text` holds a variable, which no regular expression would have a use for.
pub fn has_variables(text: &str) -> bool {
    variables(text).next().is_some()
}

/// The place and name of each `$X`, `$_`, `$$$` and `$$$XS`.
pub(crate) fn variables(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    text.match_indices('$').filter_map(|(start, _)| {
        let (before, rest) = text.split_at_checked(start)?;
        let after = rest.trim_start_matches('$');
        let is_name = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
        let name = after.split(|c| !is_name(c)).next()?;
        let dollars = rest.strip_suffix(after)?;
        let is_named = name.starts_with(|c: char| !c.is_ascii_digit());
        let is_variable =
            !before.ends_with(['$', '\\']) && (dollars == "$$$" || dollars == "$" && is_named);
        if is_variable { Some((start..start + dollars.len() + name.len(), name)) } else { None }
    })
}

impl Pattern {
    /// `None` unless `text` is one expression, statement or declaration of the language.
    pub fn new(language: Language, text: &str) -> Option<Self> {
        let mut code = text.trim().to_owned();
        if code.len() > MAX_PATTERN_BYTES {
            return None;
        }
        for (place, _) in variables(text.trim()).collect::<Vec<_>>().into_iter().rev() {
            let expanded = code.get(place.clone())?.replace('$', &EXPANDO.to_string());
            code.replace_range(place, &expanded);
        }
        let mut seen = BTreeSet::new();
        let repeats_a_variable = variables(text).any(|(_, name)| !seen.insert(name));
        // A fragment only parses as what it is in the right surroundings.
        language.support().editing.pattern_surroundings.iter().find_map(|(before, after)| {
            let source = Source::parse(language, [before, code.as_str(), after].concat()).ok()?;
            if source.root().has_error() {
                return None;
            }
            let document = document(&source);
            let root = document.root();
            let place = before.len()..before.len() + code.len();
            let whole = place.start..place.end + usize::from(after.starts_with(';'));
            let node_at = |place: &Range<usize>| {
                root.dfs().filter(|node| node.is_named() && node.range() == *place).last()
            };
            let node = node_at(&place).or_else(|| node_at(&whole))?;
            let compiled = ast_grep_core::Pattern::from(node);
            match compiled.node {
                // A lone `$$$` stands for a list of nodes, and a match is one node.
                PatternNode::MetaVar { meta_var: Multiple | MultiCapture(_) } => None,
                _ => Some(Self { language, compiled, repeats_a_variable }),
            }
        })
    }

    /// Every match in source order; one may lie inside another. None in another language's file.
    pub fn find(&self, source: &Source) -> Result<Vec<Match>, Unparsed> {
        if source.language() != self.language {
            return Ok(Vec::new());
        }
        if self.repeats_a_variable && depth(source) > MAX_COMPARED_DEPTH {
            return Err(Unparsed::TooTangled);
        }
        let document = document(source);
        Ok(document.root().find_all(&self.compiled).map(|found| Match::of(&found)).collect())
    }
}

impl Match {
    fn of(found: &NodeMatch<'_, StrDoc<Grammar>>) -> Self {
        let bound = found.get_env();
        let capture = |variable| match variable {
            Capture(name, _) => Some((bound.get_match(&name)?.range(), name)),
            MultiCapture(name) => {
                let nodes = bound.get_multiple_matches(&name);
                let ends = nodes.first().zip(nodes.last());
                let bytes = ends.map(|(first, last)| first.range().start..last.range().end);
                Some((bytes.unwrap_or_default(), name))
            }
            Dropped(_) | Multiple => None,
        };
        let captures = bound.get_matched_variables().filter_map(capture);
        Self {
            span: Span {
                bytes: found.range(),
                first_line: text::line_number(found.start_pos().line()),
                last_line: text::line_number(found.end_pos().line()),
            },
            captures: captures.map(|(bytes, name)| (name, bytes)).collect(),
        }
    }
}

fn depth(source: &Source) -> usize {
    let (mut open, mut deepest) = (Vec::new(), 0);
    walk(source.root(), |node| {
        while open.pop_if(|end| *end <= node.start_byte()).is_some() {}
        open.push(node.end_byte());
        deepest = deepest.max(open.len());
        true
    });
    deepest
}

fn document(source: &Source) -> AstGrep<StrDoc<Grammar>> {
    let (src, tree) = (source.text().to_owned(), source.tree.clone());
    AstGrep::doc(StrDoc { src, lang: Grammar(source.language()), tree })
}

#[derive(Clone)]
struct Grammar(Language);

impl ast_grep_core::Language for Grammar {
    fn expando_char(&self) -> char {
        EXPANDO
    }

    fn kind_to_id(&self, kind: &str) -> u16 {
        self.0.grammar().id_for_node_kind(kind, true)
    }

    fn field_to_id(&self, field: &str) -> Option<u16> {
        self.0.grammar().field_id_for_name(field).map(|id| id.get())
    }

    fn build_pattern(
        &self,
        builder: &PatternBuilder,
    ) -> Result<ast_grep_core::Pattern, PatternError> {
        builder.build(|code| StrDoc::try_new(code, self.clone()))
    }
}

impl LanguageExt for Grammar {
    fn get_ts_language(&self) -> TSLanguage {
        self.0.grammar()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(language: Language, pattern: &str, template: &str, text: &str) -> Vec<String> {
        let found =
            Pattern::new(language, pattern).unwrap().find(&Source::parse(language, text).unwrap());
        let fill = |found: &Match| {
            found.captures.iter().fold(template.replace("$$$", "$"), |filled, (name, bytes)| {
                filled.replace(&format!("${name}"), text.get(bytes.clone()).unwrap())
            })
        };
        found.unwrap().iter().map(fill).collect()
    }

    #[test]
    fn patterns_match_code_and_not_comments_or_strings() {
        use Language::{Go, Python, Rust, Tsx};
        let python = "# sum(a)\nx = sum(\n  b) + len('sum(c)')\n";
        assert_eq!(rewritten(Python, "sum($X)", "sum($X, 0)", python), ["sum(b, 0)"]);
        let rust = "fn f() { let a = g().unwrap(); dbg!(a, 1); }";
        assert_eq!(rewritten(Rust, "$X.unwrap()", "$X?", rust), ["g()?"]);
        assert_eq!(rewritten(Rust, "dbg!($$$A)", "($$$A)", rust), ["(a, 1)"]);
        assert_eq!(rewritten(Rust, "let $N = $V", "$N", rust), ["a"]);
        let go = "package p\nfunc f() { fmt.Println(1) }\n";
        assert_eq!(rewritten(Go, "fmt.Println($X)", "log($X)", go), ["log(1)"]);
        let tsx = "console.log(); console.log(a, <b/>); $el.log(1)";
        assert_eq!(rewritten(Tsx, "console.log($$$A)", "[$$$A]", tsx), ["[]", "[a, <b/>]"]);
        assert_eq!(rewritten(Tsx, "$el.log($X)", "$el.warn($X)", tsx), ["$el.warn(1)"]);
    }

    #[test]
    fn code_too_deep_to_compare_is_refused() {
        let deep = "[".repeat(30_000) + &"]".repeat(30_000);
        let source = Source::parse(Language::Python, format!("f({deep}, {deep})")).unwrap();
        let found = |pattern| Pattern::new(Language::Python, pattern).unwrap().find(&source);
        assert_eq!(found("f($A, $A)"), Err(Unparsed::TooTangled));
        assert_eq!(found("f($A, $B)").unwrap().len(), 1);
        assert_eq!(rewritten(Language::Python, "f($A, $A)", "$A", "f([1], [1]); f(1, 2)"), ["[1]"]);
    }

    #[test]
    fn a_regular_expression_has_no_variables() {
        assert!(["f($X)", "f($$$)", "$_.g()"].into_iter().all(has_variables));
        assert!(![r"^import \w+$", r"\$HOME", "a$|b$", "$1"].into_iter().any(has_variables));
    }

    #[test]
    fn a_variable_takes_any_argument_whole() {
        let arguments = ["a", "b.c", "g(1, 2)", "(1 + 2)", "\"é, )\"", "a[0]"];
        let mut random = fastrand::Rng::with_seed(6);
        for language in Language::ALL.iter().cycle().take(120) {
            let given: Vec<_> =
                (0..random.usize(2..5)).map(|_| random.choice(arguments).unwrap()).collect();
            let call = format!("o.f({})", given.join(", "));
            let text = match language {
                Language::Rust => format!("fn h() {{ {call}; }}"),
                Language::Go => format!("package p\nfunc h() {{ {call} }}\n"),
                _ => call,
            };
            let wanted = format!("{}|{}", given[0], given[1..].join(", "));
            assert_eq!(rewritten(*language, "o.f($A, $$$B)", "$A|$$$B", &text), [wanted], "{text}");
        }
    }

    #[test]
    fn any_text_compiles_or_is_refused() {
        assert!(Pattern::new(Language::Python, "f($X").is_none());
        let mut random = fastrand::Rng::with_seed(5);
        let pieces = ["$", "$$$", "X", "f", "(", ")", ",", " ", "é", ";", "."];
        for language in Language::ALL.iter().cycle().take(600) {
            let text: String = (0..random.usize(..6)).map(|_| pieces[random.usize(..11)]).collect();
            let source = Source::parse(*language, "f(X, é)").unwrap();
            let found =
                Pattern::new(*language, &text).map(|pattern| pattern.find(&source).unwrap());
            assert!(
                found.iter().flatten().all(|found| found.span.bytes.end <= source.text().len())
            );
        }
    }
}
