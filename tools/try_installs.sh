#!/usr/bin/env bash
# Install the committed code as users would, each way in a clean environment, and run the demo from
# another folder with the installation write-protected. Arguments go to `ridgebase demo`.
# Root can write anywhere, so as root the demo runs as the user nobody, who must be able to run
# $PYTHON.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
chmod a+rx "$work"
as_user=()
if ((EUID == 0)); then as_user=(runuser -u nobody --); fi

git clone --quiet "$root" "$work/source"
"${PYTHON:-python3}" -m venv "$work/builder"
"$work/builder/bin/pip" install --quiet build
"$work/builder/bin/python" -m build --outdir "$work/dist" "$work/source" >"$work/build.log" 2>&1 ||
    { cat "$work/build.log"; exit 1; }

number=0
for source in "$work"/dist/*.whl "git+file://$work/source"; do
    echo "== ${source##*/}"
    environment="$work/environment-$((++number))" home="$work/home-$number"
    "${PYTHON:-python3}" -m venv "$environment"
    "$environment/bin/pip" install --quiet "$source"
    chmod -R a+rX,a-w "$environment"
    mkdir --mode 777 "$home"
    (cd "$home" && "${as_user[@]}" env HOME="$home" "$environment/bin/ridgebase" demo "$@")
    test -s "$home/demo-archive/report.html"
done
echo "Both installations ran the demo."
