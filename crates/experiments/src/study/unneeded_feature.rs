//! The change brings new behaviour and tests. With that behaviour taken out, does any test notice?

use ambit_domain::{Code, Notes, Observation, RepoPath, Result, TaskKind, text};
use ambit_review::runs::{Edits, VariantTreeBuilder};
use ambit_syntax::execution::{Function, StandIn};
use ambit_syntax::facts::{SymbolKind, symbols};

use super::{Seen, Study, Suite};
use crate::code::{ChangedCode, CodeFile, DeclaredTest, Side};

const WITHOUT_FUNCTIONS: &str = "the change with its new functions emptied";
const WITHOUT_BEHAVIOUR: &str = "the new tests without the new behaviour";
const MOST_NAMED: usize = 5;

pub(super) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let (code, mut notes) = (seen.code, Notes::default());
    let is_settled =
        [Code::FixUnproven, Code::BehaviourChanged].iter().any(|code| study.knows(*code, None));
    if is_settled
        || !study.inputs.has_base_commit
        || !code.tests.files.iter().any(|file| file.grows)
    {
        return Ok(notes);
    }
    let suites = study.suites_for_any(code.files.iter().map(CodeFile::path));
    let is_partial = code.files.iter().any(|file| study.absent_suite(file.path()).is_some());
    if is_partial || !suites.iter().any(|suite| runs_new_tests(*suite, code)) {
        return Ok(notes);
    }
    let mut added = code.new_functions();
    added.retain(|(_, function)| !function.is_constructor);
    let is_in_tests =
        |name: &str| code.tests.files.iter().any(|file| text::mentions(&file.added_text, name));
    let named: Vec<_> = added.iter().filter(|(_, function)| is_in_tests(&function.name)).collect();

    if let Some((file, function)) = named.first() {
        let Some(edits) = emptied(seen, &added, Edits::default()) else { return Ok(notes) };
        if is_unnoticed(study, &suites, code, WITHOUT_FUNCTIONS, &edits)? == Some(true) {
            let names = text::list(
                added.iter().map(|(_, one)| format!("`{}`", one.qualified_name())),
                MOST_NAMED,
            );
            let message = format!(
                "Every test still passes when {names} does nothing and gives an empty answer."
            );
            notes.observe(
                Observation::new(Code::FeatureUnproven, message)
                    .at(file.path())
                    .line(function.line),
            );
        }
        return Ok(notes);
    }
    // A bug fix has been asked this very question.
    let new = if study.inputs.task_kind == Some(TaskKind::BugFix) {
        None
    } else {
        new_behaviour(study, seen, &added)
    };
    let Some((path, line, what)) = new else { return Ok(notes) };
    let builder = VariantTreeBuilder(study.inputs.change);
    let mut unnoticed = is_unnoticed(study, &suites, code, WITHOUT_BEHAVIOUR, &builder.old_code())?;
    // Tests that name what the change adds do not build on the base's code, whatever they check.
    if unnoticed.is_none()
        && builder.changed_signatures().is_empty()
        && let Some(edits) =
            emptied(seen, &added, builder.old_bodies()).filter(|edits| !edits.written.is_empty())
    {
        unnoticed = is_unnoticed(study, &suites, code, WITHOUT_BEHAVIOUR, &edits)?;
    }
    // Those that only pass a new parameter fail on the base's code, whatever it does.
    if unnoticed != Some(true)
        && added.is_empty()
        && let Some(edits) = with_new_parameters_ignored(code)
    {
        unnoticed = is_unnoticed(study, &suites, code, WITHOUT_BEHAVIOUR, &edits)?;
    }
    if unnoticed == Some(true) {
        let message = format!("The change {what}, and every test passes without that.");
        notes.observe(Observation::new(Code::FeatureUnproven, message).at(path).line(line));
    }
    Ok(notes)
}

/// A test that is skipped here, or that belongs to another check, may be the one that needs the change.
fn runs_new_tests(suite: Suite<'_>, code: &ChangedCode<'_>) -> bool {
    let results = &suite.head.results;
    let has_passed = |test: &DeclaredTest| {
        results.with(ambit_domain::Outcome::Passed).any(|one| one.name == *test.name())
    };
    let has_skips = results.counts.is_some_and(|counts| counts.skipped > 0);
    let is_named = results.counts.is_some() && results.names_every_pass();
    if is_named {
        code.tests.brought().all(has_passed)
    } else {
        !has_skips && !results.runners.is_empty()
    }
}

