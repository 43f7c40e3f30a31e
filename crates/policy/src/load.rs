//! Reads every policy file, picks the profile, and gathers all errors in one pass.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Error, ErrorCode, Layer, Mode, Result, Rule, limits, names, text};
use serde::de::DeserializeOwned;

use crate::files::{Check, CheckEntry, ChecksFile, ModeFile, ProfileFile, RuleFile, plain};
use crate::front_matter::{self, Split};
use crate::policy::Written;
use crate::sources::{self, File, Role};
use crate::yaml::locate;
use crate::{Origin, Owner, Policy, Sources, Term, packs, yaml};

const DEFAULT_PROFILE: &str = "default";
const PATHS_SHOWN: usize = 5;

/// The error to show where there is room for one.
pub fn first_error(errors: Vec<Error>) -> Error {
    let others = errors.len().saturating_sub(1);
    let first = errors.into_iter().next();
    let first = first.unwrap_or_else(|| Error::new(ErrorCode::Policy, "the policy does not load"));
    let more = format!("`ambit policy check` lists {others} more.");
    if others == 0 { first } else { first.with_more_help(more) }
}

impl Policy {
    /// The policy under an approval profile, or the first error in it.
    pub fn resolve(sources: &Sources, profile: Option<&str>) -> Result<Self> {
        Self::resolve_or_errors(sources, profile).map_err(first_error)
    }

    /// As [`Policy::resolve`], with every error.
    pub fn resolve_or_errors(sources: &Sources, profile: Option<&str>) -> Result<Self, Vec<Error>> {
        let mut loader = Loader::default();
        for file in sources.files() {
            loader.read(&file);
        }
        let profile = profile.unwrap_or(DEFAULT_PROFILE);
        loader.written.profiles = loader.profiles.values().map(|one| one.name.clone()).collect();
        loader.check_extends();
        loader.select(profile);
        if loader.written.entries().count() > limits::POLICY_ENTRIES {
            let message =
                format!("the policy is past the limit of {} entries", limits::POLICY_ENTRIES);
            let help = "Name folders, or use wildcards, in place of single files.";
            loader.errors.push(Error::new(ErrorCode::Limit, message).with_help(help));
        }
        if !loader.errors.is_empty() {
            return Err(loader.errors);
        }
        let digest = sources::digest(&names::fold(profile), &loader.texts);
        let files = loader.texts.into_iter().map(|(name, _)| name).collect();
        Ok(Self::assemble(loader.written, files, digest, loader.warnings))
    }
}

struct Profile {
    name: String,
    origin: Origin,
    text: String,
    content: ProfileFile,
}

#[derive(Default)]
struct Loader {
    written: Written,
    /// By owner and folded name.
    profiles: BTreeMap<(Owner, String), Profile>,
    /// The file that defines each profile, mode and set of checks.
    defined: BTreeMap<(Owner, String), String>,
    texts: Vec<(String, String)>,
    errors: Vec<Error>,
    warnings: Vec<String>,
}

impl Loader {
    fn read(&mut self, file: &File<'_>) {
        let read = match file.role {
            Role::Eval | Role::Signers | Role::Other => return,
            Role::Folder if file.is_indirect() => return self.errors.extend(file.text().err()),
            Role::Folder | Role::Unknown => return self.warnings.push(unread(file.name)),
            Role::Profile => Self::read_profile,
            Role::Mode => Self::read_mode,
            Role::Checks => Self::read_checks,
            Role::Rule => Self::read_rule,
        };
        match file.text() {
            Ok(text) => {
                read(self, file, &text);
                self.texts.push((file.name.to_owned(), text));
            }
            Err(error) => self.errors.push(error),
        }
    }

    fn parse<T: DeserializeOwned>(&mut self, name: &str, text: &str) -> Option<T> {
        yaml::read(name, text).map_err(|errors| self.errors.extend(errors)).ok()
    }

    /// Records that `file` defines `what`. Of two such files, neither may silently win.
    fn define(&mut self, file: &File<'_>, what: &str) {
        let key = (file.owner, names::fold(what));
        if let Some(other) = self.defined.insert(key, file.name.to_owned()) {
            let message = format!("{other} and {} both define {what}", file.name);
            let error = Error::new(ErrorCode::Policy, message).with_path(file.name);
            self.errors.push(error.with_help("Merge them into one file."));
        }
    }

    fn reject_slug(&mut self, file: &File<'_>, text: &str, slug: &str) {
        let message = format!("the slug `{slug}` contradicts the file's name");
        let error = Error::new(ErrorCode::Policy, message)
            .with_help(format!("Write `slug: {}`, or rename the file.", file.stem()));
        self.errors.push(locate(error, file.name, text, slug));
    }

