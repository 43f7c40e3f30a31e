slug: implementer
purpose: make the smallest change that meets the goal
allowed_capabilities: [ReadWorkspace, EditWorkspace, DeleteFiles, RunChecks, SwitchMode]
validation_minimums: {must_run: [price]}
patch_budget: {max_files: 5, max_changed_lines: 100, allow_manifest_changes: false}
