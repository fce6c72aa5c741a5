#!/usr/bin/env bash
# Builds a librocksdbjni.so that has the plugin, and prints the flag that makes a JVM use it.
# Arguments go to CMake, as in: scripts/java.sh -DSHIFT_TABLE_ROCKSDB_CPU=native
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

require_packages libbz2-dev
command -v javac >/dev/null || require_packages default-jdk-headless
# It forgets the RocksDB and the JDK of the last run.
configure build-java '-USHIFT_TABLE_ROCKSDB_*' '-UJava_*' -DSHIFT_TABLE_WITH_JAVA=ON \
  -DSHIFT_TABLE_BUILD_TESTS=OFF -DSHIFT_TABLE_BUILD_BENCHMARKS=OFF ${CI:+-DSHIFT_TABLE_WERROR=ON} "$@"
build build-java shift_table_java >&2
echo "-Djava.library.path=$PWD/build-java/lib/shift_table/java"
