#!/bin/sh
# Shows that prebuilt/ is built from the source: builds a copy in another folder and compares every byte.
set -eu
cd "$(dirname "$0")"
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -R .npmrc build.sh bundler.config.js package.json package-lock.json src "$copy"
sh "$copy/build.sh"
if ! diff -rq prebuilt "$copy/prebuilt"; then
    echo "extension/prebuilt does not match its source. Run extension/build.sh and commit the result." >&2
    exit 1
fi
echo "extension/prebuilt matches its source."
