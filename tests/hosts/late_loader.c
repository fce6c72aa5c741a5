/* Loads libraries as Python loads its modules, and runs the main of each:
 * late_loader LIBRARY DIRECTORY [LIBRARY DIRECTORY]... */

#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char** argv) {
  for (int i = 1; i + 1 < argc; i += 2) {
    void* const library = dlopen(argv[i], RTLD_NOW | RTLD_LOCAL);
    int (*const run)(int, char**) = library != NULL ? dlsym(library, "main") : NULL;
    if (run == NULL) {
      fprintf(stderr, "%s\n", dlerror());
      return 1;
    }
    if (run(2, argv + i) != 0) return 1;
  }
  return 0;
}
