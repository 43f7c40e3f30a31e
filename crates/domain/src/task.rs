//! Kinds of task, and the modes that a task passes through.

crate::named_enum! {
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
}

crate::named_enum! {
    /// In the order of the phases: plan, edit, check, report.
    pub enum Mode as "mode" {
        Architect = "architect",
        Implementer = "implementer",
        Verifier = "verifier",
        Reviewer = "reviewer",
    }
}
