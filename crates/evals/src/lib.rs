//! Adversarial evals for Ambit policy.
