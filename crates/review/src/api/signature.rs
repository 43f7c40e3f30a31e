//! Whether the callers of one declaration still fit another. Only what is plain from the two
//! signatures counts: a type that may be the same under another name is taken to be.

use std::rc::Rc;

use ambit_syntax::Language;
use ambit_syntax::facts::{Symbol, SymbolKind};

use super::file::{Declared, File};
use super::tokens::{self, cut, parenthesised, parts};
use crate::words::among;

mod dynamic;

type Tokens<'t, 's> = &'t [&'s str];

const OTHER_PARAMETERS: &str = "takes other parameters";
const OTHER_RESULT: &str = "returns another type";
const OTHER_TYPE: &str = "has another type";

/// One declaration, with what its types are written in terms of.
struct Side<'d> {
    declared: &'d Declared,
    changed: &'d [Rc<File>],
    /// The tokens before its name, and after it.
    lead: Vec<&'d str>,
    rest: Vec<&'d str>,
}

impl<'d> Side<'d> {
    fn new(declared: &'d Declared, changed: &'d [Rc<File>]) -> Self {
        let mut lead = tokens::split(&declared.symbol.signature);
        // A Go receiver's type may have the method's name.
        let is_go_method = lead.starts_with(&["func", "("]);
        let skipped =
            if is_go_method { lead.iter().position(|token| *token == ")").unwrap_or(0) } else { 0 };
        let name = lead.iter().skip(skipped).position(|token| *token == declared.symbol.name);
        let rest = lead.split_off(name.map_or(0, |at| skipped + at + 1));
        Self { declared, changed, lead, rest }
    }

    fn is_callable(&self) -> bool {
        matches!(self.declared.symbol.kind, SymbolKind::Function | SymbolKind::Method)
    }

    fn is_async(&self) -> bool {
        self.lead.contains(&"async") || cut(&self.rest, "(").0.contains(&"async")
    }

    fn generics(&self) -> Vec<&'d str> {
        let ["<" | "[", list @ ..] = cut(&self.rest, "(").0 else { return Vec::new() };
        let list = if self.is_callable() { list } else { &[] };
        let names = parts(list, ",")
            .into_iter()
            .filter_map(|part| part.iter().find(|token| **token != "const"));
        names.copied().filter(|name| tokens::is_name(name)).collect()
    }

    /// The type that a declaration other than a function's states.
    fn stated_type(&self) -> Tokens<'_, 'd> {
        if self.declared.symbol.kind == SymbolKind::Type {
            &self.rest
        } else if self.rest.first() == Some(&",") {
            // In Go, `A, B int` declares both.
            let last_comma = self.rest.iter().rposition(|token| *token == ",");
            last_comma.and_then(|at| self.rest.get(at + 2..)).unwrap_or_default()
        } else {
            cut(&self.rest, "=").0
        }
    }

    fn named_type(&self, name: &str) -> Option<&'d Symbol> {
        let mut symbols =
            [&self.declared.file].into_iter().chain(self.changed).flat_map(|file| file.named(name));
        symbols.find(|symbol| symbol.kind == SymbolKind::Type && symbol.parent.is_none())
    }

    /// A type with `Self` and aliases written out, and type parameters numbered. An alias that has
    /// parameters of its own could stand for anything, and gives `None`.
    fn canonical(&self, written: Tokens<'_, 'd>) -> Option<String> {
        let (file, generics) = (&self.declared.file, self.generics());
        let owner = file.parent(&self.declared.symbol).map_or("Self", |owner| &owner.name);
        let mut canonical = String::new();
        let plain = tokens::plain(written);
        let mut rest = plain.as_slice();
        while let Some((&token, tail)) = rest.split_first() {
            rest = tail;
            let alias = self.named_type(token);
            match (
                generics.iter().position(|name| *name == token),
                alias.and_then(|alias| alias.signature.split_once('=')),
            ) {
                (Some(number), _) => canonical += &format!("#{number}"),
                (_, Some((left, _))) if left.contains('<') => return None,
                (_, Some((_, meaning))) => {
                    canonical += &tokens::plain(&tokens::split(meaning)).concat()
                }
                _ if token == "Self" || token == owner => {
                    canonical += owner;
                    if rest.first() == Some(&"<") {
                        rest = rest
                            .iter()
                            .position(|token| *token == ">")
                            .and_then(|end| rest.get(end + 1..))
                            .unwrap_or_default();
                    }
                }
                _ => canonical += token,
            }
        }
        Some(canonical)
    }
}

