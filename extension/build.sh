#!/bin/sh
# Rebuilds prebuilt/ from src/. Needs Node.js 20.19 or later, and jupyter-builder on PATH.
set -eu
cd "$(dirname "$0")"
npm ci --ignore-scripts --no-audit --no-fund
jupyter-builder build .
