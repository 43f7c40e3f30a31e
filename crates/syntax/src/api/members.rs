//! The fields, variants, methods and trait implementations of a public type.

use std::rc::Rc;

use ambit_domain::Result;

use super::{Declared, File, Module, Surface, Target, Viewer, tokens};
use crate::facts::{Symbol, SymbolKind, Visibility};

/// How many classes a method is looked for in, upwards from its own.
const MOST_ANCESTORS: usize = 16;

impl Surface<'_> {
    /// The public members that `owner` has in its own file, and in changed files that can add to it.
    pub fn members(&self, owner: &Declared) -> Vec<Declared> {
        let (name, home) = (&owner.symbol.name, &owner.file);
        let adds_to_it = |file: &&Rc<File>| {
            file.source.language() == home.source.language()
                && (home.rules.files_share_types)(&file.path, &home.path)
                && !file.named(name).any(|namesake| namesake.kind == owner.symbol.kind)
                && file.path != home.path
        };
        let mut members = Vec::new();
        for file in [home].into_iter().chain(self.changed.iter().filter(adds_to_it)) {
            let belongs = |symbol: &Symbol| match file.parent(symbol) {
                _ if symbol.kind == SymbolKind::Impl => {
                    symbol.name == *name && symbol.implements.is_some()
                }
                Some(parent) if parent.kind == SymbolKind::Impl => parent.name == *name,
                Some(parent) => parent.qualified == owner.symbol.qualified,
                None => symbol.qualified.starts_with(&format!("{name}.")),
            };
            let blocks = file.named(name).filter(|symbol| symbol.kind == SymbolKind::Impl);
            for symbol in file.owned_by(name).chain(blocks) {
                if symbol.visibility == Visibility::Public && belongs(symbol) {
                    members.push(Declared { file: file.clone(), symbol: symbol.clone() });
                }
            }
        }
        members
    }

    /// Whether a class of `module` sets the member `name` on its instances, or inherits it.
    pub fn has_undeclared_member(
        &mut self,
        module: &Module,
        class: &Declared,
        name: &str,
    ) -> Result<bool> {
        let rules = class.file.rules;
        if rules.universal_members.contains(&name) {
            return Ok(true);
        }
        let is_one_scope = class.file.source.language().support().facts.folder_is_one_scope;
        let mut pending = vec![class.clone()];
        for _ in 0..MOST_ANCESTORS {
            let Some(class) = pending.pop() else { break };
            let (symbol, body) = (&class.symbol, class.file.text_of(&class.symbol));
            let is_set = rules.receiver_names.iter().any(|own| {
                body.contains(&format!("{own}.{name} ="))
                    || body.contains(&format!("{own}.{name}:"))
            });
            // The members of an alias are only part of its text.
            let is_spelled =
                symbol.kind == SymbolKind::Type && tokens::split(&symbol.signature).contains(&name);
            let is_declared = self.members(&class).iter().any(|member| member.symbol.name == name);
            if is_set || is_spelled || is_declared {
                return Ok(true);
            }
            let scope = if is_one_scope { module } else { &Module::of(class.file.path.clone()) };
            for base in (rules.supertypes)(&class) {
                if base != symbol.name && tokens::is_name(base) {
                    let targets = self.look_up(scope, base, Viewer::Insider)?;
                    pending.extend(targets.iter().filter_map(Target::symbol).cloned());
                }
            }
        }
        Ok(false)
    }
}
