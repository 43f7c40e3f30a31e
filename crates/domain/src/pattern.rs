//! Path patterns: `*` stays inside a folder, `**` crosses, and a match covers all below it.
//!
//! An accent may be one character with its letter or follow it, as systems differ in that. Both are one name.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use globset::{Glob, GlobBuilder, GlobSet, GlobSetBuilder, escape};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, ErrorCode, RepoPath, Result, limits};

const WILDCARDS: [char; 4] = ['*', '?', '[', '{'];

/// A pattern relative to the repository's root.
///
/// It prints in a form that parses back to the same pattern: a literal `[` is written `[[]`.
#[derive(Debug, Clone)]
pub struct PathPattern {
    /// The pattern read as a plain name.
    path: RepoPath,
    /// Absent for a plain name. Compiling waits for a path that could match, as the guard is in a hurry.
    glob: Option<Box<Wildcard>>,
}

#[derive(Debug, Clone, Default)]
struct Wildcard {
    exact_case: OnceLock<Option<GlobSet>>,
    any_case: OnceLock<Option<GlobSet>>,
}

impl PathPattern {
    /// Exactly this path and all below it, whatever characters it holds.
    pub fn literal(path: RepoPath) -> Self {
        Self { path, glob: None }
    }

    /// Reads `text` as typed in the folder `from`. A name for which `exists` holds is literal.
    pub fn parse_in(
        from: &RepoPath,
        text: &str,
        exists: impl Fn(&RepoPath) -> bool,
    ) -> Result<Self> {
        let is_negated = ["!", ":!", ":^", ":(exclude"].iter().any(|mark| text.starts_with(mark));
        let first_name = text.split('/').next().and_then(|name| from.join(name));
        if is_negated && !first_name.is_some_and(|name| exists(&name)) {
            return Err(Error::usage(format!("the path pattern `{text}` is negated")).with_help(
                "Patterns have no negation. A plan leaves a path out with --out-of-scope. Write `./` before a name that starts so.",
            ));
        }
        Self::parse_unnegated(from, text, exists)
    }

    fn parse_unnegated(
        from: &RepoPath,
        text: &str,
        exists: impl Fn(&RepoPath) -> bool,
    ) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(Error::usage("a path pattern is empty")
                .with_help("Use `.` for the whole repository."));
        }
        if text.len() > limits::PATTERN_BYTES {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("a path pattern is longer than {} bytes", limits::PATTERN_BYTES),
            ));
        }
        let slashed = text.replace('\\', "/");
        if let Some(existing) =
            [text, &slashed].into_iter().filter_map(|text| from.join(text)).find(&exists)
        {
            return Ok(Self::literal(existing));
        }
        if !slashed.contains(WILDCARDS) {
            return from.join(&slashed).map(Self::literal).ok_or_else(|| RepoPath::outside(text));
        }
        // The folders that exist at its start are names too, as in `app/[id]/**`.
        let splits = slashed.rmatch_indices('/').filter_map(|(at, _)| slashed.split_at_checked(at));
        let (folder, rest) = splits
            .filter(|(start, _)| start.contains(WILDCARDS))
            .find_map(|(start, rest)| {
                Some((from.join(start).filter(&exists)?, rest.trim_start_matches('/')))
            })
            .unwrap_or((from.clone(), &slashed));
        let path = (RepoPath::root().join(&escape(folder.as_str())))
            .and_then(|folder| folder.join(rest))
            .ok_or_else(|| RepoPath::outside(text))?;
        glob(path.as_str()).map_err(|cause| {
            Error::usage(format!("`{text}` is not a valid path pattern: {}", cause.kind()))
                .with_help("`*` stays inside a folder and `**` crosses folders. Write a literal bracket as `[[]`.")
        })?;
        Ok(Self { path, glob: Some(Box::default()) })
    }

    /// For permissions, such as a plan's scope: letter case must agree.
    pub fn covers(&self, path: &RepoPath) -> bool {
        match &self.glob {
            None => Case::Exact.is_within(path, self.path.names()),
            Some(wildcard) => self.matches(wildcard, Case::Exact, path).unwrap_or(false),
        }
    }

    /// For restrictions: letter case is ignored, and a pattern also covers the name it spells.
    pub fn restricts(&self, path: &RepoPath) -> bool {
        let by_glob = |wildcard| self.matches(wildcard, Case::Any, path).unwrap_or(true);
        Case::Any.is_within(path, self.path.names()) || self.glob.as_deref().is_some_and(by_glob)
    }

    /// The path that this pattern names, if it has no wildcard.
    pub fn as_literal(&self) -> Option<&RepoPath> {
        if self.glob.is_none() { Some(&self.path) } else { None }
    }

    /// The deepest folder that holds everything this pattern matches.
    pub fn fixed_prefix(&self) -> RepoPath {
        RepoPath::root().join(&self.fixed_names().collect::<Vec<_>>().join("/")).unwrap_or_default()
    }

    fn fixed_names(&self) -> impl Iterator<Item = &str> {
        self.path.names().take_while(|name| self.glob.is_none() || !name.contains(WILDCARDS))
    }

    /// `None` when the pattern is too large to compile.
    fn matches(&self, wildcard: &Wildcard, case: Case, path: &RepoPath) -> Option<bool> {
        if !case.is_within(path, self.fixed_names()) {
            return Some(false);
        }
        let compiled = match case {
            Case::Exact => &wildcard.exact_case,
            Case::Any => &wildcard.any_case,
        };
        let compile = || {
            let (text, mut set) = (case.fold(self.path.as_str()), GlobSetBuilder::new());
            // Web frameworks name folders `[id]`. A restriction covers both readings.
            if matches!(case, Case::Any) && text.contains('[') {
                _ = glob(&text.replace('[', "[[]")).map(|literal| set.add(literal));
            }
            set.add(glob(&text).ok()?).build().ok()
        };
        let set = compiled.get_or_init(compile).as_ref()?;
        let path = case.fold(path.as_str());
        let folders = path.match_indices('/').filter_map(|(end, _)| path.get(..end));
        Some(folders.chain([&*path]).any(|candidate| set.is_match(candidate)))
    }
}

