//! The part of a repository whose checks a change can alter.
//!
//! Invariant: where the model cannot be sure of that part, it names none, and everything runs.

use std::collections::BTreeSet;

use ambit_domain::RepoPath;
use ambit_syntax::Language;

use crate::resolve::{FileId, resolver_of};
use crate::{Affected, Model, Package};

impl Model<'_> {
    /// `None` unless every changed path is a source file that is here, in a package, and read in full.
    pub fn affected(&self, changed: &[RepoPath]) -> Option<Affected> {
        let mut starts = BTreeSet::new();
        for path in changed {
            let id = self.id(path)?;
            self.links(id).filter(|links| !links.partial)?;
            starts.insert(id);
            self.package_of(path)?;
        }
        for (path, _) in self.incomplete_files() {
            // A manifest that could not be read may hide a whole package's dependencies.
            Language::of(path)?;
            starts.extend(self.id(path));
        }
        starts.extend(self.unresolved.iter().map(|(file, _)| *file));
        let dependents = self.dependents(&starts);
        let files: Vec<_> =
            starts.into_iter().chain(dependents.iter().map(|step| step.from)).collect();
        let path = |id: &FileId| self.path(*id).clone();
        Some(Affected {
            tests: files.iter().filter(|id| self.holds_tests(**id)).map(path).collect(),
            packages: self.affected_packages(changed, &files),
            files: files.iter().map(path).collect(),
        })
    }

    fn affected_packages(&self, changed: &[RepoPath], files: &[FileId]) -> Vec<Package> {
        let key = |package: &Package| (package.ecosystem, package.folder.clone());
        let mut reached: BTreeSet<_> =
            files.iter().filter_map(|id| self.package_of(self.path(*id))).map(key).collect();
        // A script at the top of a workspace may configure the tools of the packages below it.
        for path in changed {
            if let Some(above) = self.package_of(path)
                && resolver_of(above.ecosystem).has_configuring_scripts
                && path.parent().as_ref() == Some(&above.folder)
            {
                let below = self.packages().filter(|one| one.folder.is_within(&above.folder));
                reached.extend(below.map(key));
            }
        }
        let mut rest: Vec<_> = self.packages().collect();
        let mut packages = Vec::new();
        loop {
            let is_reached = |package: &mut &Package| {
                let mut folders = package.needs.iter().chain([&package.folder]);
                folders.any(|folder| reached.contains(&(package.ecosystem, folder.clone())))
            };
            let found: Vec<_> = rest.extract_if(.., is_reached).cloned().collect();
            if found.is_empty() {
                return packages;
            }
            reached.extend(found.iter().map(key));
            packages.extend(found);
        }
    }
}
