import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.rocksdb.CompressionType;
import org.rocksdb.FlushOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;

/** Knows nothing of the plugin, and checks RocksDB against a TreeMap: Service DIRECTORY. */
public final class Service {
  private static final int KEYS = 20000;
  private static final int READS = 2000;

  private Service() {}

  public static void main(String[] arguments) throws RocksDBException {
    RocksDB.loadLibrary();
    for (String name : new String[] {"NO", "SNAPPY", "ZLIB", "BZLIB2", "LZ4", "LZ4HC", "ZSTD"}) {
      try (Options options = new Options()) {
        options.setCreateIfMissing(true);
        options.setCompressionType(CompressionType.valueOf(name + "_COMPRESSION"));
        try (RocksDB db = RocksDB.open(options, arguments[0] + "/" + name)) {
          read(db, write(db));
        }
      }
    }
    System.out.println("All answers were right");
  }

  /** Two files and a memtable. */
  private static TreeMap<String, String> write(RocksDB db) throws RocksDBException {
    TreeMap<String, String> expected = new TreeMap<>();
    Random random = new Random(1);
    for (int run = 0; run < 3; ++run) {
      try (FlushOptions flush = new FlushOptions()) {
        db.flush(flush);
      }
      for (int i = 0; i < KEYS / 4; ++i) {
        String key = "user" + random.nextInt(KEYS);
        if (i % 10 == 0) {
          db.delete(bytes(key));
          expected.remove(key);
        } else {
          db.put(bytes(key), bytes(key + " in run " + run));
          expected.put(key, key + " in run " + run);
        }
      }
    }
    return expected;
  }

  private static void read(RocksDB db, TreeMap<String, String> expected) throws RocksDBException {
    try (RocksIterator entry = db.newIterator()) {
      for (int i = 0; i < READS; ++i) {
        String key = "user" + i * (KEYS / READS);
        check(expected.get(key), text(db.get(bytes(key))));
        entry.seek(bytes(key));
        check(expected.ceilingEntry(key), entry);
        entry.seekForPrev(bytes(key));
        check(expected.floorEntry(key), entry);
      }
    }
  }

  private static void check(Map.Entry<String, String> expected, RocksIterator entry)
      throws RocksDBException {
    entry.status();
    check(expected == null ? null : expected.getKey() + expected.getValue(),
        entry.isValid() ? text(entry.key()) + text(entry.value()) : null);
  }

  private static void check(String expected, String found) {
    if (!String.valueOf(expected).equals(String.valueOf(found))) {
      throw new AssertionError("expected " + expected + ", and found " + found);
    }
  }

  private static byte[] bytes(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, StandardCharsets.UTF_8);
  }
}
