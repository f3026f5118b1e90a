/* A function that runs on a thread of its own, while its caller goes on. */
#pragma once

#include "base/error.h"

#include <pthread.h>

typedef bool TaskWork(void *argument, vsph_error *error);

/* Starts as {0}, and must not move while it runs. */
typedef struct {
    TaskWork *work;
    void *argument;
    pthread_t thread;
    bool has_thread;
    _Atomic bool is_running;
    vsph_error failure;
} Task;

/* If no thread can be had, the work is done before this returns. */
void task_start(Task *task, TaskWork *work, void *argument);

/* Waits for it, and gives its outcome once. The task may then be started again. */
bool task_finish(Task *task, vsph_error *error);
