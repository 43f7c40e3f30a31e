//! Whether the callers of one declaration still fit another. Only what is plain from the two
//! signatures counts: a type that may be the same under another name is taken to be.

use super::tokens::{self, Tokens, cut, parenthesised, parts};
use super::{Declared, Surface};
use crate::facts::{Symbol, SymbolKind};

pub(crate) const OTHER_PARAMETERS: &str = "takes other parameters";
pub(crate) const OTHER_RESULT: &str = "returns another type";

/// One declaration, with what its types are written in terms of.
pub(crate) struct Signature<'d> {
    pub symbol: &'d Symbol,
    declared: &'d Declared,
    surface: &'d Surface<'d>,
    /// The tokens before its name, and after it.
    pub modifiers: Tokens<'d>,
    pub rest: Tokens<'d>,
}

impl<'d> Signature<'d> {
    fn new(declared: &'d Declared, surface: &'d Surface<'d>, tokens: Tokens<'d>) -> Self {
        let (modifiers, rest) = match cut(tokens, &declared.symbol.name) {
            (modifiers, Some(rest)) => (modifiers, rest),
            (all, None) => (&[][..], all),
        };
        Self { symbol: &declared.symbol, declared, surface, modifiers, rest }
    }

    fn is_callable(&self) -> bool {
        matches!(self.symbol.kind, SymbolKind::Function | SymbolKind::Method)
    }

    fn is_async(&self) -> bool {
        self.modifiers.contains(&"async") || cut(self.rest, "(").0.contains(&"async")
    }

    /// A function's parameters, and what follows them.
    pub(crate) fn call(&self) -> Option<(Vec<Tokens<'d>>, Tokens<'d>)> {
        parenthesised(self.rest).map(|[_, parameters, result]| (parts(parameters, ","), result))
    }

    fn generics(&self) -> Vec<&'d str> {
        let ["<" | "[", list @ ..] = cut(self.rest, "(").0 else { return Vec::new() };
        let list = if self.is_callable() { parts(list, ",") } else { Vec::new() };
        let names = list.iter().filter_map(|part| part.iter().find(|token| **token != "const"));
        names.copied().filter(|name| tokens::is_name(name)).collect()
    }

    /// The type that a declaration other than a function's states.
    pub(crate) fn stated_type(&self) -> Tokens<'d> {
        if self.symbol.kind == SymbolKind::Type { self.rest } else { cut(self.rest, "=").0 }
    }

    pub(crate) fn named_type(&self, name: &str) -> Option<&'d Symbol> {
        let files = [&self.declared.file].into_iter().chain(&self.surface.changed);
        let mut symbols = files.flat_map(|file| file.named(name));
        symbols.find(|symbol| symbol.kind == SymbolKind::Type && symbol.parent.is_none())
    }

    /// A type with `Self` and aliases written out, and type parameters numbered as `#0`. An alias
    /// that has parameters of its own could stand for anything, and gives `None`.
    pub(crate) fn canonical(&self, written: Tokens) -> Option<String> {
        let (file, generics) = (&self.declared.file, self.generics());
        let owner = file.parent(self.symbol).map_or("Self", |owner| &owner.name);
        let mut canonical = String::new();
        let mut rest = (file.rules.plain_type)(written).into_iter().peekable();
        while let Some(token) = rest.next() {
            let alias = self.named_type(token).and_then(|alias| alias.signature.split_once('='));
            if let Some(number) = generics.iter().position(|name| *name == token) {
                canonical += &format!("#{number}");
            } else if let Some((name, meaning)) = alias {
                if name.contains('<') {
                    return None;
                }
                canonical.extend((file.rules.plain_type)(&tokens::split(meaning)));
            } else if token == "Self" || token == owner {
                canonical += owner;
                if rest.peek() == Some(&"<") {
                    rest.find(|token| *token == ">");
                }
            } else {
                canonical += token;
            }
        }
        Some(canonical)
    }

    /// Whether `before`, as written here, is surely another type than `after` is in `new`.
    pub(crate) fn type_differs(&self, before: Tokens, new: &Signature, after: Tokens) -> bool {
        before != after
            && self.canonical(before).zip(new.canonical(after)).is_some_and(|(a, b)| a != b)
    }
}

/// How `now` fails the callers of `was`, completing "it ..."; `None` when it serves them.
pub fn incompatibility(
    base: &Surface,
    was: &Declared,
    head: &Surface,
    now: &Declared,
) -> Option<String> {
    let (before, after) = (&was.symbol.signature, &now.symbol.signature);
    if before == after {
        return None;
    }
    let (old_tokens, new_tokens) = (tokens::split(before), tokens::split(after));
    let (old, new) =
        (Signature::new(was, base, &old_tokens), Signature::new(now, head, &new_tokens));
    let (rules, kind) = (now.file.rules, now.symbol.kind);
    if old.is_callable() && new.is_callable() {
        let stays_awaitable = before.contains("Promise") || after.contains("Future");
        return match (old.is_async(), new.is_async()) {
            (false, true) if !stays_awaitable => Some("is now async".to_owned()),
            (true, false) if !stays_awaitable => Some("is no longer async".to_owned()),
            _ => (rules.call_incompatibility)(&old, &new),
        };
    }
    let can_stand_in =
        matches!(kind, SymbolKind::Type | SymbolKind::Variable | SymbolKind::Constant);
    let has_type = can_stand_in || matches!(kind, SymbolKind::Field | SymbolKind::Variant);
    if was.symbol.kind != kind && rules.kinds_are_distinct && !can_stand_in {
        Some(format!("is now a {kind}"))
    } else if was.symbol.kind == kind && has_type && (rules.has_other_type)(&old, &new) {
        Some("has another type".to_owned())
    } else {
        None
    }
}
