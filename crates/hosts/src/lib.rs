//! Agent hook dialects and the MCP server for Ambit.
