//! Which programs run JavaScript, TypeScript and the components that embed them.

use crate::family::Family;

pub(super) const FAMILY: Family = Family {
    launchers: "npm pnpm yarn bun deno",
    installers: "npm pnpm yarn",
    is_bundled: true,
    tooling_files: "gulpfile.js Gruntfile.js dangerfile.js",
    never_secret_extensions: "js mjs cjs ts",
    project_files: "package.json",
    driver_words: "jest mocha",
    type_checkers: "tsc",
    usual_extensions: "js ts",
    import_examples: |file, target| {
        let up = "../".repeat(file.names().count().saturating_sub(1));
        vec![format!("import \"{target}\";"), format!("import \"./{up}{target}\";")]
    },
    ..Family::interpreted(
        "JavaScript or TypeScript",
        "js jsx mjs cjs ts tsx mts cts vue svelte astro coffee",
        "node npm npx pnpm yarn bun deno jest vitest mocha ava tap tsc playwright cypress",
    )
};
