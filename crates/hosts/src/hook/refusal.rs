//! The words of a refusal or a question: every reason, the gravest first, and then the ways out.

use ambit_app::guard::{Ruling, objections, strictest};
use ambit_domain::{Action, Effect, RuleDecision, text};
use ambit_review::redact;

use crate::Host;

pub(super) fn message(host: Host, rulings: &[Ruling], notice: Option<&str>) -> String {
    let Some((action, gravest)) = strictest(rulings) else { return String::new() };
    let (says, more) = objections(rulings);
    let is_question = gravest.effect == Effect::Ask;
    let verb = if is_question { "needs the operator's approval for" } else { "refused" };
    let attempt = match action {
        Action::Write(path) | Action::Delete { path, .. }
            if !gravest.reason.contains(path.as_str()) =>
        {
            format!(", which would {action}")
        }
        _ => String::new(),
    };
    let mut sentences = vec![format!("Ambit {verb} this call{attempt}.")];
    sentences.extend(says.iter().map(|say| say.reason.clone()));
    sentences.extend((more > 0).then(|| format!("And {more} more like these.")));
    // No approval would let a refused call through, so none is offered.
    let deciding = says.iter().filter(|say| say.effect == gravest.effect);
    sentences.extend(distinct(deciding.map(|say| say.help.clone())));
    if is_question && !host.can_ask() {
        sentences.push(how_to_approve(&says));
    }
    sentences.extend(notice.map(str::to_owned));
    sentences.extend(distinct(says.iter().map(|say| format!("[{}]", say.rule))));
    text::visible(&redact(&sentences.join(" "))).into_owned()
}

fn how_to_approve(says: &[&RuleDecision]) -> String {
    let start = "This host cannot ask, so the call is denied. The operator approves by";
    let flag = |say: &&RuleDecision| {
        Some(format!("--approve {}", text::shell_quote(&say.capability.as_ref()?.to_string())))
    };
    match says.iter().map(flag).collect::<Option<Vec<_>>>() {
        Some(flags) => {
            let flags = distinct(flags.into_iter()).join(" ");
            format!("{start} running it themselves, or by adding `{flags}` to `ambit plan`.")
        }
        None => format!("{start} doing it themselves."),
    }
}

fn distinct(sentences: impl Iterator<Item = String>) -> Vec<String> {
    let mut kept = Vec::new();
    for sentence in sentences {
        if !kept.contains(&sentence) {
            kept.push(sentence);
        }
    }
    kept
}
