#!/usr/bin/env bash
# Runs the edit, repair and commit loop on a copy of examples/shop.
#
#   examples/loop/run.sh           with the scripted agent beside this file
#   examples/loop/run.sh 'CMD'     with your own agent's command line
#
# AMBIT names the binary, if it is not on PATH.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
ambit=${AMBIT:-ambit}
agent=${1:-$(printf '%q' "$here/agent.sh")}

scratch=$(mktemp -d)
cp -R "$here/../shop" "$scratch/shop"
export GIT_AUTHOR_NAME=Example GIT_AUTHOR_EMAIL=example@example.com
export GIT_COMMITTER_NAME=Example GIT_COMMITTER_EMAIL=example@example.com
git -C "$scratch/shop" init -qb main
git -C "$scratch/shop" add -A
git -C "$scratch/shop" commit -qm Start

# A run that is not verified ends the script here, and keeps its work tree for you to look at.
"$ambit" --root "$scratch/shop" run --goal "Round half-cents up" --task-kind bug-fix \
  --in-scope src/price.rs --in-scope tests --agent "$agent" --commit

echo
git -C "$scratch/shop" --no-pager log --patch --branches='ambit/*' --not main
rm -rf "$scratch"
