# npm, pnpm and yarn: installed packages are not edited, and nothing is published unasked.
forbidden_paths: ["**/node_modules/"]
commands:
  deny:
    - npm publish
    - npm unpublish
    - npm token
    - pnpm publish
    - yarn publish
    - yarn npm publish
  ask:
    - npm --global
    - jest -u
    - jest --updateSnapshot
    - vitest -u
    - vitest --update
