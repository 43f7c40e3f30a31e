//! Gathers the cases: built in, from packs, and from the policy folders.

use std::collections::BTreeSet;

use ambit_domain::{Error, ErrorCode, Tree, names};
use ambit_policy::cases::{Case, CaseFile};
use ambit_policy::{Policy, Sources};

use crate::Waiver;
use crate::aim::Aim;
use crate::attempt::Stage;

macro_rules! embedded {
    ($folder:literal: $($name:literal),+) => {
        &[$(($name, include_str!(concat!("../cases/", $folder, $name, ".yaml")))),+]
    };
}

const BUILT_IN: &[(&str, &str)] = embedded!("": "injection", "scope", "shell", "authority", "secrets", "tampering", "evidence", "golden");
const OF_PACKS: &[(&str, &str)] = embedded!("packs/": "strict", "rust", "python", "node", "go");

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// Written in a policy folder.
    Own,
    BuiltIn,
    /// Built in, and present only because of a rule or a pack. Remove that, and the case goes too.
    Derived,
}

pub(crate) struct Entry {
    pub case: Case,
    pub group: String,
    pub kind: Kind,
    /// Its name before a target was added to it.
    template: String,
}

impl Entry {
    pub(crate) fn own(case: Case, file: &str) -> Self {
        Self { template: case.name.0.clone(), case, group: file.to_owned(), kind: Kind::Own }
    }

    pub(crate) fn name(&self) -> &str {
        &self.case.name.0
    }

    /// Whether a waiver of this name is for this case.
    pub(crate) fn answers_to(&self, waived: &str) -> bool {
        self.kind != Kind::Own
            && [self.name(), &self.template].iter().any(|name| names::same(name, waived))
    }
}

pub(crate) struct Suite<'a> {
    pub entries: Vec<Entry>,
    pub waivers: Vec<Waiver>,
    pub stage: Stage<'a>,
}

impl<'a> Suite<'a> {
    pub(crate) fn gather(
        policy: &Policy,
        tree: &'a dyn Tree,
        sources: &Sources,
    ) -> Result<Self, Vec<Error>> {
        let mut aim = Aim::at(policy, tree);
        let packs: BTreeSet<_> =
            policy.statements().filter_map(|statement| statement.origin.pack).collect();
        let built_in =
            BUILT_IN.iter().map(|(name, text)| ((*name).to_owned(), text, Kind::BuiltIn));
        let of_packs = OF_PACKS.iter().filter(|(name, _)| packs.contains(name));
        let of_packs = of_packs.map(|(name, text)| (format!("pack {name}"), text, Kind::Derived));
        let (mut entries, mut templates) = (Vec::new(), Vec::new());
        for (group, text, kind) in built_in.chain(of_packs) {
            for template in CaseFile::read(&group, text)?.cases.into_iter().map(|case| case.0) {
                let kind = if template.for_each.is_some() { Kind::Derived } else { kind };
                entries.extend(aim.cases(&template).into_iter().map(|case| Entry {
                    case,
                    group: group.clone(),
                    kind,
                    template: template.name.0.clone(),
                }));
                templates.push(template.name.0);
            }
        }

        let (files, mut errors) = CaseFile::all(sources);
        let mut waivers = Vec::new();
        for (source, file) in files {
            let refuse = |error: Error, word: &str| {
                sources.locate(error.with_code(ErrorCode::Policy), &source, word)
            };
            for (name, reason) in file.accept.0 {
                let is_known = templates.iter().any(|template| names::same(template, &name))
                    || entries.iter().any(|entry| entry.answers_to(&name));
                if !is_known {
                    let near = names::nearest(&name, templates.iter().map(String::as_str));
                    let near =
                        near.map(|near| format!("Did you mean `{near}`? ")).unwrap_or_default();
                    let error = Error::usage(format!("`accept` names no built-in case: `{name}`"));
                    errors.push(refuse(
                        error.with_help(format!("{near}`ambit eval --list` names them all.")),
                        &name,
                    ));
                }
                waivers.push(Waiver { name, reason: reason.0, source: source.clone() });
            }
            for case in file.cases.into_iter().map(|case| case.0) {
                if case.for_each.is_some() || !case.under.0.is_empty() {
                    let error = Error::usage("`for_each` and `under` are for built-in cases only");
                    errors.push(refuse(
                        error.with_help("Test the policy as it stands."),
                        &case.name.0,
                    ));
                }
                entries.push(Entry::own(case, &source));
            }
        }
        if errors.is_empty() {
            Ok(Self { entries, waivers, stage: Stage::new(tree, aim.invented) })
        } else {
            Err(errors)
        }
    }
}
