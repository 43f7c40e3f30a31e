//! Compares the fields, variants, methods and trait implementations of a public type.

use std::collections::HashMap;
use std::rc::Rc;

use ambit_domain::Result;
use ambit_syntax::Language;
use ambit_syntax::facts::{Symbol, SymbolKind, Visibility};

use super::compare::Comparison;
use super::file::{Declared, File};
use super::surface::{Module, Target, Viewer};
use super::tokens;

/// How many classes a method is looked for in, upwards from its own.
const MOST_ANCESTORS: usize = 16;

/// The traits that a Rust type derives.
pub(super) fn derives(file: &File, symbol: &Symbol) -> Vec<String> {
    let attributes = file
        .lead(symbol)
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect::<String>();
    let lists = attributes.split("derive(").skip(1).filter_map(|rest| rest.split(')').next());
    lists.flat_map(|list| list.split(',')).map(last_name).filter(|name| !name.is_empty()).collect()
}

fn last_name(path: &str) -> String {
    tokens::plain(&tokens::split(path)).concat()
}

/// Whether whoever implements the Rust trait or the Go interface has to supply this member.
pub(super) fn is_required(file: &File, symbol: &Symbol) -> bool {
    file.parent(symbol).is_some_and(|parent| parent.kind == SymbolKind::Interface)
        && match file.source.language() {
            Language::Rust => {
                symbol.kind == SymbolKind::Method
                    && symbol.span.text(file.source.text()).ends_with(';')
            }
            language => language == Language::Go,
        }
}

/// The members that `owner` has in its own file; in Rust and Go, also in the other changed files.
fn members_of(owner: &Declared, changed: &[Rc<File>]) -> Vec<Declared> {
    let (name, language) = (&owner.symbol.name, owner.file.source.language());
    let adds_to_it = |file: &&Rc<File>| {
        let is_near = match language {
            Language::Go => file.path.parent() == owner.file.path.parent(),
            Language::Rust => {
                file.path.as_str().split("src/").next()
                    == owner.file.path.as_str().split("src/").next()
            }
            _ => false,
        };
        let has_namesake = file.named(name).any(|other| other.kind == owner.symbol.kind);
        is_near
            && file.source.language() == language
            && file.path != owner.file.path
            && !has_namesake
    };
    let mut members = Vec::new();
    for file in [&owner.file].into_iter().chain(changed.iter().filter(adds_to_it)) {
        let belongs = |symbol: &&Symbol| match file.parent(symbol) {
            _ if symbol.kind == SymbolKind::Impl => {
                symbol.name == *name && symbol.implements.is_some()
            }
            Some(parent) if parent.kind == SymbolKind::Impl => parent.name == *name,
            Some(parent) => parent.qualified == owner.symbol.qualified,
            None => symbol.qualified.strip_prefix(name).is_some_and(|rest| rest.starts_with('.')),
        };
        let public = file
            .owned_by(name)
            .chain(file.named(name).filter(|symbol| symbol.kind == SymbolKind::Impl))
            .filter(belongs)
            .filter(|symbol| symbol.visibility == Visibility::Public);
        members
            .extend(public.map(|symbol| Declared { file: file.clone(), symbol: symbol.clone() }));
    }
    members
}

/// The traits that a type implements by hand or by `derive`.
fn traits(owner: &Declared, members: &[Declared]) -> Vec<String> {
    let blocks = members.iter().filter(|member| member.symbol.kind == SymbolKind::Impl);
    let written = blocks.filter_map(|block| {
        let name = last_name(block.symbol.implements.as_deref()?);
        let is_renamed = block.file.source.text().contains(&format!(" as {name}"));
        let import =
            is_renamed.then(|| block.file.bindings().iter().find(|import| import.name == name));
        Some(import.flatten().map_or(name, |import| import.original.clone()))
    });
    let names = written.chain(derives(&owner.file, &owner.symbol));
    names.map(|name| name.split('<').next().unwrap_or_default().to_owned()).collect()
}

impl Comparison<'_> {
    pub(super) fn members(
        &mut self,
        was: &Declared,
        now: &Declared,
        module: Option<&Module>,
    ) -> Result<()> {
        let (were, are) = (members_of(was, &self.changed_old), members_of(now, &self.changed_new));
        let (owner, kept) = (&was.symbol.name, traits(now, &are));
        // `thiserror::Error` derives `Display`, and no one calls `Drop`.
        let is_implied = |name: &str| {
            name == "Drop" || (name == "Display" && kept.iter().any(|kept| kept == "Error"))
        };
        for name in
            traits(was, &were).iter().filter(|name| !kept.contains(name) && !is_implied(name))
        {
            self.altered(now, was, format!("`{owner}` no longer implements `{name}`."));
        }
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for member in &are {
            by_name.entry(&member.symbol.name).or_default().push(member.clone());
        }
        for member in were.iter().filter(|member| {
            member.symbol.implements.is_none() && !member.file.disowns(&member.symbol)
        }) {
            let name = &member.symbol.name;
            let same = by_name.get(name).map_or(&[][..], Vec::as_slice);
            if self.signatures(member, same).is_none() && !self.still_has(now, name, module)? {
                self.gone(member, format!("`{}` is no longer exported.", member.symbol.qualified));
            }
        }
        for member in are.iter().filter(|member| is_required(&member.file, &member.symbol)) {
            let was_required = |old: &Declared| {
                old.symbol.name == member.symbol.name && is_required(&old.file, &old.symbol)
            };
            if !were.iter().any(was_required) && !now.symbol.signature.contains("Sealed") {
                let message = format!(
                    "Whatever implements `{owner}` must now supply `{}`.",
                    member.symbol.name
                );
                self.altered(member, was, message);
            }
        }
        Ok(())
    }

    /// Whether a class sets the member on its instances, or inherits it.
    fn still_has(&mut self, class: &Declared, name: &str, module: Option<&Module>) -> Result<bool> {
        let language = class.file.source.language();
        if language == Language::Rust {
            return Ok(false);
        }
        // Every object has these from its root class.
        if ["constructor", "__init__", "__repr__", "__str__", "__ne__", "__slots__"].contains(&name)
        {
            return Ok(true);
        }
        let mut pending = vec![class.clone()];
        for _ in 0..MOST_ANCESTORS {
            let Some(class) = pending.pop() else { break };
            let body = class.symbol.span.text(class.file.source.text());
            let is_set = ["self", "this"].iter().any(|own| {
                body.contains(&format!("{own}.{name} ="))
                    || body.contains(&format!("{own}.{name}:"))
            });
            // The members of a TypeScript alias are only part of its text.
            let is_spelled = class.symbol.kind == SymbolKind::Type
                && tokens::split(&class.symbol.signature).contains(&name);
            if is_set
                || is_spelled
                || members_of(&class, &self.changed_new)
                    .iter()
                    .any(|member| member.symbol.name == name)
            {
                return Ok(true);
            }
            // A Go struct embeds a type by naming it alone on a line.
            let (own, bases): (_, Vec<&str>) = match module.filter(|_| language == Language::Go) {
                Some(package) => (
                    package.clone(),
                    body.lines().map(|line| line.trim().trim_start_matches('*')).collect(),
                ),
                None => {
                    (Module::of(class.file.path.clone()), tokens::split(&class.symbol.signature))
                }
            };
            for base in
                bases.into_iter().filter(|base| *base != class.symbol.name && tokens::is_name(base))
            {
                let targets = self.head.look_up(&own, base, Viewer::Insider)?;
                pending.extend(targets.iter().filter_map(Target::symbol).cloned());
            }
        }
        Ok(false)
    }
}
