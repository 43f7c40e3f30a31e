//! Claims about a change: the forms that Ambit can test, and the evidence for or against each.
//!
//! Invariant: a claim that could not be tested to the end is `inferred`, never `proven`.

use ambit_domain::{
    Basis, CheckSpec, Claim, Code, Error, FileChange, Notes, Observation, Receipt, ReceiptStatus,
    Result, names, text,
};
use ambit_ecosystems::other::is_code;

use crate::wording::excerpt;
use crate::{Case, Redactor, api};

mod form;
mod search;
#[cfg(test)]
mod tests;
mod usage;

use form::Form;

/// How many places a claim cites.
const MOST_EVIDENCE: usize = 50;
/// How many characters of a claim a finding repeats.
const LONGEST_QUOTE: usize = 200;

/// What testing one claim found.
struct Outcome {
    basis: Basis,
    evidence: Vec<String>,
    /// How many more places there are than `evidence` lists.
    unlisted: usize,
    /// For a claim that is not proven, why not.
    reason: String,
}

impl Outcome {
    fn proven(evidence: Vec<String>) -> Self {
        Self { basis: Basis::Proven, evidence, unlisted: 0, reason: String::new() }
    }

    fn refuted(reason: String, evidence: Vec<String>) -> Self {
        Self { basis: Basis::Refuted, evidence, unlisted: 0, reason }
    }

    fn untested(reason: String) -> Self {
        Self { basis: Basis::Inferred, evidence: Vec::new(), unlisted: 0, reason }
    }
}

/// The claims of one verification, in the order in which they were made.
pub struct Claims(Vec<(Form, Claim)>);

impl Claims {
    /// Fails on a claim that starts like one of the known forms and does not complete it.
    pub fn parse<'t>(texts: impl IntoIterator<Item = &'t String>) -> Result<Self> {
        let mut claims: Vec<(Form, Claim)> = Vec::new();
        for text in texts {
            if !claims.iter().any(|(_, claim)| claim.text == *text) {
                claims.push((text.parse()?, untested_claim(text.clone())));
            }
        }
        Ok(Self(claims))
    }

    /// Fails on a claim that no change could prove, or that a plan must not store.
    pub fn check_for_plan(texts: &[String], defined: &[CheckSpec]) -> Result<()> {
        if texts.iter().any(|text| crate::redact(text) != *text) {
            let message = "a claim holds what looks like a credential, and a plan would store it";
            let help = "Pass that claim to `ambit verify`, or name only the start of the value.";
            return Err(Error::usage(message).with_help(help));
        }
        let known: Vec<_> = defined.iter().map(|check| check.name.as_str()).collect();
        let claims = Self::parse(texts)?;
        match claims.checks().find(|name| !known.iter().any(|known| names::same(name, known))) {
            // With no check yet, the change may bring the manifest from which one is detected.
            Some(name) if !known.is_empty() => Err(names::unknown("check", name, &known)),
            _ => Ok(()),
        }
    }

    /// The checks that are claimed to pass, and so have to run.
    pub fn checks(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|(form, _)| {
            if let Form::Passes(check) = form { Some(check.as_str()) } else { None }
        })
    }

    /// Tests the claims that are about the tree. It comes before the checks, as a refuted claim stops them.
    #[doc(hidden)]
    pub fn test_on_tree(&mut self, case: &Case) -> Result<Notes> {
        let mut notes = Notes::default();
        for (form, claim) in &mut self.0 {
            let outcome = match form {
                Form::Exists(path) => search::exists(case.head, path)?,
                Form::Contains(path, sought) => search::contains(case.head, path, sought)?,
                Form::Count(wanted, sought) => {
                    search::count(case.head, *wanted, sought, &claim.text)?
                }
                Form::Used(symbol) => usage::used(case.head, symbol)?,
                Form::ApiUnchanged => api_unchanged(case)?,
                Form::Passes(_) | Form::Prose => continue,
            };
            notes.append(settle(claim, outcome));
        }
        Ok(notes)
    }

    /// Tests the claims about checks, and adds one for each other check that passed.
    /// `receipts` are those of the judged tree, one for each required check.
    #[doc(hidden)]
    pub fn test_on_receipts(mut self, case: &Case, receipts: &[Receipt]) -> (Vec<Claim>, Notes) {
        let passed = receipts.iter().filter(|receipt| receipt.status == ReceiptStatus::Passed);
        let unclaimed: Vec<_> = passed
            .filter(|receipt| !self.checks().any(|check| names::same(check, &receipt.check)))
            .collect();
        for receipt in unclaimed {
            let claim = untested_claim(format!("passes:{}", receipt.check));
            self.0.push((Form::Passes(receipt.check.clone()), claim));
        }
        let mut redactor = Redactor::for_change(case.change);
        let (mut claims, mut notes) = (Vec::new(), Notes::default());
        for (form, mut claim) in self.0 {
            if let Form::Passes(check) = &form {
                notes.append(settle(&mut claim, passes(check, receipts)));
            }
            for text in [&mut claim.text].into_iter().chain(&mut claim.evidence) {
                *text = redactor.redact(text).into_owned();
            }
            claims.push(claim);
        }
        (claims, notes)
    }
}

