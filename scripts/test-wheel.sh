#!/usr/bin/env bash
# `test-wheel.sh PLATFORM [ARGUMENT...]` has that platform's own Python and pip install its wheel, on x86-64 Linux.
# It then runs pytest with the arguments, by default on all of python/tests. The Pythons come from conda-forge.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
# shellcheck source=scripts/platforms.sh
source scripts/platforms.sh
choose_platform "$1"
shift
(($# > 0)) || set -- python/tests
version=3.11
environment=test-$platform-$(cksum <scripts/test-requirements.txt | cut -d' ' -f1)
prefix=$cache/$environment
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# need_test_packages FOLDER PIP-ARGUMENT... uses this machine's pip, which is faster than an emulated one.
need_test_packages() {
  [[ -f $prefix/has-test-packages ]] && return
  need_pip
  python3 -m pip install --quiet --disable-pip-version-check --no-warn-conflicts --upgrade --only-binary=:all: \
    --python-version "$version" --target "$1" "${@:2}" -r scripts/test-requirements.txt >&2
  touch "$prefix/has-test-packages"
}

# The root holds conda-forge's sysroot, which is the glibc 2.28 of RHEL 8, and no library of this machine.
prepare_chroot() {
  local processor=${platform#linux-} platforms=() minor
  CONDA_OVERRIDE_GLIBC=$oldest need_conda "$environment" --platform "linux-${processor#x86_}" \
    "python=$version" pip libstdcxx "sysroot_linux-${processor#x86_}=$oldest"
  for minor in $(seq 17 "${oldest#2.}"); do platforms+=(--platform "manylinux_2_${minor}_$processor"); done
  need_test_packages "$prefix/lib/python$version/site-packages" "${platforms[@]}" --platform "manylinux2014_$processor"
  # The shell and its tools.
  dpkg-query --status busybox-static >/dev/null 2>&1 || install_packages busybox-static
  [[ $processor == x86_64 ]] || has qemu-aarch64-static || install_packages qemu-user-static
  sysroot=$prefix/$processor-conda-linux-gnu/sysroot
}

# Runs in namespaces of its own, so the mounts and qemu's registration need no root and end with it.
enter_chroot() {
  local root=$1/root sysroot=$2 prefix=$3 folder
  mkdir -p "$root" "$1/binfmt"
  if [[ $sysroot == *aarch64-conda* ]]; then
    mount -t binfmt_misc none "$1/binfmt"
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >"$1/binfmt/register"
  fi
  mount -t tmpfs none "$root"
  mkdir -p "$root"/{lib64,tmp,usr/bin}
  mount --bind "$sysroot/lib64" "$root/lib64"
  for folder in /dev /proc /sys "$prefix" "$PWD"; do
    mkdir -p "$root$folder"
    mount --rbind "$folder" "$root$folder"
  done
  ln -s lib64 "$root/lib"
  ln -s ../lib64 "$root/usr/lib64"
  ln -s usr/bin "$root/bin"
  cp /bin/busybox "$root/usr/bin/"
  unshare --root "$root" /bin/busybox --install -s /bin
  exec env -i HOME=/tmp PATH="$prefix/bin:/bin" LANG=C.UTF-8 "$(command -v unshare)" --root "$root" --wd "$PWD" "$prefix/bin/python" "${@:4}"
}

python_in_chroot() {
  unshare --map-root-user --mount bash -euc "$(declare -f enter_chroot); enter_chroot \"\$@\"" - "$stage" "$sysroot" "$prefix" "$@"
}

prepare_wine() {
  has wine || install_packages wine wine64
  need_conda "$environment" --platform win-64 "python=$version"
  # pip reads the packages' conditions for this machine, so it would miss colorama. micromamba would misplace pip.
  need_test_packages "$prefix/Lib/site-packages" --platform win_amd64 colorama pip
  # numpy needs more of the C runtime than wine 8 has, so Python uses Microsoft's, which lies beside it.
  export WINEPREFIX=$cache/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
  cp scripts/wine_psutil.py "$prefix/Lib/site-packages/"
  # Tk, which matplotlib would choose, crashes there.
  export PYTEST_PLUGINS=wine_psutil MPLBACKEND=Agg
  [[ -d $WINEPREFIX ]] || wine wineboot --init
  local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  if [[ ! -f $library ]]; then
    need_zig
    zig cc -target x86_64-windows-gnu -O2 -shared scripts/process_prng.c -ladvapi32 -o "$stage/bcryptprimitives.dll"
    mv "$stage/bcryptprimitives.dll" "$library"
  fi
  # The tests look for the command beside Python, where only a virtual environment has it.
  piped wine "$prefix/python.exe" -m venv --system-site-packages --without-pip "Z:$stage/venv"
}

# Python under wine cannot start on every kind of Unix file, but it can on pipes.
piped() { : | "$@" 2>&1 | cat; }

python_in_wine() { piped wine "$stage/venv/Scripts/python.exe" "$@"; }

case $platform in
linux-*)
  prepare_chroot
  python=python_in_chroot
  ;;
windows-*)
  prepare_wine
  python=python_in_wine
  ;;
*) say "only a Mac can run this wheel: use \`./run test-python\` there" && exit 1 ;;
esac
"$python" -c 'import platform; print("Testing on", platform.platform(), "with Python", platform.python_version())'
"$python" -m pip install --quiet --disable-pip-version-check --no-warn-script-location --root-user-action=ignore \
  --no-index --no-deps --force-reinstall "$wheels"/mguc-*.whl
"$python" -m pytest --quiet -p no:cacheprovider "$@"
