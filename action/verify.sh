#!/usr/bin/env bash
# The body of the GitHub action. Its inputs arrive as the variables that action.yml lists.
set -euo pipefail

# Inputs have the prefix in the action, and bare names when this script is run by itself. Either way
# they leave the environment, which the project's checks inherit.
prefix=${AMBIT_ACTION_AMBIT+AMBIT_ACTION_}
take() {
  local name=$prefix$2
  local value=${!name-}
  unset "$name"
  printf -v "$1" %s "$value"
}
declare ambit base_input event_base pull_head default_branch plan check no_checks list_checks
declare evidence allow_unsigned approve_findings export_to
take ambit AMBIT
take base_input BASE
take event_base EVENT_BASE
take pull_head PULL_HEAD
take default_branch DEFAULT_BRANCH
take plan PLAN
take check CHECK
take no_checks NO_CHECKS
take list_checks LIST_CHECKS
take evidence EVIDENCE
take allow_unsigned ALLOW_UNSIGNED
take approve_findings APPROVE_FINDINGS
take export_to EXPORT

fetch() {
  git fetch --quiet --no-tags "$@" >&2 && return
  echo "::error::Ambit needs more history than was checked out. Set fetch-depth on actions/checkout: 2 for a pull request, else 0." >&2
  exit 2
}

# Prints the revision to judge against, having fetched enough history to reach it.
find_base() {
  local parents base=${base_input:-$event_base}
  # A pull request is checked out as a merge of its head into the base branch. At depth 1 git
  # hides the parents, but the commit object still names them.
  read -ra parents <<<"$(git cat-file commit HEAD | sed -n '/^$/q; s/^parent //p' | tr '\n' ' ')"
  if [[ -z $base_input && ${#parents[@]} -eq 2 && ${parents[1]} == "$pull_head" ]]; then
    git rev-parse --quiet --verify 'HEAD^1' >/dev/null || fetch --depth=2 origin "$(git rev-parse HEAD)"
    echo "${parents[0]}"
    return
  fi
  # The first push of a branch has no earlier commit.
  [[ $base =~ ^0*$ ]] && base=origin/${default_branch:?set the base input}
  if ! git merge-base --end-of-options "$base" HEAD >/dev/null 2>&1; then
    if [[ $(git rev-parse --is-shallow-repository) == true ]]; then
      fetch --unshallow origin "$(git rev-parse HEAD)"
    fi
    fetch --end-of-options origin "${base#origin/}"
    base=$(git rev-parse FETCH_HEAD)
  fi
  echo "$base"
}

# Whether a file of evidence is about the branch, while the checkout merges it with newer work.
is_outdated() {
  local subject
  [[ -f $1 ]] || return 1
  subject=$(jq --raw-output '.payload | @base64d | fromjson | .subject[0].digest.gitTree' "$1" 2>/dev/null) || return 1
  [[ $subject != "$(git rev-parse 'HEAD^{tree}')" ]] || return 1
  [[ ${GITHUB_EVENT_NAME:-} == merge_group ]] ||
    [[ -n $pull_head && $subject == "$(git rev-parse --quiet --verify "$pull_head^{tree}")" ]]
}

base=$(find_base)
flags=("--base=$base")
[[ -f $plan ]] && flags+=("--plan=$plan")

if [[ $list_checks == true ]]; then
  if ! listing=$("$ambit" verify "${flags[@]}" --list-checks --json); then
    # As JSON, no line of the error can be a workflow command.
    echo "$listing" >&2
    exit 2
  fi
  checks=$(jq --compact-output '[.checks[].name]' <<<"$listing")
  echo "checks=$checks" >>"$GITHUB_OUTPUT"
  exit 0
fi

[[ -n $check ]] && flags+=("--check=$check")
[[ $no_checks == true ]] && flags+=(--no-checks)
imports=()
while IFS= read -r file; do
  if is_outdated "$file"; then
    echo "::notice title=Ambit::The base has moved since the evidence was signed, so the checks run here. To carry approvals, update the branch and sign again."
  elif [[ -n $file ]]; then
    imports+=("--evidence=$file")
  fi
done <<<"$evidence"
if ((${#imports[@]})); then
  flags+=("${imports[@]}")
  [[ $allow_unsigned == true ]] && flags+=(--allow-unsigned)
fi
read -ra codes <<<"$(tr '\n' ' ' <<<"$approve_findings")"
for code in ${codes[@]+"${codes[@]}"}; do
  flags+=("--approve-finding=$code")
done

# The text report quotes the change and its tools, so the runner must not obey it.
resume=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
echo "::stop-commands::$resume"
verdict=0
# A check that could write these files would set this step's outputs, and later steps' variables.
env -u GITHUB_OUTPUT -u GITHUB_ENV -u GITHUB_PATH -u GITHUB_STATE "$ambit" verify "${flags[@]}" 2>&1 || verdict=$?
echo "::$resume::"
[[ $verdict =~ ^[0134]$ ]] || exit "$verdict"

if [[ -n $export_to ]]; then
  exec "$ambit" attest export "--out=$export_to"
fi

# `report` exits with the verdict's code, and with 2 only when it could not report.
report() { "$ambit" report --format "$1" || [[ $? =~ ^[134]$ ]]; }
reports=$(mktemp -d "$RUNNER_TEMP/ambit-reports.XXXXXX")
for format in json markdown sarif html; do
  report "$format" >"$reports/report.$format"
done
report github
{
  echo "reports=$reports"
  echo "status=$(jq --raw-output .status "$reports/report.json")"
} >>"$GITHUB_OUTPUT"
exit "$verdict"