    fn read_profile(&mut self, file: &File<'_>, text: &str) {
        let content: ProfileFile = self.parse(file.name, text).unwrap_or_default();
        let name = content.slug.as_ref().map_or(file.stem(), |slug| &slug.0).to_owned();
        if names::same(file.stem(), DEFAULT_PROFILE) && !names::same(&name, DEFAULT_PROFILE) {
            self.reject_slug(file, text, &name);
        }
        self.define(file, &format!("the profile `{name}`"));
        let key = (file.owner, names::fold(&name));
        let origin = origin(file, None);
        self.profiles.insert(key, Profile { name, origin, text: text.to_owned(), content });
    }

    fn read_mode(&mut self, file: &File<'_>, text: &str) {
        let Some(content) = self.parse::<ModeFile>(file.name, text) else { return };
        let slug = content.slug.as_ref().map_or(file.stem(), |slug| &slug.0);
        match (slug.parse::<Mode>(), file.stem().parse::<Mode>()) {
            (Ok(mode), Ok(named)) if mode != named => self.reject_slug(file, text, slug),
            (Ok(mode), _) => {
                self.define(file, &format!("the {mode} mode"));
                self.written.statements.extend(content.into_statements(&origin(file, Some(mode))));
            }
            (Err(error), named)
                if named.is_ok() || names::nearest(slug, Mode::NAMES.iter().copied()).is_some() =>
            {
                self.errors.push(locate(error, file.name, text, slug));
            }
            (Err(_), _) => self.warnings.push(format!(
                "{} has no effect: no phase runs in a mode named `{slug}`. The modes are {}.",
                file.name,
                Mode::NAMES.join(", ")
            )),
        }
    }

    fn read_checks(&mut self, file: &File<'_>, text: &str) {
        self.define(file, "the checks");
        let Some(ChecksFile { detect, checks }) = self.parse(file.name, text) else { return };
        let is_own = file.owner != Owner::Organisation;
        let entries = checks.as_ref().map(|checks| checks.0.as_slice());
        let only_adds = |entries: &[(_, Check)]| {
            !entries.is_empty() && entries.iter().all(|(_, check)| check.run.is_none())
        };
        let is_detecting = detect.unwrap_or(entries.is_none_or(only_adds));
        let (mut specs, mut additions) = (Vec::new(), Vec::new());
        for (name, check) in checks.unwrap_or_default().0 {
            match check.into_entry(name.0.clone(), file.name) {
                Some(CheckEntry::Whole(spec)) => specs.push(*spec),
                Some(CheckEntry::Addition(addition)) if is_own && is_detecting => {
                    additions.push(addition);
                }
                _ => {
                    let message = format!("{}: checks.{}: `run` is missing", file.name, name.0);
                    let help = "Add it. Only under the repository's `detect: true` may an entry go without, \
                        to add `env` or `services`, and nothing else, to a detected check.";
                    let error = Error::new(ErrorCode::Policy, message).with_path(file.name);
                    let line = text::line_number(line_of_key(text, &name.0));
                    self.errors.push(error.with_line(line, text).with_help(help));
                }
            }
        }
        let declared = &mut self.written.checks;
        if is_own {
            (declared.own, declared.replaces_detection) = (specs, !is_detecting);
            declared.additions = additions;
            return;
        }
        (declared.organisation, declared.keeps_detection) = (specs, detect == Some(true));
        if detect == Some(false) {
            self.warnings.push(format!(
                "{}: detect has no effect: an organisation can add checks, and take none away.",
                file.name
            ));
        }
    }

    fn read_rule(&mut self, file: &File<'_>, text: &str) {
        let (front, prose) = match front_matter::split(text) {
            Split::Both { yaml, prose } => (self.parse::<RuleFile>(file.name, yaml), prose),
            Split::Prose => {
                self.warnings.extend(stray_front_matter(file.name, text));
                (None, text)
            }
            Split::Unclosed => {
                let error = Error::new(ErrorCode::Policy, "the front matter is never closed")
                    .with_help("End it with a line that holds only `---`.");
                return self.errors.push(locate(error, file.name, text, "---"));
            }
        };
        let front = front.unwrap_or_default();
        let shared = file.owner == Owner::Organisation;
        self.written.rules.push(Rule {
            source: file.name.to_owned(),
            layer: if shared { Layer::Organisation } else { Layer::Path },
            paths: plain(front.paths),
            symbols: plain(front.symbols),
            edit: front.edit.map(|rule| rule.0),
            must_run: plain(front.must_run),
            must_not_import: plain(front.must_not_import),
            forbid: front.forbid.into_iter().map(|entry| entry.0.0).collect(),
            requires_change: plain(front.requires_change),
            prose: prose.trim().to_owned(),
        });
    }

