//! Reads source files and shell lines by syntax tree for Ambit.
