//! `ambit attest`.

use std::path::PathBuf;

use ambit_app::attest::{self, Checked};
use ambit_domain::{Operator, Result, text};
use ambit_render::{Style, Tone};

use crate::console::{Console, Exit};

/// Write the last report out as evidence for another machine, or check such evidence
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ambit attest sign --key ~/.ssh/id_ed25519 --out /tmp/evidence.json
  ambit verify --base origin/main --no-checks --evidence /tmp/evidence.json")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Sign the last report, with its receipts and your approvals
    #[command(
        after_help = "Example:\n  ambit attest sign --key ~/.ssh/id_ed25519 --out /tmp/evidence.json"
    )]
    Sign {
        /// An SSH private key, or a public key that your SSH agent holds
        #[arg(long, value_name = "FILE")]
        key: PathBuf,

        /// Where to write the evidence
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Write the last report unsigned, for a later job of the same pipeline
    #[command(after_help = "Example:\n  ambit attest export --out /tmp/evidence.json")]
    Export {
        /// Where to write the evidence
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Check that evidence is from an allowed signer, and about this tree and these checks
    #[command(after_help = "Example:\n  ambit attest verify /tmp/evidence.json --base origin/main")]
    Verify {
        /// A file written by `ambit attest sign`
        file: PathBuf,

        /// Take signers and checks from the merge base with this revision
        #[arg(long, value_name = "REV")]
        base: Option<String>,
    },
}

pub(super) fn run(args: Args, console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?;
    let written = match args.action {
        Action::Sign { key, out } => {
            attest::sign(&workspace, &Operator::at_command_line(), &key, &out)?
        }
        Action::Export { out } => attest::export(&workspace, &out)?,
        Action::Verify { file, base } => {
            let checked = attest::verify(&workspace, &file, base.as_deref())?;
            console.show("attestation", &checked, |style| describe(&checked, style));
            return Ok(Exit::answer(checked.valid));
        }
    };
    console.show("evidence", &written, |style| {
        format!(
            "{} that tree {} is {}, in {}\n",
            if written.signed { "Signed" } else { "Wrote, unsigned," },
            written.tree.short(),
            style.paint(written.status, written.status),
            style.paint(Tone::Plain, written.file.display()),
        )
    });
    Ok(Exit::SUCCESS)
}

fn describe(checked: &Checked, style: Style) -> String {
    let mut out = String::new();
    if let Some(refusal) = &checked.refusal {
        let message = text::visible(&refusal.message);
        out += &format!("{}  {message}\n", style.paint(Tone::Bad, "refused"));
        out += &style.block(Tone::Plain, 2, refusal.help.as_deref().unwrap_or_default());
    }
    if let (Some(signer), Some(verdict)) = (&checked.signer, &checked.testimony) {
        let base = verdict.base.map(|base| format!(" against base {}", base.short()));
        let (valid, base) = (style.paint(Tone::Good, "valid"), base.unwrap_or_default());
        let (signer, tree) = (text::visible(signer), checked.tree.short());
        let status = style.paint(verdict.status, verdict.status);
        out += &format!("{valid}  {signer} signed that tree {tree} is {status}{base}\n");
        for receipt in &verdict.receipts {
            out += &style.row(receipt.status, format!("{:9}", receipt.status), &receipt.check);
        }
        for approval in &verdict.approvals {
            out += &format!("  approved  {}: {}\n", approval.code, text::visible(&approval.reason));
        }
    }
    out
}
