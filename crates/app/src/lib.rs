//! Ambit's use cases, shared by the command line, hooks, MCP and evals.
