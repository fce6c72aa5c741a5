// Registers the plugin for programs that ask for it. ShiftTable::everywhere does not link this
// file, so that with SHIFT_TABLE=off no OPTIONS file can turn the plugin on.

#include "engine/objects.h"
#include "shift_table/c.h"

void shift_table_register() { shift_table::AddToRegistry(); }

// Linking this file is enough, as our CMake target and pkg-config file see to. Unlike the
// registry, the default library is safe to use before main.
[[maybe_unused]] static const int kRegisteredAtStartUp =
    shift_table_register_objects(*rocksdb::ObjectLibrary::Default(), "");