/// How `now` fails the callers of `was`, completing "it ..."; `None` when it serves them.
pub(super) fn misfit(
    was: &Declared,
    now: &Declared,
    changed_old: &[Rc<File>],
    changed_new: &[Rc<File>],
) -> Option<String> {
    if was.symbol.signature == now.symbol.signature {
        return None;
    }
    let (old, new) = (Side::new(was, changed_old), Side::new(now, changed_new));
    let language = now.file.source.language();
    let is_static = matches!(language, Language::Rust | Language::Go);
    if old.is_callable() && new.is_callable() {
        if old.is_async() != new.is_async()
            && !was.symbol.signature.contains("Promise")
            && !now.symbol.signature.contains("Future")
        {
            return Some(
                if new.is_async() { "is now async" } else { "is no longer async" }.to_owned(),
            );
        }
        return match language {
            Language::Rust => rust(&old, &new).map(str::to_owned),
            Language::Go => go(&old, &new).map(str::to_owned),
            Language::Python => dynamic::python(&old, &new),
            _ => dynamic::ecmascript(&old, &new).map(str::to_owned),
        };
    }
    if was.symbol.kind != now.symbol.kind {
        let stands_in = matches!(
            now.symbol.kind,
            SymbolKind::Type | SymbolKind::Variable | SymbolKind::Constant
        );
        return (is_static && !stands_in).then(|| format!("is now a {}", now.symbol.kind));
    }
    let is_value = matches!(
        was.symbol.kind,
        SymbolKind::Field | SymbolKind::Constant | SymbolKind::Variable | SymbolKind::Type
    );
    let misfits = if is_static {
        (is_value || was.symbol.kind == SymbolKind::Variant) && has_other_type(&old, &new)
    } else {
        is_value && language.is_ecmascript() && dynamic::ecmascript_value(&old, &new)
    };
    misfits.then(|| OTHER_TYPE.to_owned())
}

/// For a field, variant, constant or alias in Rust or Go.
fn has_other_type<'d>(old: &Side<'d>, new: &Side<'d>) -> bool {
    let (before, after) = (old.stated_type(), new.stated_type());
    let is_inferred = new.declared.file.source.language() == Language::Go
        && (before.is_empty() || after.is_empty() || after.first() == Some(&"="));
    !is_inferred && differ(old, before, new, after)
}

fn differ<'d>(
    old: &Side<'d>,
    before: Tokens<'_, 'd>,
    new: &Side<'d>,
    after: Tokens<'_, 'd>,
) -> bool {
    // A Go function type may name its parameters, or be given a name, and take the same values.
    if [before, after].iter().any(|written| written.first() == Some(&"func")) {
        let arity = |side: &Side<'d>, written: Tokens<'_, 'd>| {
            let named = written.first().and_then(|name| side.named_type(name));
            let spelled = named.map_or(written.to_vec(), |named| tokens::split(&named.signature));
            parenthesised(&spelled).map(|[_, list, _]| parts(list, ",").len())
        };
        return arity(old, before)
            .zip(arity(new, after))
            .is_some_and(|(before, after)| before != after);
    }
    before != after
        && old
            .canonical(before)
            .zip(new.canonical(after))
            .is_some_and(|(before, after)| before != after)
}