/// Where the change shows that it is more than a refactor, and how.
fn new_behaviour<'s>(
    study: &Study<'_>,
    seen: &'s Seen<'_>,
    added: &[(&'s CodeFile<'_>, &Function)],
) -> Option<(&'s RepoPath, u32, String)> {
    let code = seen.code;
    if let Some(changed) =
        seen.comparisons.iter().find(|one| !one.differences.is_empty() && one.pair.new.is_public)
    {
        let what = format!("alters what `{}` answers", changed.pair.new.qualified_name());
        return Some((changed.pair.file.path(), changed.pair.new.line, what));
    }
    // A name that other new code uses may only have been drawn out of it.
    let is_unused = |name: &str| {
        code.files
            .iter()
            .flat_map(|file| &file.new.tokens)
            .filter(|token| token.text == name)
            .count()
            == 1
    };
    let is_feature = study.inputs.task_kind == Some(TaskKind::FeatureAdd);
    let is_offered = |function: &Function| {
        function.is_public && (is_feature || function.owner.is_none()) && is_unused(&function.name)
    };
    if let Some((file, function)) = added.iter().find(|(_, function)| is_offered(function)) {
        return Some((file.path(), function.line, format!("adds `{}`", function.qualified_name())));
    }
    for file in &code.files {
        let old_names: Vec<_> = file
            .old
            .iter()
            .flat_map(|old| symbols(&old.source))
            .map(|symbol| symbol.qualified)
            .collect();
        let mut new = symbols(&file.new.source)
            .into_iter()
            .filter(|symbol| !old_names.contains(&symbol.qualified));
        if let Some(constant) =
            new.find(|one| one.kind == SymbolKind::Constant && is_unused(&one.name))
        {
            return Some((
                file.path(),
                constant.span.first_line,
                format!("adds `{}`", constant.name),
            ));
        }
        for function in file.new.functions.iter().filter(|function| function.is_public) {
            let Some((_, old)) = code.counterpart(file, function) else { continue };
            let is_changed = file.changed_in(&function.span).next().is_some();
            if is_changed && (old.parameters.len() < function.parameters.len() || is_feature) {
                return Some((
                    file.path(),
                    function.line,
                    format!("extends `{}`", function.qualified_name()),
                ));
            }
        }
    }
    None
}

/// `edits`, and then each of `added` made to answer at once. `None` if one of them cannot be.
fn emptied(
    seen: &Seen<'_>,
    added: &[(&CodeFile<'_>, &Function)],
    mut edits: Edits,
) -> Option<Edits> {
    for file in seen
        .code
        .files
        .iter()
        .filter(|file| added.iter().any(|(other, _)| other.path() == file.path()))
    {
        let rewritten = edits
            .written
            .iter()
            .position(|(path, ..)| path == file.path())
            .map(|place| edits.written.remove(place));
        let rewritten = match rewritten {
            Some((path, mode, text)) => Some(Side::read(&path, mode, &text)?),
            None => None,
        };
        let (side, mut wraps) = (rewritten.as_ref().unwrap_or(&file.new), Vec::new());
        for (_, function) in added.iter().filter(|(other, _)| other.path() == file.path()) {
            let place = file.new.functions.iter().position(|one| one.span == function.span)?;
            let kind = seen.under_tests.answers.get(&(file.path().clone(), place)).copied();
            wraps.push((side.rules().early_return)(
                &side.source,
                side.namesake(function, &file.new)?,
                &StandIn::Empty(kind),
            )?);
        }
        edits.written.push(side.written_with(&wraps));
    }
    Some(edits)
}

/// The base's body below each new signature. `None` unless some function takes more parameters.
fn with_new_parameters_ignored(code: &ChangedCode<'_>) -> Option<Edits> {
    let (mut edits, mut has_more) = (Edits::default(), false);
    for file in &code.files {
        let mut text = file.new.source.text().to_owned();
        for function in file.new.functions.iter().rev() {
            let Some((old_side, old)) = code.counterpart(file, function) else { continue };
            let Some((now, before)) = file.new.body_of(function).zip(old_side.body_of(old)) else {
                continue;
            };
            has_more |= old.parameters.len() < function.parameters.len();
            text.replace_range(now, old_side.text_of(&before));
        }
        if text != file.new.source.text() {
            edits.written.push((file.path().clone(), file.new.mode, text));
        }
    }
    if has_more && !edits.written.is_empty() { Some(edits) } else { None }
}

/// Whether every suite passes in full. `None` if tests did not build, or there was no time to tell.
fn is_unnoticed(
    study: &mut Study<'_>,
    suites: &[Suite<'_>],
    code: &ChangedCode<'_>,
    purpose: &'static str,
    edits: &Edits,
) -> Result<Option<bool>> {
    for &suite in suites {
        // The change's own tests nearly always notice, and are quick to ask.
        let (few, whole) = (study.likeliest(suite, code.tests.brought())?, study.whole(suite)?);
        for (task, is_whole) in few.iter().map(|few| (few, false)).chain([(&whole, true)]) {
            let Some(run) = study.run_edited(suite, task, purpose, edits)? else { return Ok(None) };
            let is_noticed =
                !suite.new_failures(&run).is_empty() || is_whole && !suite.passes_in(&run);
            if is_noticed || is_whole {
                study.log.list(purpose, &run);
            }
            if run.has_unbuilt_tests() || is_whole && !is_noticed && run.falls_short_of(suite.head)
            {
                return Ok(None);
            }
            if is_noticed {
                return Ok(Some(false));
            }
        }
    }
    Ok(Some(true))
}
