# shellcheck shell=bash
# Installs tools when they are first needed, and says so. Source it from the repository's root.
# Whatever needs no root goes into one cache folder, which may be deleted at any time.

cache=${MGUC_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/mguc}
mkdir -p "$cache/bin"
export PATH="$PATH:$cache/bin:$HOME/.cargo/bin"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}

say() { echo "run: $*" >&2; }
has() { command -v "$1" >/dev/null; }
is_root_with_apt() { [[ $EUID == 0 ]] && has apt-get; }

install_packages() {
  local as_root=(env)
  [[ $EUID == 0 ]] || as_root=(sudo env)
  if ! has apt-get || ! has "${as_root[0]}"; then
    say "cannot install $*: that needs apt-get and root. Install the equivalent for your system."
    return 1
  fi
  say "installing the system packages $*, as root"
  "${as_root[@]}" apt-get update -qq >&2 || say "the package lists could not be refreshed"
  "${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

need_pip() {
  python3 -m pip --version >/dev/null 2>&1 || python3 -m ensurepip --user >&2 || install_packages python3-pip
}

# need_wheel NAME VERSION unpacks a wheel into $cache/NAME-VERSION.
need_wheel() {
  local folder=$cache/$1-$2
  [[ -d $folder ]] && return
  say "installing $1 $2 from PyPI into $folder"
  need_pip
  rm -rf "$folder.partial"
  python3 scripts/fetch_wheel.py "$1==$2" "$folder.partial"
  mv "$folder.partial" "$folder"
}

# need_python NAME installs scripts/NAME-requirements.txt, and puts it on the paths.
need_python() {
  local folder
  folder=$cache/python-$1-$( (cat "scripts/$1-requirements.txt" && python3 --version) | cksum | cut -d' ' -f1)
  if [[ ! -d $folder ]]; then
    say "installing scripts/$1-requirements.txt from PyPI into $folder"
    need_pip
    rm -rf "$folder.partial"
    python3 -m pip install --quiet --disable-pip-version-check --target "$folder.partial" -r "scripts/$1-requirements.txt" >&2
    mv "$folder.partial" "$folder"
  fi
  export PYTHONPATH=$folder PATH="$folder/bin:$PATH"
}

need_just() {
  has just && return
  need_wheel rust-just 1.43.1
  ln -sf "$cache"/rust-just-1.43.1/*.data/scripts/just "$cache/bin/just"
}

use_cmake_wheel() {
  need_wheel cmake 3.31.6
  export PATH="$cache/cmake-3.31.6/cmake/data/bin:$PATH"
}

use_libclang_wheel() {
  need_wheel libclang 18.1.1
  LIBCLANG_PATH=$(echo "$cache"/libclang-18.1.1/*.data/platlib/clang/native)
  # The wheel has no headers of its own, such as stddef.h.
  BINDGEN_EXTRA_CLANG_ARGS="-isystem $(cc -print-file-name=include)"
  export LIBCLANG_PATH BINDGEN_EXTRA_CLANG_ARGS
}

has_libclang() {
  [[ -n ${LIBCLANG_PATH:-} || $(uname) == Darwin ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null
}

# Sets `cargo_options` to build with every solver that could be installed.
need_solvers() {
  local features=highs,scip packages=()
  has cargo || { say "Rust is missing: install it with rustup" && return 1; }
  has c++ || packages+=(g++)
  has make || packages+=(make)
  if is_root_with_apt; then
    has cmake || packages+=(cmake)
    has_libclang || packages+=(libclang-dev)
  fi
  [[ ${#packages[@]} == 0 ]] || install_packages "${packages[@]}"
  has cmake || use_cmake_wheel
  has_libclang || use_libclang_wheel

  if pkg-config --exists cbc 2>/dev/null || install_packages coinor-libcbc-dev pkg-config; then
    features+=,cbc
  else
    say "building without CBC"
  fi
  cargo_options=(--locked --workspace --profile release --features "$features")
  local scip=${SCIPOPTDIR:-$cache/scip-10.0.2}
  # Only mguc itself has the path built in; the tests need it from here.
  export LD_LIBRARY_PATH=$scip/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  [[ -n ${SCIPOPTDIR:-} ]] && return
  if [[ ! -d $scip ]]; then
    say "installing SCIP from PyPI's PySCIPOpt into $scip"
    need_pip
    scripts/install-scip.sh "$scip"
  fi
  export MGUC_SCIP_LIB=$scip/lib
  cargo_options+=(--config "$scip/cargo.toml")
}