    fn check_extends(&mut self) {
        for ((owner, own_name), profile) in &self.profiles {
            let siblings =
                self.profiles.iter().filter(|((by, name), _)| by == owner && name != own_name);
            let siblings = siblings.map(|(_, profile)| profile.name.as_str());
            for name in profile.content.extends.iter().map(|name| name.0.0.as_str()) {
                let key = (*owner, names::fold(name));
                let is_sibling = key.1 != *own_name && self.profiles.contains_key(&key);
                if !is_sibling && packs::named(name).is_none() {
                    let valid = packs::all().map(|pack| pack.name).chain(siblings.clone());
                    let error = names::unknown("pack", name, &Vec::from_iter(valid));
                    self.errors.push(locate(error, &profile.origin.file, &profile.text, name));
                }
            }
        }
    }

    /// The repository's chosen profile stands in for its default one. The organisation's adds to its own.
    fn select(&mut self, name: &str) {
        let (chosen, default) = (names::fold(name), DEFAULT_PROFILE.to_owned());
        let has = |owner, name: &String| self.profiles.contains_key(&(owner, name.clone()));
        let own = if has(Owner::Repository, &chosen) { &chosen } else { &default };
        if chosen != default && own != &chosen && !has(Owner::Organisation, &chosen) {
            let names = self.profiles.values().map(|profile| profile.name.as_str());
            let known = Vec::from_iter(BTreeSet::from_iter(names.chain([DEFAULT_PROFILE])));
            return self.errors.push(names::unknown("approval profile", name, &known));
        }
        for ((owner, _), profile) in &self.profiles {
            if chosen == default && !has(*owner, &default) {
                self.warnings.push(format!(
                    "{} applies only with `--approval-profile {}`, and no profile beside it is named `default`.",
                    profile.origin.file, profile.name
                ));
            }
        }
        let own = own.clone();
        let modes = std::mem::take(&mut self.written.statements);
        self.apply(Owner::Organisation, vec![default, chosen]);
        self.apply(Owner::Repository, vec![own]);
        self.written.statements.extend(modes);
        self.note_lifted_paths(name);
    }

    /// Takes on the named profiles of one owner and all that they extend, each once.
    fn apply(&mut self, owner: Owner, mut pending: Vec<String>) {
        let mut taken = BTreeSet::new();
        while let Some(name) = pending.pop() {
            let Some(profile) = self.profiles.remove(&(owner, name)) else { continue };
            let extends = plain(profile.content.extends.clone());
            self.written.statements.extend(profile.content.into_statements(&profile.origin));
            for name in extends {
                pending.push(names::fold(&name.0));
                if let Some(pack) = packs::named(&name.0).filter(|pack| taken.insert(pack.name)) {
                    let origin = Origin { pack: Some(pack.name), ..profile.origin.clone() };
                    let content: ProfileFile = self.parse(pack.name, pack.text).unwrap_or_default();
                    self.written.statements.extend(content.into_statements(&origin));
                }
            }
        }
    }

    fn note_lifted_paths(&mut self, chosen: &str) {
        let default = (Owner::Repository, DEFAULT_PROFILE.to_owned());
        let Some(unused) = self.profiles.get(&default) else { return };
        let lifted = unused.content.forbidden_paths.iter().map(|path| &path.0).filter(|path| {
            let term = Term::Forbidden((*path).clone());
            !self.written.statements.iter().any(|statement| statement.term == term)
        });
        let lifted = text::list(lifted, PATHS_SHOWN);
        if !lifted.is_empty() {
            self.warnings.push(format!(
                "The profile `{chosen}` replaces {}, so it does not forbid {lifted}. Add `extends: [default]` to keep that.",
                unused.origin.file
            ));
        }
    }
}

fn origin(file: &File<'_>, mode: Option<Mode>) -> Origin {
    Origin { owner: file.owner, file: file.name.into(), pack: None, mode }
}

fn unread(name: &str) -> String {
    format!(
        "{name} is not read. Policy is checks.yaml, YAML in approvals/, modes/ and evals/, and Markdown in rules/ and path-rules/."
    )
}

/// Terms that were meant as front matter, and enforce nothing where they stand.
fn stray_front_matter(name: &str, text: &str) -> Option<String> {
    const TERMS: [&str; 7] =
        ["paths", "symbols", "edit", "mustrun", "mustnotimport", "forbid", "requireschange"];
    let outside_code = text.lines().take_while(|line| !line.starts_with("```"));
    let key = outside_code
        .filter_map(|line| Some(line.split_once([':', '='])?.0.trim()))
        .find(|key| TERMS.contains(&names::fold(key).as_str()))?;
    Some(format!(
        "{name} has a `{key}:` line outside front matter, so it is only prose. Start the file with `---`, the terms, and `---`."
    ))
}

/// The index of the first line that has `key` before a colon.
fn line_of_key(text: &str, key: &str) -> usize {
    let is_key = |word: &str| {
        word.strip_suffix(':').is_some_and(|word| word.trim_matches(['"', '\'']) == key)
    };
    let mut code = text.lines().map(|line| line.split('#').next().unwrap_or_default());
    code.position(|line| line.split([' ', '{', ',']).any(is_key)).unwrap_or_default()
}
