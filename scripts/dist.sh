#!/usr/bin/env bash
# Packs the program with its solvers' libraries, their notices, man pages and completions. Linux only.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_python wheel
program=target/release/mguc
name=mguc-$("$program" --version | cut -d' ' -f2)-$(uname -m)-linux
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
root=$stage/$name

mkdir -p "$root"/{bin,lib/mguc,share/{bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}} out/dist
cp "$program" "$root/bin/"
# The C and C++ runtimes belong to the system.
mapfile -t libraries < <(ldd "$program" | sed -n 's/.* => \(\/.*\) (0x.*/\1/p' |
  grep -Ev '/lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)\.so')
features=()
for library in "${libraries[@]}"; do
  cp -L "$library" "$root/lib/mguc/"
  case ${library##*/} in
  libscip*) features+=(scip) ;;
  libCbcSolver*) features+=(cbc) ;;
  esac
done
python3 -B scripts/notices.py --target "$(rustc --print host-tuple)" --features "${features[*]}" \
  --libraries "${libraries[@]}" --out "$root/THIRD-PARTY-NOTICES.txt"
"$program" man --out "$root/share/man/man1"
"$program" completions bash >"$root/share/bash-completion/completions/mguc"
"$program" completions zsh >"$root/share/zsh/site-functions/_mguc"
"$program" completions fish >"$root/share/fish/vendor_completions.d/mguc.fish"
cp -r --parents README.md CITATION.cff LICENSE-* instances/library/LICENSE.md docs examples "$root/"
install -D -m 644 python/mguc/case.schema.json "$root/share/mguc/case.schema.json"
cp python/mguc/case.schema.json out/dist/

tar -C "$stage" -czf "out/dist/$name.tar.gz.partial" "$name"
mv "out/dist/$name.tar.gz.partial" "out/dist/$name.tar.gz"
echo "Wrote out/dist/$name.tar.gz"
