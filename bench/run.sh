#!/bin/sh
# Runs the side-by-side benchmark on the repository's own Node. `bench/run.sh --help` lists the options.
set -eu
cd "$(dirname "$0")/.."
exec node_modules/.bin/node bench/compare/main.ts "$@"
