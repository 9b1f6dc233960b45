# shellcheck shell=bash
# The platforms that have a wheel. Source it after tools.sh.

this_platform() {
  case "$(uname -sm)" in
  "Darwin arm64") echo macos-arm64 ;;
  *) uname -sm | tr 'A-Z ' 'a-z-' ;;
  esac
}

# choose_platform [NAME] sets `platform`, Rust's `target`, the `oldest` system that it serves, the wheel's `tag`
# and its folder, `wheels`. Only this machine's wheel lies in out/dist, so that `pip install out/dist/*.whl` works.
# shellcheck disable=SC2034
choose_platform() {
  platform=${1:-$(this_platform)}
  case $platform in
  linux-x86_64 | linux-aarch64)
    target=${platform#linux-}-unknown-linux-gnu oldest=2.28 tag=manylinux_2_28_${platform#linux-}
    ;;
  macos-arm64) target=aarch64-apple-darwin oldest=11.0 tag=macosx_11_0_arm64 ;;
  # This target uses the Universal C Runtime, which is part of Windows 10, and none of GCC's DLLs.
  windows-x86_64) target=x86_64-pc-windows-gnullvm oldest='' tag=win_amd64 ;;
  *)
    say "there is no wheel for $platform. Choose linux-x86_64, linux-aarch64, macos-arm64 or windows-x86_64."
    return 1
    ;;
  esac
  wheels=out/dist
  [[ $platform == "$(this_platform)" ]] || wheels=out/wheels/$platform
}
