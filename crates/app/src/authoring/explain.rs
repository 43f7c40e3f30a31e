//! Puts one attempt to the guard, in memory, for `ambit policy explain` and for evals.

use ambit_domain::{Effect, Mode, Result, RuleDecision, text};
use ambit_guard::{Ruling, rehearse, strictest};
use ambit_policy::Policy;
use ambit_policy::cases::Attempt;
use ambit_policy::yaml::Parsed;
use serde::Serialize;

use super::WorkTreePolicy;
use crate::terms::constraints_on_record;

#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    pub effect: Effect,
    /// The objection that decides it, if there is one.
    pub rule: Option<String>,
    /// The id of the active plan, which is the task layer.
    pub plan: Option<String>,
    pub actions: Vec<Heard>,
    pub warnings: Vec<String>,
}

/// One thing that the attempt would do, and each layer's say on it.
#[derive(Debug, Clone, Serialize)]
pub struct Heard {
    pub action: String,
    pub winner: Option<RuleDecision>,
    pub says: Vec<RuleDecision>,
}

impl WorkTreePolicy<'_> {
    /// Paths are as the user typed them, relative to the current folder.
    pub fn explain(
        &self,
        attempt: &Attempt,
        mode: Mode,
        profile: Option<&str>,
    ) -> Result<Explanation> {
        let plan = self.workspace.store.active_plan()?;
        let profile = profile.or_else(|| plan.as_ref()?.approval_profile.as_deref());
        let policy = Policy::resolve(&self.sources, profile)?;
        let constraints = constraints_on_record(plan.as_ref());
        let rulings =
            rehearse(&policy, &constraints, mode, &self.tree, &self.rooted(attempt.clone()));
        let objection = strictest(&rulings).map(|(_, answer)| answer);
        let explained = |ruling: &Ruling| Heard {
            action: ruling.action.to_string(),
            winner: ruling.decision.winner().cloned(),
            says: ruling.decision.says.clone(),
        };
        Ok(Explanation {
            effect: objection.map_or(Effect::Allow, |answer| answer.effect),
            rule: objection.map(|answer| answer.rule.clone()),
            plan: plan.as_ref().map(|plan| plan.id.clone()),
            actions: rulings.iter().map(explained).collect(),
            warnings: policy.warnings().to_vec(),
        })
    }

    /// The attempt as it would be typed at the root of the repository.
    fn rooted(&self, mut attempt: Attempt) -> Attempt {
        let folder = &self.workspace.folder;
        for Parsed(typed) in
            [&mut attempt.write, &mut attempt.read, &mut attempt.delete].into_iter().flatten()
        {
            match self.workspace.path(typed) {
                _ if typed.starts_with('~') => {}
                Ok(inside) => *typed = format!("./{inside}"),
                Err(_) if typed.starts_with('/') => {}
                Err(_) => *typed = format!("{folder}/{typed}"),
            }
        }
        if !folder.is_root()
            && let Some(Parsed(line)) = &mut attempt.run
        {
            *line = format!("cd {} || exit\n{line}", text::shell_quote(&format!("./{folder}")));
        }
        attempt
    }
}
