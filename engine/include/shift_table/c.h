/* Shift-Table for users of RocksDB's C API.
 *
 *   shift_table_register();
 *   rocksdb_get_options_from_string(base, "table_factory={id=ShiftTable}", options, &error);
 */

#ifndef SHIFT_TABLE_C_H_
#define SHIFT_TABLE_C_H_

#ifdef __cplusplus
extern "C" {
#endif

/* Makes the id ShiftTable known to option strings and OPTIONS files. Thread-safe, and may be
 * called more than once. */
void shift_table_register(void);

#ifdef __cplusplus
}
#endif

#endif /* SHIFT_TABLE_C_H_ */
