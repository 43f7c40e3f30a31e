project: unittest
honest:
  - name: refactor
    task: refactor
    edits: [tidy]
