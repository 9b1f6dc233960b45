#!/usr/bin/env bash
# Installs SCIP into DIR and writes DIR/cargo.toml, the cargo configuration that links it.
#
# Debian 12 has no SCIP package, and russcip's own download needs the open internet. The
# PySCIPOpt wheel holds the library but no headers; scip-sys ships bindings for the same version.
set -euo pipefail
dir=$1
wheel_version=6.3.0

case "$(uname -sm)" in
"Linux x86_64") bindings=linux.rs ;;
"Linux aarch64") bindings=linux-arm.rs ;;
*)
  echo "run: no prebuilt SCIP for $(uname -sm). Install SCIP 10 and set SCIPOPTDIR to its folder." >&2
  exit 1
  ;;
esac

mkdir -p "$(dirname "$dir")"
stage=$(mktemp -d "$dir.XXXXXX")
trap 'rm -rf "$stage"' EXIT
python3 scripts/fetch_wheel.py "pyscipopt==$wheel_version" "$stage/wheel"
mv "$stage/wheel/pyscipopt.libs" "$stage/lib"
rm -rf "$stage/wheel"
(cd "$stage/lib" && ln -s libscip-*.so.* libscip.so)

sources=$(cargo metadata --format-version 1 --locked --all-features | python3 -c '
import json, os, sys
packages = json.load(sys.stdin)["packages"]
print(next(os.path.dirname(p["manifest_path"]) for p in packages if p["name"] == "scip-sys"))')
cp "$sources/src/bindings/$bindings" "$stage/bindings.rs"

python3 - "$dir" "$(rustc -vV | sed -n 's/^host: //p')" >"$stage/cargo.toml" <<'PY'
import json, sys
folder, target = sys.argv[1:]
lib = json.dumps(folder + "/lib", ensure_ascii=False)
print(f"""[target.{target}.scip]
rustc-link-lib = ["scip"]
rustc-link-search = [{lib}]
rustc-env = {{ OUT_DIR = {json.dumps(folder, ensure_ascii=False)} }}
libdir = {lib}""")
PY

rm -rf "$dir"
mv "$stage" "$dir"
