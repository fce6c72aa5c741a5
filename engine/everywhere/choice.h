// What SHIFT_TABLE asks for.

#ifndef SHIFT_TABLE_ENGINE_EVERYWHERE_CHOICE_H_
#define SHIFT_TABLE_ENGINE_EVERYWHERE_CHOICE_H_

#include "engine/upgrade.h"

namespace shift_table {

struct Choice {
  Settings settings;
  Parts parts;
};

// It is read once. Null if the program stays on stock, which has then been said if it is not what
// was asked for. Its RocksDB may be of another layout, so nothing of that may be touched.
const Choice* Chosen();

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_EVERYWHERE_CHOICE_H_
