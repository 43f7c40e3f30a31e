#!/usr/bin/env bash
# The body of the GitHub action. Its inputs arrive as the variables that action.yml lists.
set -euo pipefail

fetch() {
  git fetch --quiet --no-tags "$@" >&2 && return
  echo "::error::Ambit needs more history than was checked out. Set fetch-depth on actions/checkout: 2 for a pull request, else 0." >&2
  exit 2
}

# Prints the revision to judge against, having fetched enough history to reach it.
find_base() {
  local parents base=${BASE:-${EVENT_BASE:-}}
  # A pull request is checked out as a merge of its head into the base branch. At depth 1 git
  # hides the parents, but the commit object still names them.
  read -ra parents <<<"$(git cat-file commit HEAD | sed -n '/^$/q; s/^parent //p' | tr '\n' ' ')"
  if [[ -z ${BASE:-} && ${#parents[@]} -eq 2 && ${parents[1]} == "${PULL_HEAD:-}" ]]; then
    git rev-parse --quiet --verify 'HEAD^1' >/dev/null || fetch --depth=2 origin "$(git rev-parse HEAD)"
    echo "${parents[0]}"
    return
  fi
  # The first push of a branch has no earlier commit.
  [[ $base =~ ^0*$ ]] && base=origin/${DEFAULT_BRANCH:?set the base input}
  if ! git merge-base --end-of-options "$base" HEAD >/dev/null 2>&1; then
    if [[ $(git rev-parse --is-shallow-repository) == true ]]; then
      fetch --unshallow origin "$(git rev-parse HEAD)"
    fi
    fetch --end-of-options origin "${base#origin/}"
    base=$(git rev-parse FETCH_HEAD)
  fi
  echo "$base"
}

base=$(find_base)
flags=("--base=$base")
[[ -f ${PLAN:-} ]] && flags+=("--plan=$PLAN")

if [[ ${LIST_CHECKS:-} == true ]]; then
  checks=$("$AMBIT" verify "${flags[@]}" --list-checks --json | jq --compact-output 'if .error then error(.error.message) else [.checks[].name] end')
  echo "checks=$checks" >>"$GITHUB_OUTPUT"
  exit 0
fi

[[ -n ${CHECK:-} ]] && flags+=("--check=$CHECK")
[[ ${NO_CHECKS:-} == true ]] && flags+=(--no-checks)
[[ ${ALLOW_UNSIGNED:-} == true ]] && flags+=(--allow-unsigned)
while IFS= read -r file; do
  [[ -n $file ]] && flags+=("--evidence=$file")
done <<<"${EVIDENCE:-}"
read -ra codes <<<"$(tr '\n' ' ' <<<"${APPROVE_FINDINGS:-}")"
for code in ${codes[@]+"${codes[@]}"}; do
  flags+=("--approve-finding=$code")
done

# The text report quotes the change and its tools, so the runner must not obey it.
resume=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
echo "::stop-commands::$resume"
verdict=0
"$AMBIT" verify "${flags[@]}" 2>&1 || verdict=$?
echo "::$resume::"
[[ $verdict =~ ^[0134]$ ]] || exit "$verdict"

if [[ -n ${EXPORT:-} ]]; then
  exec "$AMBIT" attest export "--out=$EXPORT"
fi

# `report` exits with the verdict's code, and with 2 only when it could not report.
report() { "$AMBIT" report --format "$1" || [[ $? =~ ^[134]$ ]]; }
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
