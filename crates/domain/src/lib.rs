//! Ambit's vocabulary: authority, plans, changes, findings, receipts and reports.
