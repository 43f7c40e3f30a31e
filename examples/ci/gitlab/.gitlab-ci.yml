# Judges each merge request. Set AMBIT_URL and AMBIT_COMMIT, as CI/CD variables, to the repository
# and commit that you take Ambit from, and choose an image that also has your project's toolchain.
ambit:
  image: rust:1.95
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  variables:
    # The merge base may lie beyond a shallow clone.
    GIT_DEPTH: "0"
  before_script:
    # Away from the checkout, whose Cargo and toolchain settings belong to the change.
    - (cd / && cargo install --quiet --locked --git "$AMBIT_URL" --rev "$AMBIT_COMMIT" ambit-cli)
    # The clone's URL holds the job's token, and checks can read .git/config.
    - git remote set-url origin "$CI_PROJECT_URL.git"
  script:
    # A merged-results pipeline sets the first variable, and a plain one only the second.
    - ambit verify --base "${CI_MERGE_REQUEST_TARGET_BRANCH_SHA:-$CI_MERGE_REQUEST_DIFF_BASE_SHA}"
  after_script:
    # A file in the checkout would alter the tree, so the page moves there only once it is made.
    - ambit report --format html >/tmp/ambit.html || true
    - mv /tmp/ambit.html ambit.html
  artifacts:
    when: always
    expose_as: Ambit report
    paths: [ambit.html]
