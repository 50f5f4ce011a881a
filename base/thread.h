/* Threads that behave as guests in the application's process. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

/* The thread gets `name` (at most 15 bytes), a stack large enough for any shader, and none of the process's signals. */
bool tsr_thread_start(pthread_t *thread, const char *name, void *(*function)(void *), void *argument);
