//! Walks the base's public modules beside their counterparts, name by name and member by member.

use std::collections::{BTreeSet, HashMap};

use ambit_domain::{Change, RepoPath, Result, limits};
use ambit_syntax::api::{self, Declared, Module, Surface, Target, Viewer};
use ambit_syntax::facts::SymbolKind;

use super::Break;
use crate::Case;
use crate::wording::quoted;

/// An interface with this word in its header cannot be implemented by outsiders.
const SEALED: &str = "Sealed";

pub(super) struct Comparison<'a> {
    change: &'a Change,
    pub base: Surface<'a>,
    pub head: Surface<'a>,
    seen_modules: BTreeSet<(Vec<RepoPath>, String)>,
    /// Each symbol is reported once, however many names lead to it.
    seen_symbols: BTreeSet<(RepoPath, usize)>,
    pub breaks: BTreeSet<Break>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(case: &Case<'a>) -> Self {
        Self {
            change: case.change,
            base: Surface::new(case.base),
            head: Surface::new(case.head),
            seen_modules: BTreeSet::new(),
            seen_symbols: BTreeSet::new(),
            breaks: BTreeSet::new(),
        }
    }

    pub(super) fn modules(
        &mut self,
        old: &Module,
        new: Option<&Module>,
        suspect: &RepoPath,
        depth: usize,
    ) -> Result<()> {
        // Modules can re-export each other, so the paths through them have no end of their own.
        if depth > limits::API_DEPTH
            || !self.seen_modules.insert((old.files.clone(), old.scope.clone()))
        {
            return Ok(());
        }
        // A first list of exports takes nothing away from those who import by name.
        let file = old.files.first().map(|path| self.base.file(path)).transpose()?.flatten();
        let was_unlisted = file.is_some_and(|file| file.exports_by_convention);
        let viewer = if was_unlisted { Viewer::Insider } else { Viewer::Outsider };
        for name in self.base.public_names(old)? {
            let before = self.base.look_up(old, &name, Viewer::Outsider)?;
            let now = new.map_or(Ok(Vec::new()), |new| self.head.look_up(new, &name, viewer))?;
            let mut were = before.iter().filter_map(Target::symbol);
            let (Some(new), false) = (new, now.is_empty()) else {
                let message = format!("`{name}` is no longer exported.");
                match were.next().filter(|was| self.change.file(&was.file.path).is_some()) {
                    Some(was) => self.report_gone(was, message),
                    None => self.report(old.files.iter().chain([suspect]), None, message),
                }
                continue;
            };
            if !now.iter().any(|target| matches!(target, Target::Opaque)) {
                let are: Vec<_> = now.iter().filter_map(Target::symbol).collect();
                were.try_for_each(|was| self.symbols(was, &are, new))?;
            }
            if let Some(old) = before.iter().find_map(Target::module)
                && let Some(new) = now.iter().find_map(Target::module)
            {
                self.modules(old, Some(new), suspect, depth + 1)?;
            }
        }
        Ok(())
    }

    fn symbols(&mut self, was: &Declared, are: &[&Declared], module: &Module) -> Result<()> {
        use SymbolKind::{Class, Enum, Interface, Struct, Type};
        let Some(now) = self.signatures(was, are) else { return Ok(()) };
        let has_members =
            |one: &Declared| [Class, Struct, Enum, Interface].contains(&one.symbol.kind);
        // An alias stands for all that its type has.
        let is_alias = now.symbol.kind == Type && now.symbol.signature.contains('=');
        if (has_members(was) && has_members(now))
            || (was.file.rules.any_type_has_methods && !is_alias)
        {
            self.members(was, now, module)?;
        }
        Ok(())
    }

    fn members(&mut self, was: &Declared, now: &Declared, module: &Module) -> Result<()> {
        let (owner, were, are) = (&was.symbol.name, self.base.members(was), self.head.members(now));
        for name in (was.file.rules.lost_traits)((was, &were), (now, &are)) {
            self.report_altered(now, was, format!("`{owner}` no longer implements `{name}`."));
        }
        let mut by_name = HashMap::<_, Vec<_>>::new();
        are.iter().for_each(|member| by_name.entry(&member.symbol.name).or_default().push(member));
        for member @ Declared { file, symbol } in &were {
            let namesakes = by_name.get(&symbol.name).map_or(&[][..], Vec::as_slice);
            if symbol.implements.is_none()
                && !file.is_hidden(symbol)
                && self.signatures(member, namesakes).is_none()
                && !self.head.has_undeclared_member(module, now, &symbol.name)?
            {
                self.report_gone(member, format!("`{}` is no longer exported.", symbol.qualified));
            }
        }
        let is_required = |member: &&Declared| member.file.is_required(&member.symbol);
        for member in are.iter().filter(is_required) {
            let name = &member.symbol.name;
            let was_required = were.iter().filter(is_required).any(|old| old.symbol.name == *name);
            if !was_required && !now.symbol.signature.contains(SEALED) {
                let message = format!("Whatever implements `{owner}` must now supply `{name}`.");
                self.report_altered(member, was, message);
            }
        }
        Ok(())
    }

    /// Reports unless one of `are` serves the callers of `was`. Returns the one that comes closest.
    fn signatures<'d>(&mut self, was: &Declared, are: &[&'d Declared]) -> Option<&'d Declared> {
        let problem = |now: &Declared| api::incompatibility(&self.base, was, &self.head, now);
        let fitting = are.iter().filter(|now| problem(now).is_none());
        if let Some(now) = fitting.min_by_key(|now| now.symbol.kind != was.symbol.kind) {
            return Some(now);
        }
        let (name, signature) = (&was.symbol.qualified, &was.symbol.signature);
        let now = are.iter().max_by_key(|now| {
            signature.bytes().zip(now.symbol.signature.bytes()).take_while(|(a, b)| a == b).count()
        })?;
        let message = format!("`{name}` {}: it was {}.", problem(now)?, quoted(signature));
        if self.seen_symbols.insert((was.file.path.clone(), was.symbol.name_byte)) {
            self.report_altered(now, was, message);
        }
        Some(now)
    }

    fn report_altered(&mut self, now: &Declared, was: &Declared, message: String) {
        let line = self.change.file(&now.file.path).map(|_| now.symbol.span.first_line);
        self.report([&now.file.path, &was.file.path], line, message);
    }

    fn report_gone(&mut self, was: &Declared, message: String) {
        let file = self.head.files.get(&was.file.path).and_then(Option::as_ref);
        let hidden = file.and_then(|file| {
            file.named(&was.symbol.name).find(|symbol| symbol.qualified == was.symbol.qualified)
        });
        let line = hidden.map(|symbol| symbol.span.first_line);
        if self.seen_symbols.insert((was.file.path.clone(), was.symbol.name_byte)) {
            self.report([&was.file.path], line, message);
        }
    }

    /// Reports at the first of `places` that the change touches.
    fn report<'p>(
        &mut self,
        places: impl IntoIterator<Item = &'p RepoPath>,
        line: Option<u32>,
        message: String,
    ) {
        if let Some(file) = places.into_iter().find_map(|path| self.change.file(path)) {
            let line = line.or(file.first_line());
            self.breaks.insert(Break { path: file.path.clone(), line, message });
        }
    }
}
