# yaml-language-server: $schema=../../docs/schemas/mode.json
slug: implementer
purpose: make the smallest change that mends the whole kind of fault, with a test that shows it
validation_minimums: {must_run: [test]}
