slug: default
forbidden_paths: [ledgers/]
dependency_policy: Frozen
