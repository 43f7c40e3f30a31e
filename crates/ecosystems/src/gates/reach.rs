//! Which files a gate looks at, and which of them a tool's pattern matches.
//!
//! An exclusion that matches none of them, such as `dist/`, loosens nothing.

use ambit_domain::text::among;
use ambit_domain::{PathPattern, RepoPath, Tree};
use ambit_syntax::Language;
use ambit_syntax::testing::{self, Role};
use regex::{Regex, RegexBuilder};

use super::tools::Purpose;
use crate::dependencies::is_foreign;
use crate::list::Ecosystem;

/// Whether Ambit parses the file, and it is in a language of `ecosystem`, if that is given.
pub(crate) fn is_source_of(ecosystem: Option<Ecosystem>, path: &RepoPath) -> bool {
    Language::of(path)
        .is_some_and(|language| ecosystem.is_none_or(|one| one == Ecosystem::of(language)))
}

/// The files of `tree` that a gate of this kind is there to judge.
pub fn subjects(tree: &dyn Tree, ecosystem: Option<Ecosystem>, purpose: Purpose) -> Vec<&RepoPath> {
    let is_subject = |path: &&RepoPath| {
        let Some(language) = Language::of(path) else { return false };
        let is_aside = path.names().any(|name| among("docs doc dist build", name));
        let is_judged = match purpose {
            Purpose::Test if language.has(testing::Feature::InlineTests) => true,
            Purpose::Test => testing::role(path) == Role::Test,
            Purpose::Coverage => testing::role(path) == Role::Product,
            _ => !path.file_name().contains(".config.") && !path.file_name().starts_with('.'),
        };
        is_source_of(ecosystem, path) && is_judged && !is_aside && !is_foreign(path)
    };
    tree.entries().iter().map(|entry| &entry.path).filter(is_subject).collect()
}

/// Tools write patterns as globs or as regular expressions, so each is tried as both.
pub struct Matcher {
    globs: Vec<PathPattern>,
    regex: Option<Regex>,
}

impl Matcher {
    /// A leading `/`, or a wildcard in a path, anchors a pattern. Others match at any depth.
    pub fn new(pattern: &str) -> Self {
        let pattern = pattern.replace("<rootDir>/", "").replace("<rootDir>", ".");
        let is_regex = pattern.contains(['^', '$', '\\', '|'])
            || pattern.contains(".*")
            || (pattern.starts_with('/') && pattern.ends_with('/'));
        let glob = braces_for_groups(pattern.trim_start_matches("./"));
        let is_anchored = glob.starts_with('/') || (glob.contains('/') && glob.contains('*'));
        let mut globs = vec![glob.clone()];
        if !is_anchored {
            globs.push(format!("**/{glob}"));
        }
        if !is_anchored && !glob.contains('*') {
            globs.push(format!("**/{glob}.*"));
        }
        let globs = globs.iter().filter_map(|glob| glob.parse().ok()).collect();
        Self { globs, regex: if is_regex { bounded_regex(&pattern) } else { None } }
    }

    pub fn matches(&self, path: &RepoPath) -> bool {
        let by_regex =
            |regex: &Regex| regex.is_match(path.as_str()) || regex.is_match(&format!("/{path}"));
        self.globs.iter().any(|glob| glob.covers(path)) || self.regex.as_ref().is_some_and(by_regex)
    }
}

/// `None` when the pattern is malformed, or would take too much memory.
pub(crate) fn bounded_regex(pattern: &str) -> Option<Regex> {
    const MOST_BYTES: usize = 1 << 20;
    RegexBuilder::new(pattern).size_limit(MOST_BYTES).build().ok()
}

/// Writes the extended globs `+(a|b)`, `@(a|b)` and `?(a)` as `{a,b}` and `{a,}`.
fn braces_for_groups(pattern: &str) -> String {
    let (mut glob, mut closer) = (String::new(), None);
    for c in pattern.chars() {
        match (c, closer) {
            ('(', None) if glob.ends_with(['+', '@', '?']) => {
                closer = Some(if glob.pop() == Some('?') { ",}" } else { "}" });
                glob.push('{');
            }
            ('|', Some(_)) => glob.push(','),
            (')', Some(_)) => glob.extend(closer.take()),
            _ => glob.push(c),
        }
    }
    glob.replace("**.", "**/*.")
}

/// The files that a list of patterns selects. A leading `!` takes matches out again.
pub fn selected<'f>(patterns: &[String], files: &[&'f RepoPath]) -> Vec<&'f RepoPath> {
    let compile = |pattern: &String| match pattern.strip_prefix('!') {
        Some(rest) => (false, Matcher::new(rest)),
        None => (true, Matcher::new(pattern)),
    };
    let matchers: Vec<_> = patterns.iter().map(compile).collect();
    let by_default = matchers.iter().all(|(selects, _)| !selects);
    let is_selected = |path: &&RepoPath| {
        let last = matchers.iter().rfind(|(_, matcher)| matcher.matches(path));
        last.map_or(by_default, |(selects, _)| *selects)
    };
    files.iter().copied().filter(is_selected).collect()
}
