//! SSH signatures, through `ssh-keygen -Y`. Ambit never reads a private key itself.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;
use std::process::{Command, Output};

use ambit_domain::{Error, ErrorCode, Result};

use crate::process::complaint;

/// An armoured signature. `key` is a private key, or a public one that an SSH agent holds.
pub fn sign(key: &Path, namespace: &str, message: &[u8]) -> Result<Vec<u8>> {
    let output = run(keygen("sign").args(["-n", namespace, "-f"]).arg(key), message)?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let message = format!("could not sign with {}: {}", key.display(), complaint(&output));
    Err(Error::new(ErrorCode::Input, message)
        .with_help("Name an SSH private key, or a public key that your SSH agent holds."))
}

/// What a signature turned out to be.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Signature {
    /// Valid, from a key that may sign as this principal.
    By(String),
    /// Valid, but from a key that may not sign, or not in this namespace, or not now.
    Stranger,
    /// Not a signature of this message in this namespace.
    Invalid,
}

/// Checks `signature` against the text of an `allowed_signers` file.
pub fn verify(
    allowed: &str,
    namespace: &str,
    signature: &[u8],
    message: &[u8],
) -> Result<Signature> {
    let folder = crate::TempFolder::new("signature")?;
    let [signers_file, signature_file] =
        ["signers", "signature"].map(|name| folder.path().join(name));
    fs::write(&signature_file, signature).map_err(could_not_run)?;
    let about_signature = |operation| {
        let mut command = keygen(operation);
        command.arg("-s").arg(&signature_file);
        command
    };
    let checked = run(about_signature("check-novalidate").args(["-n", namespace]), message)?;
    if !checked.status.success() {
        return Ok(Signature::Invalid);
    }
    // One line at a time: ssh-keygen stops at a key's first line, which may be for another namespace.
    let lines = allowed.lines().map(str::trim);
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        fs::write(&signers_file, line).map_err(could_not_run)?;
        let found = run(about_signature("find-principals").arg("-f").arg(&signers_file), &[])?;
        for principal in String::from_utf8_lossy(&found.stdout).lines() {
            let mut verify = about_signature("verify");
            verify.args(["-n", namespace, "-I", principal, "-f"]).arg(&signers_file);
            if run(&mut verify, message)?.status.success() {
                return Ok(Signature::By(principal.to_owned()));
            }
        }
    }
    Ok(Signature::Stranger)
}

fn keygen(operation: &str) -> Command {
    let mut command = Command::new("ssh-keygen");
    command.args(["-Y", operation]);
    command
}

/// The message goes through a file, so that no size of it can fill a pipe.
fn run(command: &mut Command, message: &[u8]) -> Result<Output> {
    let input = || -> io::Result<File> {
        let mut file = tempfile::tempfile()?;
        file.write_all(message)?;
        file.rewind().map(|()| file)
    };
    input().and_then(|input| command.stdin(input).output()).map_err(could_not_run)
}

fn could_not_run(cause: io::Error) -> Error {
    Error::new(ErrorCode::Tool, format!("could not run ssh-keygen: {cause}"))
        .with_help("Signatures need OpenSSH 8.2 or later on PATH, and a writable temp folder.")
}
