#!/usr/bin/env bash
# Writes the wheel for a platform, by default this machine's, in place of any earlier one.
#
# zig compiles the C and C++ and links, since it holds the headers and library stubs of every platform.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
# shellcheck source=scripts/platforms.sh
source scripts/platforms.sh
choose_platform "${1:-}"

need_cross_compiler() {
  need_zig
  need_wheel cargo-zigbuild 0.24.1
  export PATH=$cache/cargo-zigbuild-0.24.1/cargo_zigbuild-0.24.1.data/scripts:$PATH CARGO_ZIGBUILD_CACHE_DIR=$cache/zig
  # cargo-zigbuild writes cmake's toolchain file only if none is set.
  unset CMAKE_TOOLCHAIN_FILE
  export CMAKE=$PWD/scripts/unity-cmake.sh
  # Without fused multiply-adds, HiGHS rounds on Arm as it does on x86-64.
  export CFLAGS="-g0 -ffp-contract=off" CXXFLAGS="-g0 -ffp-contract=off"
}

# Where rustup cannot add the target's standard library, cargo builds it from source.
need_standard_library() {
  if [[ -z ${MGUC_RUST_SRC:-} ]]; then
    [[ -d $(rustc --print target-libdir --target "$target") ]] && return
    has rustup && rustup target add "$target" >&2 && return
    local version
    version=$(rustc --version | cut -d' ' -f2)
    need_conda "rust-src-$version" --no-deps "rust-src=$version"
    MGUC_RUST_SRC=$cache/rust-src-$version/lib/rustlib/src/rust/library
  fi
  say "Rust's standard library for $target comes from the source in $MGUC_RUST_SRC"
  export RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$MGUC_RUST_SRC
  cargo_options+=("-Zbuild-std=std,panic_unwind")
}

cargo_options=(--locked --release --package mguc)
case $platform in
linux-*) cargo_options+=(--target "$target.$oldest") ;;
windows-*) cargo_options+=(--target "$target") ;;
macos-*)
  cargo_options+=(--target "$target")
  export MACOSX_DEPLOYMENT_TARGET=$oldest
  if [[ $(uname) != Darwin ]]; then
    export SDKROOT=$cache/macos-stubs
    scripts/macos-stubs.sh "$SDKROOT"
  fi
  ;;
esac
need_compilers
need_cross_compiler
need_standard_library
need_python wheel

# A folder for each platform, or their build scripts would undo each other's work.
export CARGO_TARGET_DIR=$cache/target-wheels/$platform
built=$CARGO_TARGET_DIR/$target
claim_build_folder "$built"
[[ -d $built/release ]] || say "the first build for $platform compiles HiGHS and polars: about 10 minutes on two cores"
cargo-zigbuild build "${cargo_options[@]}"

program=$built/release/mguc
[[ $platform != windows-* ]] || program+=.exe
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
python3 -B scripts/check_program.py "$program" "$tag"
MGUC_WHEEL_PROGRAM=$program MGUC_WHEEL_TARGET=$target MGUC_WHEEL_TAG=$tag MGUC_WHEEL_ZIG=$zig \
  python3 -m hatchling build --target wheel --directory "$stage" >&2
mkdir -p "$wheels"
rm -f "$wheels"/mguc-*.whl
mv "$stage"/*.whl "$wheels/"
echo "Wrote" "$wheels"/mguc-*.whl
