//! The functions that both sides have, and that may behave otherwise now.

use std::collections::BTreeSet;

use ambit_syntax::execution::{Function, Value};
use ambit_syntax::facts::{SymbolKind, symbols};

use crate::code::{ChangedCode, CodeFile, Side};
use crate::study::probing::{Input, ProbeLog};

/// How many calls away from an edit a function may be.
const MOST_HOPS: usize = 3;

#[derive(Clone, Copy)]
pub(in crate::study) struct Pair<'a> {
    pub file: &'a CodeFile<'a>,
    pub new: &'a Function,
    pub old_side: &'a Side,
    pub old: &'a Function,
    /// Its own text changed, and not only something that it uses.
    pub is_edited: bool,
}

/// Those that were edited, and then those of the same files that use an edited value or private function.
pub(in crate::study) fn functions_to_compare<'a>(code: &'a ChangedCode<'a>) -> Vec<Pair<'a>> {
    let (mut chosen, mut others, mut names) = (Vec::new(), Vec::new(), BTreeSet::new());
    for file in &code.files {
        names.extend(edited_values(file));
        for new in &file.new.functions {
            let Some((old_side, old)) = code.counterpart(file, new) else { continue };
            let is_edited = old_side.fingerprint(old) != file.new.fingerprint(new);
            let pair = Pair { file, new, old_side, old, is_edited };
            if is_edited { chosen.push(pair) } else { others.push(pair) }
        }
    }
    for _ in 0..MOST_HOPS {
        let hidden = chosen.iter().filter(|pair| !pair.new.is_public || !pair.can_be_called(code));
        names.extend(hidden.map(|pair| pair.new.name.clone()));
        let uses_one = |pair: &mut Pair| {
            pair.file.new.tokens_in(&pair.new.span).iter().any(|token| names.contains(&token.text))
        };
        chosen.extend(others.extract_if(.., uses_one));
    }
    chosen
}

/// The names of the file's constants and variables that have another value now.
fn edited_values(file: &CodeFile<'_>) -> Vec<String> {
    let Some(old) = &file.old else { return Vec::new() };
    let values = |side: &Side| {
        let all = symbols(&side.source).into_iter();
        let values = all.filter(|one| {
            matches!(one.kind, SymbolKind::Constant | SymbolKind::Variable | SymbolKind::Field)
        });
        let tokens = |bytes| {
            side.tokens_in(&bytes).iter().map(|token| token.text.clone()).collect::<Vec<_>>()
        };
        values.map(|one| (one.name, tokens(one.span.bytes))).collect::<BTreeSet<_>>()
    };
    values(old).difference(&values(&file.new)).map(|(name, _)| name.clone()).collect()
}

impl Pair<'_> {
    pub(in crate::study) fn is(&self, other: &Pair<'_>) -> bool {
        self.file.path() == other.file.path() && self.new.span == other.new.span
    }

    /// Its place among the functions of its new file.
    pub(super) fn place(&self) -> usize {
        self.file.new.functions.partition_point(|one| one.span.start < self.new.span.start)
    }

    pub(in crate::study) fn was_called(&self, log: &ProbeLog) -> bool {
        log.calls.contains_key(&(self.file.path().clone(), self.place()))
    }

    /// Whether one input means the same to both versions.
    pub(super) fn can_be_called(&self, code: &ChangedCode<'_>) -> bool {
        let (new, old, side) = (self.new, self.old, &self.file.new);
        // An object that the new constructor made may mean something else to the old methods.
        let is_remade = |one: &Function| {
            one.is_constructor
                && one.owner == new.owner
                && code.counterpart(self.file, one).is_none_or(|(old_side, old)| {
                    old_side.fingerprint(old) != side.fingerprint(one)
                })
        };
        let lines_up = (0..old.parameters.len()).all(|place| {
            let (was, is) = (
                old.parameters.get(place),
                self.new_place(place).and_then(|at| new.parameters.get(at)),
            );
            match was.zip(is) {
                Some((was, is)) => side.rules().records_calls || was.shape == is.shape,
                None => was.is_some_and(|was| was.is_optional),
            }
        });
        let is_matched =
            |at| (0..old.parameters.len()).any(|place| self.new_place(place) == Some(at));
        new.access.is_some()
            && old.access.is_some()
            && old.receiver == new.receiver
            && !(new.receiver.is_some() && side.functions.iter().any(is_remade))
            && lines_up
            && new.parameters.iter().enumerate().all(|(at, one)| one.is_optional || is_matched(at))
    }

    /// Whether it is private and the change also edits a use of it, so that they may have agreed on new terms.
    pub(super) fn has_new_terms(&self, code: &ChangedCode<'_>) -> bool {
        let is_use = |file: &CodeFile| {
            let outside = file.changed_steps().filter(|step| {
                file.path() != self.file.path()
                    || !self.new.span.contains(&step.statement.span.start)
            });
            outside.chain(file.removed_steps()).any(|step| step.tokens.contains(&self.new.name))
        };
        !self.new.is_public && code.files.iter().any(is_use)
    }

    /// Where the old parameter at `place` is now: under its name, or else in its place under a new one.
    pub(super) fn new_place(&self, place: usize) -> Option<usize> {
        let (olds, news) = (&self.old.parameters, &self.new.parameters);
        let name = &olds.get(place)?.name;
        let is_renamed =
            news.get(place).is_some_and(|new| olds.iter().all(|old| old.name != new.name))
                && olds.len() == news.len();
        news.iter()
            .position(|new| new.name == *name && name != "_")
            .or(Some(place).filter(|_| is_renamed || name == "_"))
    }

    pub(super) fn old_arguments(&self, input: &Input) -> Vec<Option<Value>> {
        let argument = |place| input.arguments.get(self.new_place(place)?)?.clone();
        (0..self.old.parameters.len()).map(argument).collect()
    }

    /// As it would be written, such as `postage(200, express=True)`.
    pub(super) fn call_text(&self, input: &Input) -> String {
        let spell = self.file.new.rules().spell;
        let given =
            self.new.parameters.iter().zip(&input.arguments).filter_map(|(parameter, value)| {
                let value = spell(value.as_ref()?);
                Some(if parameter.is_optional {
                    format!("{}={value}", parameter.name)
                } else {
                    value
                })
            });
        let callee = match &input.receiver {
            Some(receiver) => format!("{}.{}", spell(receiver), self.new.name),
            None => self.new.qualified_name(),
        };
        format!("{callee}({})", given.collect::<Vec<_>>().join(", "))
    }
}
