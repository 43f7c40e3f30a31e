//! The words of a refusal or a question: every reason, the gravest first, and then the ways out.

use ambit_app::guard::{Ruling, objections, strictest};
use ambit_domain::{Action, Effect, RuleDecision, text};
use ambit_review::redact;
use itertools::Itertools;

use crate::Host;

pub(super) fn message(host: Host, rulings: &[Ruling], notice: Option<&str>) -> String {
    let Some((action, gravest)) = strictest(rulings) else { return String::new() };
    let (decisions, more) = objections(rulings);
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
    sentences.extend(decisions.iter().map(|decision| decision.reason.clone()));
    if more > 0 {
        sentences.push(format!("And {more} more like these."));
    }
    // No approval would let a refused call through, so none is offered.
    let deciding = decisions.iter().filter(|decision| decision.effect == gravest.effect);
    sentences.extend(deciding.map(|decision| decision.help.clone()).unique());
    if is_question && !host.support().can_ask {
        sentences.push(how_to_approve(&decisions));
    }
    sentences.extend(notice.map(str::to_owned));
    sentences.extend(decisions.iter().map(|decision| format!("[{}]", decision.rule)).unique());
    text::visible(&redact(&sentences.join(" "))).into_owned()
}

fn how_to_approve(decisions: &[&RuleDecision]) -> String {
    let start = "This host cannot ask, so the call is denied. The operator approves by";
    let mut flags = Vec::new();
    for decision in decisions {
        let Some(capability) = &decision.capability else {
            return format!("{start} doing it themselves.");
        };
        flags.push(format!("--approve {}", text::shell_quote(&capability.to_string())));
    }
    let flags = flags.iter().unique().join(" ");
    format!("{start} running it themselves, or by adding `{flags}` to `ambit plan`.")
}