fn glob(text: &str) -> Result<Glob, globset::Error> {
    GlobBuilder::new(text)
        .literal_separator(true)
        .backslash_escape(false)
        .empty_alternates(true)
        .build()
}

/// Whether letter case tells two names apart.
#[derive(Clone, Copy)]
enum Case {
    Exact,
    Any,
}

impl Case {
    /// The form in which equal names are the same text.
    fn fold(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Exact if text.is_ascii() => text.into(),
            Self::Exact => text.nfc().collect(),
            Self::Any if text.is_ascii() => text.to_ascii_lowercase().into(),
            // One character at a time, as a final sigma would otherwise depend on what follows it.
            Self::Any => text.chars().flat_map(char::to_lowercase).nfc().collect(),
        }
    }

    fn is_within<'a>(self, path: &RepoPath, mut folder: impl Iterator<Item = &'a str>) -> bool {
        let is_same = |ours: &str, theirs: &str| match self {
            Self::Any if ours.is_ascii() && theirs.is_ascii() => ours.eq_ignore_ascii_case(theirs),
            _ => self.fold(ours) == self.fold(theirs),
        };
        let mut names = path.names();
        folder.all(|wanted| names.next().is_some_and(|name| is_same(name, wanted)))
    }
}

impl FromStr for PathPattern {
    type Err = Error;

    /// Reads a pattern from a file. A leading `/` means the root, as it does in `.gitignore`.
    fn from_str(text: &str) -> Result<Self> {
        let rooted = text.strip_prefix(['/', '\\']).map(|rest| format!("./{rest}"));
        Self::parse_unnegated(&RepoPath::root(), rooted.as_deref().unwrap_or(text), |_| false)
    }
}

impl fmt::Display for PathPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.glob {
            // A backslash would parse back as a separator, so it becomes "any one character".
            None if self.path.as_str().contains(|c| WILDCARDS.contains(&c) || c == '\\') => {
                f.pad(&escape(self.path.as_str()).replace('\\', "?"))
            }
            _ => self.path.fmt(f),
        }
    }
}

impl PartialEq for PathPattern {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for PathPattern {}

crate::serde_as_text!(PathPattern);

#[cfg(test)]
mod tests {
    use super::*;

