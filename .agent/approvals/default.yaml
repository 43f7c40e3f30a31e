# yaml-language-server: $schema=../../docs/schemas/approvals.json
slug: default
extends: [strict, rust]
forbidden_paths: [LICENSE-APACHE, LICENSE-MIT]
