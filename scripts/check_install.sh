#!/usr/bin/env bash
# A wheel, and an install straight from git, must each run the demo away from the checkout.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cd "$work"

python3 -m venv environment
pip=(environment/bin/python -m pip --quiet)
"${pip[@]}" wheel --no-deps --wheel-dir wheels "$root"
for source in wheels/*.whl "git+file://$root"; do
  "${pip[@]}" install -c "$root/constraints.txt" "$source"
  environment/bin/trueup demo >demo.txt
  grep -q '0\.305418' demo.txt
  "${pip[@]}" uninstall --yes trueup
  echo "The demo runs when installed from ${source%%:*}."
done
