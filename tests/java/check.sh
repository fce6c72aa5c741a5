#!/usr/bin/env bash
# Builds the Java library, and runs a program against a copy of it, with RocksDB's own classes. As
# it has the position-independent RocksDB at hand, it also links a host into a shared library.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

flag=$(scripts/java.sh -DSHIFT_TABLE_BUILD_TESTS=ON)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
set -E
trap 'echo "$0: line $LINENO failed" && cat "$work/errors"' ERR
mkdir "$work"/{library,service,other}
cp "${flag#*=}/librocksdbjni.so" "$work/library"
classes=build-java/engine/java/classes
jar=$work/rocksdbjni.jar
jar cf "$jar" -C $classes .
javac -Xlint:all -Werror -cp "$jar" -d "$work/service" tests/java/Service.java

# run SHIFT_TABLE JAR
run() {
  rm -rf "$work/db" && mkdir "$work/db"
  SHIFT_TABLE=$1 SHIFT_TABLE_VERBOSE=1 java "-Djava.library.path=$work/library" \
    -cp "$2:$work/service" Service "$work/db" 2>"$work/errors" | grep -q 'All answers were right'
}

say "It needs only the C and C++ runtimes"
touch "$work/errors"
tests/hosts/check_dependencies.sh "$work/library/librocksdbjni.so"

say "With SHIFT_TABLE=full, every read of each compression goes across the tree"
run full "$jar"
[[ $(grep -c 'Parts: tables=on tree_reads=on memtable=on' "$work/errors") == 7 ]]
[[ $(grep 'Counters at close' "$work/errors" | grep -E ' gets=[0-9]{3,}' | grep -w tree_gets=2000 |
  grep -w tree_seeks=4000 | grep -cw tree_handovers=0) == 7 ]]

say "With SHIFT_TABLE=off, it is stock"
run off "$jar"
[[ $(<"$work/errors") == '[shift_table] Loaded, with RocksDB 9.10.0' ]]

say "A jar with other native methods is refused"
sed 's/^public class RocksDB .*{$/& native void added();/' \
  "$(third_party/rocksdb.sh --source)/java/src/main/java/org/rocksdb/RocksDB.java" >"$work/RocksDB.java"
cp -r $classes/org "$work/other"
javac -nowarn -cp $classes -d "$work/other" "$work/RocksDB.java"
jar cf "$work/rocksdbjni-99.0.0.jar" -C "$work/other" .
if run full "$work/rocksdbjni-99.0.0.jar"; then exit 1; fi
grep 'of RocksDB 9.10.0, and the jar .*rocksdbjni-99.0.0.jar, differs in 1 native .*RocksDB#added' "$work/errors"
[[ -z $(ls "$work/db") ]]

say "ShiftTable::everywhere links into a shared library"
build build-java linked_module stock_host late_loader
ctest --test-dir build-java --output-on-failure --no-tests=error -R '^everywhere.module'
