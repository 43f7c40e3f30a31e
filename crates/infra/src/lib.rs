//! Git, processes and the sandbox for Ambit.
