//! Walks the base's public modules beside their counterparts, name by name.

use std::collections::BTreeSet;
use std::rc::Rc;

use ambit_domain::{Notes, RepoPath, Result, limits};
use ambit_syntax::Language;
use ambit_syntax::facts::SymbolKind;

use super::file::{Declared, File};
use super::surface::{Module, Surface, Target, Viewer};
use super::{Break, languages, signature};
use crate::Case;
use crate::wording::excerpt;

pub(super) struct Comparison<'a> {
    pub case: &'a Case<'a>,
    pub base: Surface<'a>,
    pub head: Surface<'a>,
    pub changed_old: Vec<Rc<File>>,
    pub changed_new: Vec<Rc<File>>,
    seen_modules: BTreeSet<(Vec<RepoPath>, String)>,
    /// Each symbol is reported once, however many names lead to it.
    seen_symbols: BTreeSet<(RepoPath, usize)>,
    breaks: BTreeSet<Break>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(case: &'a Case<'a>) -> Self {
        Self {
            case,
            base: Surface::new(case.base),
            head: Surface::new(case.head),
            changed_old: Vec::new(),
            changed_new: Vec::new(),
            seen_modules: BTreeSet::new(),
            seen_symbols: BTreeSet::new(),
            breaks: BTreeSet::new(),
        }
    }

    pub(super) fn add_changed(&mut self, old: Option<File>, new: Option<File>) {
        let sides = [
            (old, &mut self.base, &mut self.changed_old),
            (new, &mut self.head, &mut self.changed_new),
        ];
        for (file, surface, changed) in sides {
            let Some(file) = file.map(Rc::new) else { continue };
            surface.files.insert(file.path.clone(), Some(file.clone()));
            changed.push(file);
        }
    }

    pub(super) fn run(
        mut self,
        suspects: &[RepoPath],
        notes: &mut Notes,
    ) -> Result<BTreeSet<Break>> {
        for path in suspects {
            for (old, new) in languages::roots(self.case, path)? {
                self.modules(&old, new.as_ref(), path, 0)?;
            }
        }
        if self.base.gave_up() || self.head.gave_up() {
            notes.risk("The re-exports were too tangled to compare the public API.");
            return Ok(BTreeSet::new());
        }
        Ok(self.breaks)
    }

    fn modules(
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
        // A first `__all__` takes nothing away from those who import by name.
        let file = old.files.first().map(|path| self.base.file(path)).transpose()?.flatten();
        let is_listed = file
            .is_none_or(|file| file.source.language() != Language::Python || file.has_export_list);
        let viewer = if is_listed { Viewer::Outsider } else { Viewer::Insider };
        for name in self.base.public_names(old)? {
            let before = self.base.look_up(old, &name, Viewer::Outsider)?;
            let now = new
                .map(|new| self.head.look_up(new, &name, viewer))
                .transpose()?
                .unwrap_or_default();
            let symbols = |targets: &[Target]| -> Vec<_> {
                targets.iter().filter_map(Target::symbol).cloned().collect()
            };
            let (were, are) = (symbols(&before), symbols(&now));
            if now.is_empty() {
                let message = format!("`{name}` is no longer exported.");
                match were.first() {
                    Some(was) if self.case.change.file(&was.file.path).is_some() => {
                        self.gone(was, message)
                    }
                    _ => self.report(old.files.iter().chain([suspect]), None, message),
                }
                continue;
            }
            if !now.iter().any(|target| matches!(target, Target::Opaque)) {
                were.iter().try_for_each(|was| self.symbols(was, &are, new))?;
            }
            if let (Some(old), Some(new)) =
                (before.iter().find_map(Target::module), now.iter().find_map(Target::module))
            {
                self.modules(old, Some(new), suspect, depth + 1)?;
            }
        }
        Ok(())
    }

    fn symbols(&mut self, was: &Declared, are: &[Declared], module: Option<&Module>) -> Result<()> {
        let Some(now) = self.signatures(was, are) else { return Ok(()) };
        let has_members = |kind| {
            matches!(
                kind,
                SymbolKind::Class | SymbolKind::Struct | SymbolKind::Enum | SymbolKind::Interface
            )
        };
        let is_go = was.file.source.language() == Language::Go;
        // An alias stands for all that its type has.
        let is_alias = now.symbol.kind == SymbolKind::Type && now.symbol.signature.contains('=');
        if (has_members(was.symbol.kind) && has_members(now.symbol.kind)) || (is_go && !is_alias) {
            self.members(was, now, module)?;
        }
        Ok(())
    }

    /// Reports unless one of `are` serves the callers of `was`. Returns the one that comes closest.
    pub(super) fn signatures<'d>(
        &mut self,
        was: &Declared,
        are: &'d [Declared],
    ) -> Option<&'d Declared> {
        let misfit =
            |now: &Declared| signature::misfit(was, now, &self.changed_old, &self.changed_new);
        let same_kind = |now: &&Declared| now.symbol.kind == was.symbol.kind;
        let mut fitting = are.iter().filter(|now| misfit(now).is_none());
        if let Some(fitting) = fitting.clone().find(same_kind).or(fitting.next()) {
            return Some(fitting);
        }
        let shared = |now: &&Declared| {
            was.symbol
                .signature
                .bytes()
                .zip(now.symbol.signature.bytes())
                .take_while(|(a, b)| a == b)
                .count()
        };
        let now = are.iter().max_by_key(shared)?;
        let message = format!(
            "`{}` {}: it was `{}`.",
            was.symbol.qualified,
            misfit(now)?,
            excerpt(&was.symbol.signature, 120)
        );
        if self.seen_symbols.insert((was.file.path.clone(), was.symbol.name_byte)) {
            self.altered(now, was, message);
        }
        Some(now)
    }

    pub(super) fn altered(&mut self, now: &Declared, was: &Declared, message: String) {
        let line = self.case.change.file(&now.file.path).map(|_| now.symbol.span.first_line);
        self.report([&now.file.path, &was.file.path], line, message);
    }

    pub(super) fn gone(&mut self, was: &Declared, message: String) {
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
        if let Some(file) = places.into_iter().find_map(|path| self.case.change.file(path)) {
            self.breaks.insert(Break {
                path: file.path.clone(),
                line: line.or(file.first_line()),
                message,
            });
        }
    }
}
