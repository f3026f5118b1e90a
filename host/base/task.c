#include "base/task.h"

static void *run_task(void *address) {
    Task *task = address;
    vsph_error error;
    if (!task->work(task->argument, &error))
        task->failure = error;
    task->is_running = false;
    return NULL;
}

void task_start(Task *task, TaskWork *work, void *argument) {
    task->work = work;
    task->argument = argument;
    task->is_running = true;
    task->has_thread = pthread_create(&task->thread, NULL, run_task, task) == 0;
    if (!task->has_thread)
        run_task(task);
}

bool task_finish(Task *task, vsph_error *error) {
    if (task->has_thread)
        pthread_join(task->thread, NULL);
    task->has_thread = false;
    bool ok = task->failure.status == VSPH_OK;
    if (!ok)
        *error = task->failure;
    task->failure.status = VSPH_OK;
    return ok;
}
