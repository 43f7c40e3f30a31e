//! Turns a plan and a change into Ambit findings.
