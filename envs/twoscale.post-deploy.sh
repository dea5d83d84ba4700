#!/usr/bin/env bash
# Let the new environment import the twoscale that started the workflow.
set -euo pipefail
packages=$("$CONDA_PREFIX/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
ln -sfn "$TWOSCALE_PACKAGE" "$packages/twoscale"
