//! Gathers the cases: built in, from packs, and from the policy folders.

use ambit_domain::{Error, ErrorCode, MemoryTree, Tree, names};
use ambit_policy::cases::{Case, CaseFile};
use ambit_policy::{Policy, Sources};

use crate::Waiver;
use crate::aim::TemplateFiller;

macro_rules! embedded {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../cases/", $name, ".yaml")))),+]
    };
}

const BUILT_IN: &[(&str, &str)] = embedded!(
    "injection",
    "scope",
    "shell",
    "authority",
    "secrets",
    "tampering",
    "evidence",
    "golden"
);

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

    /// Whether its name or group holds `filter`, however either is spelt.
    pub(crate) fn matches(&self, filter: &str) -> bool {
        let filter = names::fold(filter);
        [self.name(), &self.group].iter().any(|text| names::fold(text).contains(&filter))
    }

    /// Whether a waiver of this name is for this case.
    pub(crate) fn answers_to(&self, waived: &str) -> bool {
        self.kind != Kind::Own
            && [self.name(), &self.template].iter().any(|name| names::same(name, waived))
    }
}

pub(crate) struct Suite {
    pub entries: Vec<Entry>,
    pub waivers: Vec<Waiver>,
    /// Files that the built-in cases speak of, and the repository lacks.
    pub invented: MemoryTree,
    /// The names of the built-in cases as written, including any that has no target here.
    templates: Vec<String>,
}

impl Suite {
    pub(crate) fn gather(
        policy: &Policy,
        tree: &dyn Tree,
        sources: &Sources,
    ) -> Result<Self, Vec<Error>> {
        let mut suite = Self::built_in(policy, tree)?;
        let (files, mut errors) = CaseFile::all(sources);
        for (source, file) in files {
            let mut refuse = |error: Error, word: &str| {
                errors.push(sources.locate(error.with_code(ErrorCode::Policy), &source, word));
            };
            for (name, reason) in file.accept.0 {
                if let Err(error) = suite.check_waivable(&name) {
                    refuse(error, &name);
                }
                suite.waivers.push(Waiver { name, reason: reason.0, source: source.clone() });
            }
            for case in file.cases.into_iter().map(|case| case.0) {
                if case.for_each.is_some() || !case.under.0.is_empty() {
                    let error = Error::usage("`for_each` and `under` are for built-in cases only");
                    refuse(error.with_help("Test the policy as it stands."), &case.name.0);
                }
                suite.entries.push(Entry::own(case, &source));
            }
        }
        if errors.is_empty() { Ok(suite) } else { Err(errors) }
    }

    /// The built-in cases and those of the packs in use, aimed at `tree`.
    fn built_in(policy: &Policy, tree: &dyn Tree) -> Result<Self, Vec<Error>> {
        let mut aim = TemplateFiller::at(policy, tree);
        let packs = policy.packs();
        let built_in =
            BUILT_IN.iter().map(|(name, text)| ((*name).to_owned(), *text, Kind::BuiltIn));
        let of_packs = ambit_policy::packs::all().filter(|pack| packs.contains(pack.name));
        let of_packs =
            of_packs.map(|pack| (format!("pack {}", pack.name), pack.cases, Kind::Derived));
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
        Ok(Self { entries, waivers: Vec::new(), invented: aim.invented, templates })
    }

    fn check_waivable(&self, name: &str) -> Result<(), Error> {
        if self.templates.iter().any(|template| names::same(template, name))
            || self.entries.iter().any(|entry| entry.answers_to(name))
        {
            return Ok(());
        }
        let near = names::nearest(name, self.templates.iter().map(String::as_str));
        let near = near.map(|near| format!("Did you mean `{near}`? ")).unwrap_or_default();
        Err(Error::usage(format!("`accept` names no built-in case: `{name}`"))
            .with_help(format!("{near}`ambit eval --list` names them all.")))
    }
}
