//! Trees that never existed: one side's tests with the other side's code.

use std::collections::BTreeMap;

use ambit_domain::{Change, Content, Entry, FileChange, FileMode, RepoPath, Version};
use ambit_ecosystems::results::with_test_settings_of;
use ambit_syntax::facts::{self, Symbol, SymbolKind};
use ambit_syntax::testing::{self, Feature, Role};
use ambit_syntax::{Language, Source};

/// How to make another tree from the new one. Removals come first.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Edits {
    pub removed: Vec<RepoPath>,
    /// Files as the base has them.
    pub restored: Vec<Entry>,
    pub written: Vec<(RepoPath, FileMode, String)>,
}

impl Edits {
    fn revert(&mut self, file: &FileChange) {
        self.removed.extend(file.new.iter().map(|new| new.path.clone()));
        self.restore(file);
    }

    fn restore(&mut self, file: &FileChange) {
        let entry = |old: &Version| Entry { path: old.path.clone(), mode: old.mode, id: old.id };
        self.restored.extend(file.old.iter().map(entry));
    }

    fn write(&mut self, place: &Version, text: impl Into<Option<String>>) {
        self.written.extend(text.into().map(|text| (place.path.clone(), place.mode, text)));
    }
}

#[derive(Debug, Clone, Copy)]
pub struct VariantTreeBuilder<'a>(pub &'a Change);

impl VariantTreeBuilder<'_> {
    /// The change undone. That is the base, with any work that the plan set aside.
    pub fn undone(self) -> Edits {
        let mut edits = Edits::default();
        self.0.files.iter().for_each(|file| edits.revert(file));
        edits
    }

    /// The base's tests, helpers, fixtures, snapshots and runner configuration on the new code.
    pub fn old_tests(self) -> Edits {
        let mut edits = Edits::default();
        for file in &self.0.files {
            if file.old.as_ref().is_some_and(is_test_side) {
                edits.restore(file);
            }
            match &file.new {
                Some(new) if is_test_side(new) => edits.removed.push(new.path.clone()),
                Some(new) => edits.write(new, with_tests_of(new, file.old.as_ref())),
                None => {}
            }
        }
        edits
    }

    /// The change's tests on the base's code.
    pub fn old_code(self) -> Edits {
        let mut edits = Edits::default();
        for file in &self.0.files {
            match &file.old {
                _ if file.old.iter().chain(&file.new).all(is_test_side) => {}
                Some(old) => {
                    edits.revert(file);
                    edits.write(old, with_tests_of(old, file.new.as_ref()));
                }
                None if self.is_test_data(&file.path) => {}
                None => edits.revert(file),
            }
        }
        edits
    }

    /// Whether an added file is no code, and a new line of a test names it. Where no code changed,
    /// the file itself is the fix.
    fn is_test_data(self, path: &RepoPath) -> bool {
        let sides = || self.0.files.iter().filter_map(|file| Some((file, file.new.as_ref()?)));
        let names_it =
            |file: &FileChange| file.added_lines().any(|(_, line)| line.contains(path.file_name()));
        Language::of(path).is_none()
            && sides().any(|(file, new)| !is_test_side(new) && Language::of(&file.path).is_some())
            && sides().any(|(file, new)| is_test_side(new) && names_it(file))
    }

    /// The new tree with the base's version of each function and constant that both have. Tests
    /// that use what the change adds build here, and still meet the old behaviour.
    pub fn old_bodies(self) -> Edits {
        let mut edits = Edits::default();
        for (place, old, new) in self.product_sources() {
            let (mut text, mut done) = (String::new(), 0);
            for (was, is) in counterparts(&old, &new) {
                let is_value = matches!(is.kind, SymbolKind::Constant | SymbolKind::Variable);
                if (is_value || was.signature == is.signature) && is.span.bytes.start >= done {
                    text.push_str(new.text().get(done..is.span.bytes.start).unwrap_or_default());
                    text.push_str(was.span.text(old.text()));
                    done = is.span.bytes.end;
                }
            }
            text.push_str(new.text().get(done..).unwrap_or_default());
            if text != new.text() {
                edits.write(place, text);
            }
        }
        edits
    }

    /// [`VariantTreeBuilder::old_bodies`] with the base's tests, which pass if that restores the old behaviour.
    pub fn old_bodies_and_tests(self) -> Edits {
        let mut edits = self.old_tests();
        for (path, _, text) in self.old_bodies().written {
            let Some(FileChange { old, new: Some(new), .. }) = self.0.file(&path) else { continue };
            let reverted = Version { content: Content::Text(text.as_str().into()), ..new.clone() };
            edits.written.retain(|(written, ..)| *written != path);
            edits.write(new, with_tests_of(&reverted, old.as_ref()).unwrap_or(text));
        }
        edits
    }

    /// `text`, which is a version of the file at `path`, with the change's inline tests in place of its own.
    #[doc(hidden)]
    pub fn with_new_tests(self, path: &RepoPath, text: String) -> String {
        let Some(new) = self.0.file(path).and_then(|file| file.new.as_ref()) else { return text };
        let edited = Version { content: Content::Text(text.as_str().into()), ..new.clone() };
        with_tests_of(&edited, Some(new)).unwrap_or(text)
    }

    /// The functions whose signatures changed, so that no one test can call both versions.
    pub fn changed_signatures(self) -> Vec<String> {
        let pairs = self.product_sources().flat_map(|(_, old, new)| counterparts(&old, &new));
        let functions =
            pairs.filter(|(_, is)| matches!(is.kind, SymbolKind::Function | SymbolKind::Method));
        functions.filter(|(was, is)| was.signature != is.signature).map(|(_, is)| is.name).collect()
    }

    /// The functions that became `async`. Their tests must then await them, which the old ones also allow.
    pub fn newly_async(self) -> Vec<String> {
        let is_async = |signature: &str| signature.split([' ', '(']).any(|word| word == "async");
        let pairs = self.product_sources().flat_map(|(_, old, new)| counterparts(&old, &new));
        let turned = pairs.filter(|(was, is)| !is_async(&was.signature) && is_async(&is.signature));
        turned.map(|(_, is)| is.name).collect()
    }

    fn product_sources(&self) -> impl Iterator<Item = (&Version, Source, Source)> {
        self.0.files.iter().filter_map(|file| {
            let new = file.new.as_ref().filter(|new| !is_test_side(new))?;
            Some((new, parse(file.old.as_ref()?)?, parse(new)?))
        })
    }
}

