/* Preloaded into spde: refuses flock, and all threads beyond MOST_THREADS. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

int flock(int descriptor, int operation) {
  (void)descriptor;
  (void)operation;
  errno = ENOSYS;
  return -1;
}

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*body)(void*),
                   void* argument) {
  static atomic_long started = 0;
  const char* most = getenv("MOST_THREADS");
  if (most && ++started > strtol(most, NULL, 10)) return EAGAIN;
  int (*create)(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*) = NULL;
  void* found = dlsym(RTLD_NEXT, "pthread_create");
  memcpy((void*)&create, (void*)&found, sizeof found);
  return create(thread, attributes, body, argument);
}
