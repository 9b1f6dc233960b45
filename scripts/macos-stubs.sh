#!/usr/bin/env bash
# Writes into DIR what stands in for Apple's SDK when linking for macOS. zig brings only the C library's stub.
#
# A stub names a system library and the symbols that the crate sysinfo takes from it. If the linker reports an
# undefined symbol, add it to the library that Apple's documentation gives for it.
set -euo pipefail
sdk=$1

# stub FILE INSTALL-NAME SYMBOL...
stub() {
  local symbols=("${@:3}")
  mkdir -p "$(dirname "$sdk/$1")"
  cat >"$sdk/$1" <<END
--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos ]
install-name: '$2'
exports:
  - targets: [ arm64-macos ]
    symbols: [ $(printf '_%s, ' "${symbols[@]}" | sed 's/, $//') ]
...
END
}

framework() {
  local folder=System/Library/Frameworks/$1.framework
  stub "$folder/$1.tbd" "/$folder/Versions/A/$1" "${@:2}"
}

mkdir -p "$sdk/usr/include"
stub usr/lib/libobjc.tbd /usr/lib/libobjc.A.dylib objc_autoreleasePoolPop objc_autoreleasePoolPush
framework CoreFoundation CFDataGetBytes CFDataGetLength CFDataGetTypeID CFGetTypeID CFRelease CFRetain \
  CFStringCreateWithBytesNoCopy kCFAllocatorDefault kCFAllocatorNull
framework IOKit IOIteratorNext IOObjectRelease IORegistryEntryCreateCFProperty IORegistryEntryGetName \
  IOServiceGetMatchingServices IOServiceMatching kIOMasterPortDefault