/// Whether the change to this file alters tests or how they are run.
pub(super) fn touches_tests(file: &FileChange) -> bool {
    let (old, new) = (file.old.as_ref(), file.new.as_ref());
    old.into_iter().chain(new).any(is_test_side)
        || new.is_some_and(|new| with_tests_of(new, old).is_some())
        || old.is_some_and(|old| with_tests_of(old, new).is_some())
}

fn is_test_side(version: &Version) -> bool {
    testing::role(&version.path) != Role::Product
}

/// A product file that also holds tests or their settings, with those of `donor` in their place.
/// `None` when that changes nothing.
fn with_tests_of(product: &Version, donor: Option<&Version>) -> Option<String> {
    let (text, donor_text) = (product.text()?, donor.and_then(Version::text));
    if !Feature::InlineTests.applies_to(&product.path) {
        return with_test_settings_of(product.path.file_name(), text, donor_text);
    }
    let (product, donor) = (parse(product)?, donor.and_then(parse));
    let donated = donor.as_ref().map(testing::inline_tests).unwrap_or_default();
    if testing::inline_tests(&product) == donated {
        return None;
    }
    Some(testing::splice_inline_tests(&product, donor.as_ref()))
}

/// Each function or value of `new` that is not a test, in source order, after its namesake in `old`.
fn counterparts(old: &Source, new: &Source) -> Vec<(Symbol, Symbol)> {
    let key = |symbol: &Symbol| (symbol.qualified.clone(), symbol.kind, symbol.implements.clone());
    let mut olds = BTreeMap::<_, Vec<_>>::new();
    for symbol in facts::symbols(old).into_iter().rev() {
        olds.entry(key(&symbol)).or_default().push(symbol);
    }
    let tests = testing::inline_test_spans(new);
    let kinds =
        [SymbolKind::Function, SymbolKind::Method, SymbolKind::Constant, SymbolKind::Variable];
    let own = facts::symbols(new).into_iter().filter(|symbol| {
        kinds.contains(&symbol.kind) && !tests.iter().any(|span| span.contains(&symbol.name_byte))
    });
    own.filter_map(|symbol| Some((olds.get_mut(&key(&symbol))?.pop()?, symbol))).collect()
}

fn parse(version: &Version) -> Option<Source> {
    Source::parse(Language::of(&version.path)?, version.text()?).ok()
}