    fn covers(pattern: &str, path: &str) -> bool {
        pattern.parse::<PathPattern>().unwrap().covers(&path.parse().unwrap())
    }

    #[test]
    fn patterns_match_as_documented() {
        for (pattern, path, wanted) in [
            ("shop", "shop/a/b.py", true),
            ("shop", "shopping/a.py", false),
            ("./shop/", "shop/a.py", true),
            ("shop\\a\\", "shop/a/b.py", true),
            ("/shop", "shop/a.py", true),
            (".", "a", true),
            ("*.py", "a.py", true),
            ("*.py", "shop/a.py", false),
            ("**/*.py", "a.py", true),
            ("**/*.py", "shop/a\nb.py", true),
            ("crates/*/src", "crates/a/src/lib.rs", true),
            ("src/*.{ts,tsx}", "src/a.tsx", true),
            ("shop", "Shop/a.py", false),
        ] {
            assert_eq!(covers(pattern, path), wanted, "{pattern} on {path}");
        }
    }

    #[test]
    fn restrictions_ignore_letter_case() {
        for (pattern, path) in [
            ("locked/", "LOCKED/a"),
            ("**/*.PEM", "k/a.pem"),
            ("é*/", "Éa/b"),
            ("app/[id].tsx", "app/[ID].tsx"),
            ("app/[id]/**", "app/[ID]/page.tsx"),
        ] {
            assert!(
                pattern.parse::<PathPattern>().unwrap().restricts(&path.parse().unwrap()),
                "{pattern} on {path}"
            );
        }
    }

    #[test]
    fn an_accent_matches_however_it_is_composed() {
        let (composed, decomposed) = ("caf\u{E9}", "cafe\u{301}");
        for (written, stored) in [(composed, decomposed), (decomposed, composed)] {
            for shape in ["_", "_/", "**/_/*.md", "_*"] {
                let pattern: PathPattern = shape.replace('_', written).parse().unwrap();
                let path: RepoPath = format!("{stored}/menu.md").parse().unwrap();
                let shouted: RepoPath = path.as_str().to_uppercase().parse().unwrap();
                assert!(pattern.covers(&path) && !pattern.covers(&shouted), "{pattern:?}");
                assert!(pattern.restricts(&path) && pattern.restricts(&shouted), "{pattern:?}");
            }
        }
        assert!(!covers(composed, "cafe/menu.md"));
    }

    #[test]
    fn any_pattern_reads_back_as_it_prints_and_restricts_all_that_it_covers() {
        let pieces =
            ["a", "B", "é", "/", "/", "*", "**", "?", "[", "]", "{", "}", ",", ".", "\\", "-"];
        let mut random = fastrand::Rng::with_seed(2);
        let mut text = |most| -> String {
            (0..random.usize(1..most)).map(|_| pieces[random.usize(..pieces.len())]).collect()
        };
        let mut covered = 0;
        for _ in 0..3000 {
            let (Ok(pattern), Ok(path)) = (text(5).parse::<PathPattern>(), text(3).parse()) else {
                continue;
            };
            let stored: PathPattern = pattern.to_string().parse().unwrap();
            assert_eq!(stored.covers(&path), pattern.covers(&path), "{pattern} on {path}");
            assert!(!pattern.covers(&path) || pattern.restricts(&path), "{pattern} on {path}");
            covered += usize::from(pattern.covers(&path));
        }
        assert!(covered > 100);
    }

    #[test]
    fn an_existing_name_stays_literal_when_stored() {
        let typed = PathPattern::parse_in(&"app".parse().unwrap(), "[id].tsx", |_| true).unwrap();
        assert!(covers(&typed.to_string(), "app/[id].tsx"));
        assert!(!covers(&typed.to_string(), "app/i.tsx"));
        let exists = |path: &RepoPath| path.as_str() == "app/[id]";
        let typed = PathPattern::parse_in(&RepoPath::root(), "app/[id]/*.tsx", exists).unwrap();
        assert!(covers(&typed.to_string(), "app/[id]/page.tsx"));
        assert!(!covers(&typed.to_string(), "app/i/page.tsx"));
    }
}
