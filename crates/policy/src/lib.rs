//! Resolves Ambit policy files and decides actions under them.
