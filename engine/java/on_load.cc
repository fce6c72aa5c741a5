// Stops a program whose jar does not fit this library. If loading merely failed, the jar would use
// its own library and say nothing.

#include <jni.h>

#include <cstdio>
#include <cstdlib>

// NativeMethods.class, and what it listed at build time.
__asm__(
    ".pushsection .rodata\n"
    ".hidden kChecker, kCheckerEnd, kNativeMethods\n"
    ".globl kChecker, kCheckerEnd, kNativeMethods\n"
    "kChecker: .incbin \"" SHIFT_TABLE_CHECKER
    "\"\n"
    "kCheckerEnd:\n"
    "kNativeMethods: .incbin \"" SHIFT_TABLE_NATIVE_METHODS
    "\"\n"
    ".byte 0\n"
    ".popsection");
extern "C" const jbyte kChecker[];
extern "C" const jbyte kCheckerEnd[];
extern "C" const char kNativeMethods[];

namespace {

[[noreturn]] void Stop(const char* jar) {
  std::fprintf(stderr,
               "shift_table: this librocksdbjni.so is of RocksDB %s, and the jar %s. Build it "
               "against the jar's version, or take it out of java.library.path.\n",
               SHIFT_TABLE_ROCKSDB_VERSION, jar);
  std::_Exit(1);
}

// The result of a JNI call.
template <typename T>
T Checked(JNIEnv* env, T result) {
  if (env->ExceptionCheck() == JNI_FALSE) return result;
  env->ExceptionDescribe();
  Stop("could not be checked");
}

// A loader defines a class only once, and the library may be loaded again.
jobject NewLoader(JNIEnv* env) {
  jclass urls = Checked(env, env->FindClass("java/net/URL"));
  jclass loaders = Checked(env, env->FindClass("java/net/URLClassLoader"));
  jmethodID make = Checked(env, env->GetMethodID(loaders, "<init>", "([Ljava/net/URL;)V"));
  return Checked(
      env, env->NewObject(loaders, make, Checked(env, env->NewObjectArray(0, urls, nullptr))));
}

}  // namespace

extern "C" JNIEXPORT jint JNI_OnLoad(JavaVM* vm, void* /*reserved*/) {
  JNIEnv* env = nullptr;
  if (vm->GetEnv(reinterpret_cast<void**>(&env), JNI_VERSION_1_6) != JNI_OK) return JNI_ERR;
  jclass anchor = Checked(env, env->FindClass("org/rocksdb/NativeLibraryLoader"));
  jclass checker =
      Checked(env, env->DefineClass("shift_table/NativeMethods", NewLoader(env), kChecker,
                                    static_cast<jsize>(kCheckerEnd - kChecker)));
  jmethodID difference = Checked(
      env, env->GetStaticMethodID(checker, "difference",
                                  "(Ljava/lang/Class;Ljava/lang/String;)Ljava/lang/String;"));
  jstring ours = Checked(env, env->NewStringUTF(kNativeMethods));
  jobject cause = Checked(env, env->CallStaticObjectMethod(checker, difference, anchor, ours));
  if (cause != nullptr)
    Stop(Checked(env, env->GetStringUTFChars(static_cast<jstring>(cause), nullptr)));
  if (std::getenv("SHIFT_TABLE_VERBOSE") != nullptr)
    std::fprintf(stderr, "[shift_table] Loaded, with RocksDB %s\n", SHIFT_TABLE_ROCKSDB_VERSION);
  return JNI_VERSION_1_6;
}
