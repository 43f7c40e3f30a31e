# For the pre-commit framework. It needs `ambit` on PATH: see docs/agents.md.
- id: ambit-verify
  name: ambit verify
  description: Judges the staged change against the plan and the policy, and runs the checks on it.
  entry: ambit verify --staged
  language: system
  pass_filenames: false
  always_run: true
  stages: [pre-commit]
