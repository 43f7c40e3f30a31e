//! What the guards of a file of tests depend on.
//!
//! A guard depends on a variable if its condition mentions that, or a name whose value comes from
//! that, through any helper.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::guards::{Guard, Kind, Outline, has_any, uses};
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

/// One file of test code, or one that it draws on. Most are only searched, and never outlined.
pub(super) struct Code {
    pub text: String,
    outline: OnceCell<Outline>,
}

impl Code {
    pub(super) fn read(text: String) -> Self {
        Self { text, outline: OnceCell::new() }
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.text))
    }
}

/// A file of tests, with all that it draws on.
pub(super) struct Suite<'a> {
    pub tests: &'a Code,
    /// Helpers and settings.
    pub support: Vec<&'a Code>,
    /// Product code that either imports.
    pub product: Vec<&'a Code>,
}

impl Suite<'_> {
    pub(super) fn has_guard(&self, kind: Kind) -> bool {
        self.is_guarded(kind, &|_, _| true)
    }

    pub(super) fn waits_for_variable(&self, kind: Kind, variable: &str) -> bool {
        self.depends_on(kind, &|text| reads(text, variable))
    }

    /// Whether a guard may be what tried the server at `place`, a port or a path.
    pub(super) fn waits_for_server(&self, kind: Kind, place: &str) -> bool {
        // Client libraries know their own ports, so any skip that is about nothing else is suspect.
        let is_open_ended = |_: &Code, guard: &Guard| {
            guard.is_conditional() && !has_any(&guard.condition, &LOCAL_MATTERS)
        };
        self.depends_on(kind, &|text| mentions(text, place) || has_any(text, &CONNECTING))
            || kind == Kind::Skip && self.is_guarded(kind, &is_open_ended)
    }

    fn depends_on(&self, kind: Kind, is_origin: &dyn Fn(&str) -> bool) -> bool {
        // A test may well return early on what the product did, and mean no skip by it.
        let product = self.product.iter().filter(|_| kind == Kind::Skip);
        let files: Vec<_> =
            self.support.iter().chain(product).copied().chain([self.tests]).collect();
        if !files.iter().any(|code| is_origin(&code.text)) {
            return false;
        }
        let shared = spread(&files, BTreeSet::new(), is_origin);
        self.is_guarded(kind, &|code, guard| {
            let names = code.outline().derived(shared.clone(), is_origin).0;
            is_origin(&guard.condition) || uses(&guard.condition, &names)
        })
    }

    /// Whether the tests have a guard that `fits`, or call on one among their helpers.
    fn is_guarded(&self, kind: Kind, fits: &dyn Fn(&Code, &Guard) -> bool) -> bool {
        let fits = |code: &Code, guard: &Guard| guard.kind == kind && fits(code, guard);
        if self.tests.outline().guards.iter().any(|guard| fits(self.tests, guard)) {
            return true;
        }
        let mut names = BTreeSet::new();
        for code in &self.support {
            for guard in code.outline().guards.iter().filter(|guard| fits(code, guard)) {
                if guard.names.is_empty() {
                    return true;
                }
                names.extend(guard.names.iter().cloned());
            }
        }
        !names.is_empty() && uses(&self.tests.text, &spread(&self.support, names, &|_| false))
    }
}

/// `names`, with the names that `files` export whose values come from them or from an origin.
fn spread(
    files: &[&Code],
    mut names: BTreeSet<String>,
    is_origin: &dyn Fn(&str) -> bool,
) -> BTreeSet<String> {
    for _ in 0..HOPS {
        let known = names.len();
        for code in files {
            names.extend(code.outline().derived(names.clone(), is_origin).1);
        }
        if names.len() == known {
            break;
        }
    }
    names
}
