//! The calls that declare tests, groups and hooks as a file loads.

use ambit_domain::RepoPath;

use crate::testing::{
    Declaration, Declares, EXPECTED_TO_FAIL, Group, Guard, Kind, Retry, SKIPPED, Suite, Term,
    Trace, is_switched_on, not, option, paths_in,
};

pub(super) fn import_candidates(from: &RepoPath, specifier: &str) -> Vec<RepoPath> {
    if !specifier.starts_with('.') {
        return Vec::new();
    }
    let endings = [".js", ".ts", ".mjs", ".cjs", ".tsx", ".jsx", "/index.js", "/index.ts"];
    let stem = endings.iter().find_map(|ending| specifier.strip_suffix(ending));
    paths_in(from.parent().into_iter(), stem.unwrap_or(specifier), &endings)
}

fn declares(name: &str) -> Option<Declares> {
    Some(match name {
        "test" | "it" | "specify" | "xit" | "xtest" | "xspecify" | "fit" | "ava" | "tape" => {
            Declares::Test
        }
        "describe" | "suite" | "context" | "xdescribe" | "xcontext" | "fdescribe" => {
            Declares::Group
        }
        "before" | "beforeEach" | "beforeAll" => Declares::HookBefore,
        "after" | "afterEach" | "afterAll" => Declares::HookAfter,
        _ => return None,
    })
}

/// The skips that the modifiers of a callee such as `test.skipIf(slow).each(rows)` ask for.
fn skips_on(callee: &Term, line: u32) -> Vec<Guard> {
    let links = std::iter::successors(Some(callee.clone()), |link| link.inner().present());
    let skip = |link: Term| match (link.kind(), link.head()) {
        (Kind::Call, "skipIf") => Guard::skip(SKIPPED, link.argument(0), line),
        (Kind::Call, "runIf" | "if") => Guard::skip(SKIPPED, not(link.argument(0)), line),
        (Kind::Call, _) => None,
        (_, "skip" | "fixme" | "todo" | "ignore") => Some(Guard::always(SKIPPED, line)),
        (_, "failing" | "fails" | "fail") => Some(Guard::always(EXPECTED_TO_FAIL, line)),
        (_, name) if name.starts_with('x') => declares(name).map(|_| Guard::always(SKIPPED, line)),
        _ => None,
    };
    links.filter_map(skip).collect()
}

/// Takes note of `call` if it declares a test, a group or a hook.
pub(super) fn declare(suite: &mut Suite, call: &Term) -> Option<Term> {
    let (mut callee, arguments, line) = (call.callee(), call.arguments(), suite.trace.line);
    let mut skips = Guard::of_options(arguments, line);
    if let (Kind::If, [condition, yes, no]) = (callee.kind(), callee.unpack()) {
        let yes_skips = !skips_on(&yes, line).is_empty() || yes.is(Kind::Closure);
        let (when, running) = if yes_skips { (condition, no) } else { (not(condition), yes) };
        skips.extend(Guard::skip(SKIPPED, when, line));
        callee = running;
    }
    let what = callee.chain().into_iter().rev().find_map(declares)?;
    let (title, is_called) = (call.argument(0), callee.is(Kind::Call));
    let position = arguments.iter().position(|argument| argument.is(Kind::Closure));
    match callee.head() {
        "macro" => return option(arguments, &["exec"]).or(arguments.first().cloned()),
        "each" | "for" | "skipIf" | "runIf" | "if" | "extend" | "use" | "configure"
            if !is_called =>
        {
            return Some(call.clone());
        }
        "todo" => {}
        _ if position.is_none() && (!title.is(Kind::Text) || callee.is(Kind::Field)) => {
            return None;
        }
        _ => {}
    }
    skips.extend(skips_on(&callee, line));
    let mut group = suite.trace.group.clone();
    if callee.has_link(&["only", "fit", "fdescribe"]) || is_switched_on(arguments, "only") {
        group.focus = Some(line);
    }
    group.retry = retry_in(arguments, line).or(group.retry);
    suite.declare(Declaration {
        what,
        group,
        title: title.literals().collect(),
        line,
        skips,
        function: call.argument(position.unwrap_or(1)),
        rows: (is_called && matches!(callee.head(), "each" | "for")).then(|| callee.argument(0)),
        arguments: position.map(|at| call.arguments_from(at + 1).to_vec()).unwrap_or_default(),
    });
    Some(Term::empty())
}

/// From an options object among `arguments`, as Vitest, Playwright and Cypress take.
fn retry_in(arguments: &[Term], line: u32) -> Option<Retry> {
    let times = option(arguments, &["retry", "retries"])?;
    let times = option(std::slice::from_ref(&times), &["runMode", "count"]).unwrap_or(times);
    Some(Retry::stated(&times, line))
}

/// Takes note of `call` if it has the tests around it retried, as `jest.retryTimes(3)` does.
pub(super) fn set_retry(trace: &mut Trace, call: &Term) -> Option<Term> {
    let (receiver, stated) = (call.receiver()?, || Retry::stated(&call.argument(0), trace.line));
    // Declaring a test gives nothing, so this is a call on the latest one.
    let is_chained = receiver.is(Kind::Empty);
    let on_context = || receiver.parts().any(|part| part.is(Kind::This));
    let (retry, group) = match call.head() {
        // Jest's setting holds for the whole file, wherever it stands.
        "retryTimes" => (stated(), Group::default()),
        "retries" if !call.arguments().is_empty() && (is_chained || on_context()) => {
            (stated(), trace.group.clone())
        }
        "configure" | "setConfig" if call.has_link(&["describe", "vi"]) => {
            (retry_in(call.arguments(), trace.line)?, trace.group.clone())
        }
        _ => return None,
    };
    if trace.in_test {
        trace.body.retry = Some(retry);
    } else if is_chained && let Some(last) = trace.declared.last_mut() {
        last.group.retry = Some(retry);
    } else {
        // Like a hook, it bears on all the tests of its block.
        let group = Group { retry: Some(retry), focus: None, ..group };
        trace.declared.push(Declaration { group, ..Declaration::default() });
    }
    Some(Term::empty())
}
