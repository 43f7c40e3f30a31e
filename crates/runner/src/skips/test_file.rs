//! What the skip points of a file of tests depend on.
//!
//! One depends on a variable if its condition mentions that, or a name whose value comes from
//! that, through any helper.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use ambit_syntax::testing::skip_points::{SkipKind, SkipPoint, SkipPoints, has_any, uses};

use crate::needs::source::{mentions, reads};

/// How many names a value is followed through.
const HOPS: usize = 4;
const CONNECTING: [&str; 8] =
    ["connect", "dial", "socket", ".ping", "urlopen", "fetch(", "localhost", "127.0.0.1"];
/// What a skip that has nothing to do with a server asks about.
const LOCAL_MATTERS: [&str; 12] = [
    "platform", "version", "import", "os.name", "goos", "goarch", "short()", "which(", "lookpath",
    "windows", "env", "option",
];

/// One file of test code, or one that it draws on. Most are only searched, and never taken apart.
pub(super) struct SourceText {
    pub text: String,
    skip_points: OnceCell<SkipPoints>,
}

impl SourceText {
    pub(super) fn new(text: String) -> Self {
        Self { text, skip_points: OnceCell::new() }
    }

    fn skip_points(&self) -> &SkipPoints {
        self.skip_points.get_or_init(|| SkipPoints::of(&self.text))
    }
}

/// A file of tests, with all that it draws on.
pub(super) struct TestFile<'a> {
    pub tests: &'a SourceText,
    /// Helpers and settings.
    pub support: Vec<&'a SourceText>,
    /// Product code that either imports.
    pub product: Vec<&'a SourceText>,
}

impl TestFile<'_> {
    pub(super) fn has_skip_point(&self, kind: SkipKind) -> bool {
        self.has_point_that(kind, &|_, _| true)
    }

    pub(super) fn waits_for_variable(&self, kind: SkipKind, variable: &str) -> bool {
        self.depends_on(kind, &|text| reads(text, variable))
    }

    /// Whether a skip point may be what tried the server at `place`, a port or a path.
    pub(super) fn waits_for_server(&self, kind: SkipKind, place: &str) -> bool {
        // Client libraries know their own ports, so any skip that is about nothing else is suspect.
        let is_open_ended = |_: &SourceText, point: &SkipPoint| {
            point.is_conditional() && !has_any(&point.condition, &LOCAL_MATTERS)
        };
        self.depends_on(kind, &|text| mentions(text, place) || has_any(text, &CONNECTING))
            || kind == SkipKind::Skip && self.has_point_that(kind, &is_open_ended)
    }

    fn depends_on(&self, kind: SkipKind, is_origin: &dyn Fn(&str) -> bool) -> bool {
        // A test may well return early on what the product did, and mean no skip by it.
        let product = if kind == SkipKind::Skip { self.product.as_slice() } else { &[] };
        let files: Vec<_> =
            self.support.iter().chain(product).copied().chain([self.tests]).collect();
        if !files.iter().any(|code| is_origin(&code.text)) {
            return false;
        }
        let shared = spread(&files, BTreeSet::new(), is_origin);
        self.has_point_that(kind, &|code, point| {
            let names = code.skip_points().derived(shared.clone(), is_origin).0;
            is_origin(&point.condition) || uses(&point.condition, &names)
        })
    }

    /// Whether the tests have a skip point that `fits`, or call on one among their helpers.
    fn has_point_that(
        &self,
        kind: SkipKind,
        fits: &dyn Fn(&SourceText, &SkipPoint) -> bool,
    ) -> bool {
        let fits = |code: &SourceText, point: &SkipPoint| point.kind == kind && fits(code, point);
        if self.tests.skip_points().points.iter().any(|point| fits(self.tests, point)) {
            return true;
        }
        let mut names = BTreeSet::new();
        for code in &self.support {
            for point in code.skip_points().points.iter().filter(|point| fits(code, point)) {
                if point.names.is_empty() {
                    return true;
                }
                names.extend(point.names.iter().cloned());
            }
        }
        !names.is_empty() && uses(&self.tests.text, &spread(&self.support, names, &|_| false))
    }
}

/// `names`, with the names that `files` export whose values come from them or from an origin.
fn spread(
    files: &[&SourceText],
    mut names: BTreeSet<String>,
    is_origin: &dyn Fn(&str) -> bool,
) -> BTreeSet<String> {
    for _ in 0..HOPS {
        let known = names.len();
        for code in files {
            names.extend(code.skip_points().derived(names.clone(), is_origin).1);
        }
        if names.len() == known {
            break;
        }
    }
    names
}
