//! Ambit's repository model: packages, imports and impact.
