//! Bounds on input, each well above real use. Past one, Ambit refuses or says what it left out.

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// One policy, rule or eval file.
pub const POLICY_FILE_BYTES: usize = MIB;
/// One path pattern.
pub const PATTERN_BYTES: usize = 4 * KIB;
/// One hook payload.
pub const HOOK_PAYLOAD_BYTES: usize = 32 * MIB;
/// One shell line.
pub const SHELL_LINE_BYTES: usize = MIB;
/// Levels of nesting in a shell line: groups, substitutions, functions and nested shells.
pub const SHELL_DEPTH: usize = 48;
/// Commands that are followed in one shell line, counting every round of a loop.
pub const SHELL_STEPS: usize = 20_000;
/// Different states, such as working folders, that a shell line can be in at one point.
pub const SHELL_STATES: usize = 8;
/// Names that one wildcard or listing is expanded to. The rest are judged by their folder.
pub const SHELL_MATCHES: usize = 256;
/// Names that the guard lists for one wildcard or one recursive command.
pub const GUARD_WALKED_NAMES: usize = 1500;
/// Names that the guard lists for one whole tool call.
pub const GUARD_LISTED_NAMES: usize = 20_000;
/// A source file that is parsed into a syntax tree.
pub const SOURCE_FILE_BYTES: usize = 2 * MIB;
/// Steps in parsing one file, which bounds the size of its tree.
pub const PARSE_STEPS: usize = 4_000_000;
/// A source file that is parsed while no other of its size is.
pub const LARGE_SOURCE_BYTES: usize = 512 * KIB;
/// Lines in both versions of a file that are paired up. Past it, all between the first and the
/// last difference counts as changed.
pub const DIFFED_LINES: usize = 2_000_000;
/// How deeply test code is nested, and followed through its helpers.
pub const TERM_DEPTH: usize = 128;
/// The parts of one value in a test that are looked at.
pub const TERM_PARTS: usize = 256;
/// Steps in following one test.
pub const TEST_STEPS: usize = 300_000;
/// Steps in following all the tests of one side of a change.
pub const SUITE_STEPS: usize = 30_000_000;
/// Test files that are searched for uses of a changed helper or function.
pub const SEARCHED_TEST_FILES: usize = 500;
/// Unchanged test files that are then followed.
pub const DEPENDENT_TEST_FILES: usize = 25;
/// Tests on each side that are paired by likeness, when names and checks do not pair them.
pub const COMPARED_TESTS: usize = 1000;
/// New assertions that one old assertion is compared with by likeness.
pub const COMPARED_CHECKS: usize = 200;
/// Re-exports that one public name is followed through, and levels of public modules.
pub const API_DEPTH: usize = 16;
/// Lookups in comparing the public API of one side of a change.
pub const API_STEPS: usize = 500_000;
/// Tasks, scripts and actions that call each other on the way to a gate.
pub const GATE_DEPTH: usize = 16;
/// Scripts that are followed on one side of a change.
pub const GATE_STEPS: usize = 100_000;
/// Gates that one task, script or CI reaches. Each is held against all of the other side's.
pub const GATES: usize = 2000;
/// What the variables in one line of a task may add to it. The rest count as unknown.
pub const EXPANSION_BYTES: usize = 16 * KIB;
/// Settings of one tool in one folder. Each is held against all of the other side's.
pub const GATE_SETTINGS: usize = 5000;
/// A manifest, lockfile or settings file, with any constants in it written out.
pub const SETTINGS_BYTES: usize = 16 * MIB;
/// Values in such a file, counted by its commas and lines.
pub const SETTINGS_VALUES: usize = 1_500_000;
/// Levels of lists, objects and constants in settings that are written as code.
pub const SETTINGS_DEPTH: usize = 32;
/// A file whose content is read at all.
pub const BLOB_BYTES: usize = 32 * MIB;
/// One patch, plan file or evidence file.
pub const DOCUMENT_BYTES: usize = 32 * MIB;
/// The log of one check. Past it, only the end of the output is added.
pub const LOG_BYTES: usize = 32 * MIB;
/// One line of a check's output, as it is redacted and logged. A longer one is broken.
pub const LOG_LINE_BYTES: usize = 64 * KIB;
/// One line of a check's output, as it is searched for results.
pub const RESULT_LINE_CHARS: usize = 2 * KIB;
/// Tests, or diagnostics, that are kept by name from one run.
pub const RESULTS: usize = 200_000;
/// Failing tests whose output is kept from one run.
pub const EXCERPTS: usize = 1000;
/// Runs whose results are kept for reuse.
pub const KEPT_RUNS: usize = 200;
/// Runs of `ambit run` whose records are kept once their branch is gone.
pub const KEPT_RUN_RECORDS: usize = 10;
/// The build cache of scratch checkouts. Past it, the cache is emptied.
pub const SCRATCH_CACHE_BYTES: u64 = 8 << 30;
/// An ignored file that is copied into a scratch checkout. A larger one is linked.
pub const COPIED_FILE_BYTES: usize = MIB;
/// Files in one change.
pub const CHANGED_FILES: usize = 100_000;
/// Both versions of all the files in one change.
pub const CHANGE_BYTES: usize = 1024 * MIB;
/// The text among them, all of which is held at once.
pub const CHANGE_TEXT_BYTES: usize = 256 * MIB;
/// The binary files among them whose bytes are held.
pub const CHANGE_BINARY_BYTES: usize = 32 * MIB;
/// Nodes in the syntax trees of one change, all of which are held at once.
pub const CHANGE_SYNTAX_NODES: usize = 2_000_000;
/// All the policy, rule and eval files of one repository.
pub const POLICY_BYTES: usize = 16 * MIB;
/// Levels of lists and maps in one policy file.
pub const POLICY_NESTING: usize = 32;
/// Values in one policy file, with its aliases expanded.
pub const POLICY_VALUES: usize = 200_000;
/// Settings, patterns and rules in force at once.
pub const POLICY_ENTRIES: usize = 10_000;
/// What the probes or the calls of one run log.
#[doc(hidden)]
pub const PROBE_LOG_BYTES: usize = 32 * MIB;
/// All the tests that an operator holds out.
#[doc(hidden)]
pub const HELD_OUT_BYTES: usize = 64 * MIB;
