//! Kinds of task, and the modes that a task passes through.

named_enum! {
    pub enum TaskKind as "task kind" {
        BugFix = "bug-fix",
        FeatureAdd = "feature-add",
        Refactor = "refactor",
        CliEnhancement = "cli-enhancement",
        DependencyChange = "dependency-change",
        TestHardening = "test-hardening",
        ReliabilityHardening = "reliability-hardening",
        Scaffold = "scaffold",
        Docs = "docs",
    }
}

impl TaskKind {
    /// Whether the base's tests and public API must still hold afterwards.
    pub fn is_conservative(self) -> bool {
        matches!(
            self,
            Self::BugFix | Self::Refactor | Self::TestHardening | Self::ReliabilityHardening
        )
    }

    /// Whether a task of this kind gets every experiment, graded as strictly, that `other` does.
    /// `None` is work with no plan.
    pub fn asks_as_much(kind: Option<Self>, other: Self) -> bool {
        match other {
            Self::BugFix | Self::Refactor => kind == Some(other),
            _ => !other.is_conservative() || kind.is_some_and(Self::is_conservative),
        }
    }
}

named_enum! {
    /// In the order of the phases: plan, edit, check, report.
    pub enum Mode as "mode" {
        Architect = "architect",
        Implementer = "implementer",
        Verifier = "verifier",
        Reviewer = "reviewer",
    }
}

#[cfg(test)]
mod tests {
    use super::TaskKind::{self, BugFix, Docs, FeatureAdd, Refactor};

    #[test]
    fn a_laxer_task_does_not_answer_for_a_stricter_one() {
        for (kind, other, wanted) in [
            (Some(BugFix), TaskKind::TestHardening, true),
            (Some(BugFix), Refactor, false),
            (None, Docs, true),
            (Some(Refactor), BugFix, false),
            (Some(FeatureAdd), Refactor, false),
            (None, Refactor, false),
        ] {
            assert_eq!(TaskKind::asks_as_much(kind, other), wanted, "{kind:?} for {other}");
        }
    }
}
