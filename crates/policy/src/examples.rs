//! Reasons about path patterns: concrete paths that one covers, and whether one contains another.

use ambit_domain::{PathPattern, RepoPath, Tree};

const MOST_EXISTING: usize = 20;
const MOST_ALTERNATIVES: usize = 64;
const WILDCARDS: [char; 3] = ['*', '?', '['];

/// The files of `tree` that a restriction covers.
pub(crate) fn existing<'a>(
    pattern: &'a PathPattern,
    tree: &'a dyn Tree,
) -> impl Iterator<Item = &'a RepoPath> {
    let prefix = pattern.fixed_prefix();
    let near =
        tree.entry(prefix.as_str()).map_or(tree.below(prefix.as_str()), std::slice::from_ref);
    // The prefix may be spelt in another letter case than the folder is.
    let candidates = if near.is_empty() { tree.entries() } else { near };
    candidates.iter().map(|entry| &entry.path).filter(|path| pattern.restricts(path))
}

/// Paths that a restriction covers: some files that exist, then invented ones of several shapes.
pub fn examples(pattern: &PathPattern, tree: &dyn Tree) -> Vec<RepoPath> {
    let mut paths: Vec<RepoPath> = existing(pattern, tree).take(MOST_EXISTING).cloned().collect();
    let invented = match pattern.as_literal() {
        Some(path) if tree.entry(path.as_str()).is_some() => Vec::new(),
        Some(path) if path.extension().is_some() && paths.is_empty() => vec![path.to_string()],
        Some(path) => ["example.txt", "sample/x"].map(|name| format!("{path}/{name}")).into(),
        None => (alternatives(&pattern.to_string()).unwrap_or_default().iter())
            .flat_map(|glob| {
                [("example", ""), ("x.y", "sample/deep/")].map(|with| fill(glob, with))
            })
            .collect(),
    };
    let invented = invented.iter().filter_map(|path| path.parse::<RepoPath>().ok());
    paths.extend(invented.filter(|path| !path.is_root() && pattern.restricts(path)));
    paths
}

/// The pattern once for each choice among its `{a,b}` groups; `None` when there are too many.
fn alternatives(glob: &str) -> Option<Vec<String>> {
    let (mut pending, mut done) = (vec![glob.to_owned()], Vec::new());
    while let Some(glob) = pending.pop() {
        let group =
            glob.split_once('}').and_then(|(head, tail)| Some((head.rsplit_once('{')?, tail)));
        match group {
            Some(((head, choices), tail)) => {
                pending.extend(choices.rsplit(',').map(|choice| format!("{head}{choice}{tail}")));
            }
            None => done.push(glob),
        }
        if pending.len() + done.len() > MOST_ALTERNATIVES {
            return None;
        }
    }
    Some(done)
}

fn fill(glob: &str, (name, folders): (&str, &str)) -> String {
    let glob = glob.replace("**/", folders).replace("**", &format!("{folders}*"));
    let (mut path, mut rest) = (String::new(), glob.chars());
    while let Some(c) = rest.next() {
        match c {
            '*' => path.push_str(name),
            '?' => path.push('x'),
            '[' => {
                let first = rest.next();
                path.extend(first.map(|first| if "!^".contains(first) { '_' } else { first }));
                rest.find(|c| *c == ']');
            }
            _ => path.push(c),
        }
    }
    path
}

/// Whether `outer` is sure to cover all that `inner` does. `false` may mean "cannot tell".
pub(crate) fn contains(outer: &PathPattern, inner: &PathPattern) -> bool {
    if let Some((outer_path, inner_path)) = outer.as_literal().zip(inner.as_literal()) {
        return outer_path.is_root() || outer.restricts(inner_path);
    }
    let choices = |pattern: &PathPattern| alternatives(&pattern.to_string().to_lowercase());
    let prefix = inner.fixed_prefix();
    outer == inner
        || (!prefix.is_root() && outer.restricts(&prefix))
        || choices(outer).zip(choices(inner)).is_some_and(|(outer, inner)| {
            inner.iter().all(|inner| outer.iter().any(|outer| glob_contains(outer, inner)))
        })
}

fn glob_contains(outer: &str, inner: &str) -> bool {
    let mut outer: Vec<&str> = outer.split('/').filter(|name| *name != ".").collect();
    // A match covers all below it, so `a/*` and `a/**` are `a`.
    if outer.last() == Some(&"*") {
        outer.pop();
    }
    while outer.last() == Some(&"**") {
        outer.pop();
    }
    let inner: Vec<&str> = inner.split('/').collect();
    // How many of `inner`'s names the names of `outer` so far can have used.
    let mut used = vec![0];
    for name in outer {
        let fits = |at: &&usize| inner.get(**at).is_some_and(|own| name_contains(name, own));
        used = match (name, used.first()) {
            ("**", Some(&least)) => (least..=inner.len()).collect(),
            _ => used.iter().filter(fits).map(|at| at + 1).collect(),
        };
    }
    !used.is_empty()
}

fn name_contains(outer: &str, inner: &str) -> bool {
    let plain = |text: &str| !text.contains(WILDCARDS) && !text.contains(']');
    outer == inner
        || (inner != "**"
            && outer.split_once('*').is_some_and(|(head, tail)| {
                let rest = inner.strip_prefix(head);
                plain(head) && plain(tail) && rest.is_some_and(|rest| rest.ends_with(tail))
            }))
}

#[cfg(test)]
mod tests {
    use ambit_domain::MemoryTree;

    use super::*;

    fn pattern(text: &str) -> PathPattern {
        text.parse().unwrap()
    }

    #[test]
    fn containment_is_proved_for_the_usual_rewrites() {
        for (outer, inner, wanted) in [
            ("locked/**", "locked/", true),
            ("locked", "LOCKED/**/*.pem", true),
            ("**/*.pem", "keys/*.pem", true),
            ("*.{a,b}", "*.a", true),
            (".", "**/x", true),
            ("*.pem", "**/*.pem", false),
            ("locked/*.pem", "locked", false),
            ("*/*/*", "a", false),
        ] {
            assert_eq!(contains(&pattern(outer), &pattern(inner)), wanted, "{outer} over {inner}");
        }
    }

    #[test]
    fn examples_are_covered_and_never_refute_a_proof() {
        let names = ["a", "b.c", "*", "**", "*.c", "a*", "{a,b.c}", "[ab]", "?"];
        let mut random = fastrand::Rng::with_seed(5);
        let mut any = || {
            let parts: Vec<_> = (0..random.usize(1..4)).map(|_| names[random.usize(..9)]).collect();
            pattern(&parts.join("/"))
        };
        for _ in 0..400 {
            let (outer, inner) = (any(), any());
            let paths = examples(&inner, &MemoryTree::default());
            assert!(!paths.is_empty(), "{inner}");
            if contains(&outer, &inner) {
                // `a/*` stands for the folder `a`, so look inside each example.
                let inside = |path: &RepoPath| outer.restricts(&path.join("f").unwrap());
                assert!(paths.iter().all(inside), "{outer} over {inner}");
            }
        }
    }
}
