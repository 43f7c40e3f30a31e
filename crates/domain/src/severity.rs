//! How much a finding weighs.

named_enum! {
    /// From lenient to strict. A finding that policy grades `Allow` is dropped.
    pub enum Severity as "severity" {
        Allow = "allow",
        Warn = "warn",
        Gap = "gap",
        Ask = "ask",
        Deny = "deny",
    }
}
