//! Which files a gate looks at, and which of them a tool's pattern matches.
//!
//! An exclusion that matches none of them, such as `dist/`, loosens nothing.

use ambit_domain::{PathPattern, RepoPath, Tree};
use ambit_syntax::Language;
use ambit_syntax::testing::{self, Role};
use regex::{Regex, RegexBuilder};

use super::tools::{Ecosystem, Purpose};
use crate::paths::is_foreign;
use crate::words::among;

/// The files of `tree` that a gate of this kind is there to judge.
pub(super) fn subjects(tree: &dyn Tree, ecosystem: Ecosystem, purpose: Purpose) -> Vec<&RepoPath> {
    let is_subject = |path: &&RepoPath| {
        let Some(language) = Language::of(path) else { return false };
        let is_aside = path.names().any(|name| among("docs doc dist build", name));
        let is_judged = match purpose {
            // Any Rust file may hold tests.
            Purpose::Test => language == Language::Rust || testing::role(path) == Role::Test,
            Purpose::Coverage => testing::role(path) == Role::Product,
            _ => !path.file_name().contains(".config.") && !path.file_name().starts_with('.'),
        };
        ecosystem.includes(language) && is_judged && !is_aside && !is_foreign(path)
    };
    tree.entries().iter().map(|entry| &entry.path).filter(is_subject).collect()
}

/// Tools write patterns as globs or as regular expressions, so each is tried as both.
pub(super) struct Matcher {
    globs: Vec<PathPattern>,
    regex: Option<Regex>,
}

impl Matcher {
    /// A leading `/`, or a wildcard in a path, anchors a pattern. Others match at any depth.
    pub(super) fn new(pattern: &str) -> Self {
        let pattern = pattern.replace("<rootDir>/", "").replace("<rootDir>", ".");
        let is_regex = pattern.contains(['^', '$', '\\', '|'])
            || pattern.contains(".*")
            || (pattern.starts_with('/') && pattern.ends_with('/'));
        let glob = braces_for_groups(pattern.trim_start_matches("./"));
        let is_anchored = glob.starts_with('/') || (glob.contains('/') && glob.contains('*'));
        let anywhere = (!is_anchored).then(|| format!("**/{glob}"));
        let stem = (!is_anchored && !glob.contains('*')).then(|| format!("**/{glob}.*"));
        let globs = [Some(glob), anywhere, stem].into_iter().flatten();
        let compile = || RegexBuilder::new(&pattern).size_limit(1 << 20).build().ok();
        Self {
            globs: globs.filter_map(|glob| glob.parse().ok()).collect(),
            regex: is_regex.then(compile).flatten(),
        }
    }

    pub(super) fn matches(&self, path: &RepoPath) -> bool {
        let by_regex =
            |regex: &Regex| regex.is_match(path.as_str()) || regex.is_match(&format!("/{path}"));
        self.globs.iter().any(|glob| glob.covers(path)) || self.regex.as_ref().is_some_and(by_regex)
    }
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
pub(super) fn selected<'f>(patterns: &[String], files: &[&'f RepoPath]) -> Vec<&'f RepoPath> {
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
