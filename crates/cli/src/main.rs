//! Ambit: a governance control plane for software changes.

fn main() {}
