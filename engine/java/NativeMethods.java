package shift_table;

import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.security.CodeSource;
import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarFile;
import java.util.stream.Stream;

/**
 * Lists the native methods of RocksDB's classes. JNI binds them by name alone, so with another
 * release's jar a call could pass other arguments than the library takes.
 *
 * <p>It initializes no class, as those would wait for the library that is being loaded.
 */
public final class NativeMethods {
  private static final String ANCHOR = "org.rocksdb.NativeLibraryLoader";

  private NativeMethods() {}

  /**
   * At build time: writes those on the class path to a file, one on each line; or with {@code
   * --load LIBRARY}, fails unless that can be loaded and has the same.
   */
  public static void main(String[] arguments) throws ClassNotFoundException, IOException {
    if (arguments[0].equals("--load")) {
      System.load(arguments[1]);
      return;
    }
    Class<?> anchor = Class.forName(ANCHOR, false, NativeMethods.class.getClassLoader());
    Files.write(Paths.get(arguments[0]), methodsOf(classesBeside(anchor), anchor.getClassLoader()));
  }

  /** At load time: null if the jar of {@code anchor} has just those lines, or else the cause. */
  static String difference(Class<?> anchor, String lines) throws IOException {
    Set<String> ours = new TreeSet<>(Arrays.asList(lines.split("\n")));
    Set<String> classes = classesBeside(anchor);
    // A jar within a jar cannot be listed.
    for (String method : ours) {
      classes.add(method.substring(0, method.indexOf('#')));
    }
    Set<String> theirs = methodsOf(classes, anchor.getClassLoader());
    if (theirs.equals(ours)) {
      return null;
    }
    TreeSet<String> differing = new TreeSet<>(ours);
    differing.addAll(theirs);
    differing.removeIf(method -> ours.contains(method) && theirs.contains(method));
    String version = anchor.getPackage().getImplementationVersion();
    return locationOf(anchor) + (version == null ? "" : ", version " + version) + ", differs in "
        + differing.size() + " native methods, such as " + differing.first();
  }

  private static URL locationOf(Class<?> anchor) {
    CodeSource source = anchor.getProtectionDomain().getCodeSource();
    return source == null ? null : source.getLocation();
  }

  private static Set<String> classesBeside(Class<?> anchor) throws IOException {
    Set<String> classes = new TreeSet<>();
    URL location = locationOf(anchor);
    File file;
    try {
      if (location == null) {
        return classes;
      }
      file = new File(location.toURI());
    } catch (URISyntaxException | IllegalArgumentException notAFile) {
      return classes;
    }
    if (file.isDirectory()) {
      Path top = file.toPath();
      try (Stream<Path> paths = Files.walk(top.resolve("org/rocksdb"))) {
        paths.forEach(path -> addClass(top.relativize(path).toString(), classes));
      }
    } else {
      try (JarFile jar = new JarFile(file)) {
        jar.stream().forEach(entry -> addClass(entry.getName(), classes));
      }
    }
    return classes;
  }

  private static void addClass(String path, Set<String> classes) {
    if (path.startsWith("org/rocksdb/") && path.endsWith(".class")) {
      classes.add(path.substring(0, path.length() - ".class".length()).replace('/', '.'));
    }
  }

  private static Set<String> methodsOf(Set<String> classes, ClassLoader loader) {
    Set<String> methods = new TreeSet<>();
    for (String name : classes) {
      try {
        for (Method method : Class.forName(name, false, loader).getDeclaredMethods()) {
          if (Modifier.isNative(method.getModifiers())) {
            methods.add(describe(name, method));
          }
        }
      } catch (ClassNotFoundException | LinkageError absent) {
        // Any native methods that it should have had are then missed.
      }
    }
    return methods;
  }

  private static String describe(String owner, Method method) {
    String[] parameters =
        Arrays.stream(method.getParameterTypes()).map(Class::getTypeName).toArray(String[]::new);
    return owner + "#" + method.getName() + "(" + String.join(",", parameters) + "):"
        + method.getReturnType().getTypeName()
        + (Modifier.isStatic(method.getModifiers()) ? " static" : "");
  }
}
