#!/bin/sh
# cmake with a unity build, for when another tool supplies the toolchain file. See need_compilers.
case $1 in
--*) exec cmake "$@" ;;
*) exec cmake "$@" -DCMAKE_UNITY_BUILD=ON ;;
esac