fn untested_claim(text: String) -> Claim {
    Claim { text, basis: Basis::Inferred, evidence: Vec::new() }
}

fn settle(claim: &mut Claim, outcome: Outcome) -> Notes {
    let mut notes = Notes::default();
    let Outcome { basis, mut evidence, unlisted, reason } = outcome;
    let shown = excerpt(&claim.text, LONGEST_QUOTE);
    let more = unlisted + evidence.len().saturating_sub(MOST_EVIDENCE);
    evidence.truncate(MOST_EVIDENCE);
    if more > 0 {
        evidence.push(format!("and {more} more"));
    }
    match basis {
        Basis::Refuted => {
            let message = format!("\"{shown}\" is false: {reason}.");
            let mut seen = Observation::new(Code::ClaimRefuted, message);
            if evidence.is_empty() {
                evidence.push(reason);
            } else {
                seen = seen.detail(evidence.join("\n"));
            }
            notes.observe(seen);
        }
        Basis::Inferred => notes.risk(format!("\"{shown}\" was not tested: {reason}.")),
        Basis::Proven => {}
    }
    (claim.basis, claim.evidence) = (basis, evidence);
    notes
}

fn passes(check: &str, receipts: &[Receipt]) -> Outcome {
    match receipts.iter().find(|receipt| names::same(check, &receipt.check)) {
        Some(receipt) if receipt.status == ReceiptStatus::Passed => {
            Outcome::proven(vec![receipt.citation()])
        }
        Some(receipt) if receipt.status.is_failure() => {
            Outcome::refuted("the check did not pass".to_owned(), vec![receipt.citation()])
        }
        Some(_) => Outcome::untested("the check did not run".to_owned()),
        None => Outcome::refuted(format!("no check is named `{check}`"), Vec::new()),
    }
}

fn api_unchanged(case: &Case) -> Result<Outcome> {
    let breaks = api::breaks(case)?;
    if let Some(breaks) = breaks.as_ref().filter(|breaks| !breaks.is_empty()) {
        let places = breaks.iter().map(|found| {
            let line = found.line.map(|line| format!(":{line}")).unwrap_or_default();
            format!("{}{line}: {}", found.path, found.message)
        });
        let reason =
            format!("the change breaks {}", text::count(breaks.len(), "exported declaration"));
        return Ok(Outcome::refuted(reason, places.collect()));
    }
    let was_read = |file: &&FileChange| {
        case.source(file).is_some_and(|source| {
            source.old.is_some() && source.new.is_some() == file.new.is_some()
        })
    };
    let mut code =
        case.change.files.iter().filter(|file| file.old.is_some() && is_code(&file.path));
    if let Some(file) = code.find(|file| !was_read(file)) {
        let reason = format!("Ambit cannot read the declarations in {}", file.path);
        return Ok(Outcome::untested(reason));
    }
    if breaks.is_none() {
        return Ok(Outcome::untested("the re-exports were too tangled to compare".to_owned()));
    }
    let files = text::count(case.sources.len(), "changed source file");
    let evidence = format!("every exported signature still fits its callers, in {files}");
    Ok(Outcome::proven(vec![evidence]))
}
