//! Gets the source of a published package from its registry.

use std::fs;
use std::path::Path;

use serde::Deserialize;

use super::lab::{Lab, copy, tool};
use crate::support::{Result, cargo, files_below, output, run};

#[derive(Deserialize)]
#[serde(tag = "registry", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Published {
    Pypi {
        package: String,
    },
    /// With `for_tests`, those are installed beside its own dependencies.
    Npm {
        package: String,
        #[serde(default)]
        for_tests: Vec<String>,
    },
    Crates {
        package: String,
    },
    /// Debian's package of a Go module.
    Debian {
        package: String,
        module: String,
    },
}

impl Published {
    pub(super) fn unpack(&self, lab: &Lab, into: &Path) -> Result {
        let scratch = tempfile::tempdir()?;
        let scratch = scratch.path();
        let archive =
            || -> Result<_> { Ok(files_below(scratch)?.pop().ok_or("nothing was fetched")?) };
        let untar = || {
            run(tool("tar", into, &["--strip-components=1", "--no-same-owner", "-xzf"])
                .arg(archive()?))
        };
        match self {
            Self::Pypi { package } => {
                let download = ["download", "-q", "--no-binary", ":all:", "--no-deps", package];
                run(&mut tool(lab.python_peer("pip")?, scratch, &download))?;
                untar()
            }
            Self::Npm { package, for_tests } => {
                output(&mut tool("npm", scratch, &["pack", "--silent", package]))?;
                untar()?;
                if for_tests.is_empty() {
                    return Ok(());
                }
                run(&mut tool("npm", into, &["pkg", "delete", "devDependencies"]))?;
                run(tool("npm", into, &["install", "--silent", "--ignore-scripts", "--save-dev"])
                    .args(for_tests))
            }
            Self::Crates { package } => {
                let (name, version) = package.split_once('@').ok_or("a crate needs its version")?;
                let manifest = format!(
                    "package.name = 'fetch'\nlib.path = 'lib.rs'\ndependencies.{name} = '={version}'\n"
                );
                fs::write(scratch.join("Cargo.toml"), manifest)?;
                fs::write(scratch.join("lib.rs"), "")?;
                output(cargo().current_dir(scratch).args([
                    "vendor",
                    "--quiet",
                    "--respect-source-config",
                ]))?;
                copy(&scratch.join("vendor").join(name), into, "")?;
                // Otherwise Cargo would take it for a part of the workspace around it.
                let manifest = into.join("Cargo.toml");
                Ok(fs::write(&manifest, fs::read_to_string(&manifest)? + "\n[workspace]\n")?)
            }
            Self::Debian { package, module } => {
                output(&mut tool("apt-get", scratch, &["download", "-qq", package]))?;
                run(tool("dpkg-deb", scratch, &["-x"]).arg(archive()?).arg("."))?;
                copy(&scratch.join("usr/share/gocode/src").join(module), into, "")
            }
        }
    }
}