fn rust<'d>(old: &Side<'d>, new: &Side<'d>) -> Option<&'static str> {
    let ([_, before, old_tail], [_, after, new_tail]) =
        (parenthesised(&old.rest)?, parenthesised(&new.rest)?);
    if new.lead.contains(&"unsafe") && !old.lead.contains(&"unsafe") {
        return Some("is now unsafe");
    }
    if old.lead.contains(&"const") && !new.lead.contains(&"const") {
        return Some("is no longer const");
    }
    let (before, after) = (parts(before, ","), parts(after, ","));
    let misfits =
        |(was, now): (&Tokens<'_, 'd>, &Tokens<'_, 'd>)| rust_parameter_misfits(old, was, new, now);
    if before.len() != after.len() || before.iter().zip(&after).any(misfits) {
        return Some(OTHER_PARAMETERS);
    }
    let [was, now] = [old_tail, new_tail].map(|tail| match cut(tail, "where").0 {
        ["->", "(", ")"] => &[][..],
        result => result,
    });
    // An `impl Trait` may promise more than it did.
    let promises_more = was.contains(&"impl") && now.starts_with(was);
    (differ(old, was, new, now) && !promises_more).then_some(OTHER_RESULT)
}

fn rust_parameter_misfits<'d>(
    old: &Side<'d>,
    before: Tokens<'_, 'd>,
    new: &Side<'d>,
    after: Tokens<'_, 'd>,
) -> bool {
    match (cut(before, ":").1, cut(after, ":").1) {
        (Some(before), Some(after)) => {
            let [was, now] =
                [old.canonical(before), new.canonical(after)].map(Option::unwrap_or_default);
            let is_generic = now.trim_start_matches('&').starts_with("impl") || now.contains('#');
            let borrows = was.strip_prefix("&mut").is_some_and(|inner| now == format!("&{inner}"));
            let derefs = (was.starts_with("&Vec<") && now.starts_with("&["))
                || matches!(
                    (was.as_str(), now.as_str()),
                    ("&String", "&str") | ("&PathBuf", "&Path")
                );
            differ(old, before, new, after) && !is_generic && !borrows && !derefs
        }
        // Any receiver may become `&self`, and `mut self` is only a binding.
        (None, None) => {
            let passing = |receiver: Tokens<'_, '_>| match receiver.contains(&"&") {
                true if receiver.contains(&"mut") => "&mut self",
                true => "&self",
                false => "self",
            };
            passing(before) != passing(after) && passing(after) != "&self"
        }
        _ => true,
    }
}

/// The types in a Go list of parameters or results, where `a, b int` gives two.
fn go_types<'t, 's>(list: Tokens<'t, 's>) -> Vec<Tokens<'t, 's>> {
    let items = parts(list, ",");
    let is_named = |item: &Tokens<'_, '_>| match item {
        [name, next, ..] => {
            tokens::is_name(name) && *next != "." && !among("func chan map interface struct", name)
        }
        _ => false,
    };
    if !items.iter().any(is_named) {
        return items;
    }
    let mut shared: Tokens<'t, 's> = &[];
    let mut types: Vec<_> = items
        .iter()
        .rev()
        .map(|item| {
            shared = item.get(1..).filter(|written| !written.is_empty()).unwrap_or(shared);
            shared
        })
        .collect();
    types.reverse();
    types
}

fn go<'d>(old: &Side<'d>, new: &Side<'d>) -> Option<&'static str> {
    let ([_, before, old_tail], [_, after, new_tail]) =
        (parenthesised(&old.rest)?, parenthesised(&new.rest)?);
    let (before, mut after) = (go_types(before), go_types(after));
    if after.len() == before.len() + 1 {
        after.pop_if(|last| last.first() == Some(&"..."));
    }
    let misfit = |before: &[Tokens<'_, 'd>], after: &[Tokens<'_, 'd>]| {
        let accepts_more =
            |after: Tokens<'_, 'd>| new.canonical(after).is_some_and(|now| now.contains('#'));
        before.len() != after.len()
            || before
                .iter()
                .zip(after)
                .any(|(was, now)| differ(old, was, new, now) && !accepts_more(now))
    };
    let [was, now] = [old_tail, new_tail].map(|tail| match tail {
        ["(", inside @ .., ")"] => go_types(inside),
        _ => parts(tail, ","),
    });
    if misfit(&before, &after) {
        Some(OTHER_PARAMETERS)
    } else {
        misfit(&was, &now).then_some(OTHER_RESULT)
    }
}
