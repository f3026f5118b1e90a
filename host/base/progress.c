#include "base/progress.h"

#include <vsph/vsph.h>

static _Thread_local vsph_setup_watcher *thread_watcher;
static _Thread_local void *thread_user;

void vsph_watch_setup(vsph_setup_watcher *watcher, void *user) {
    thread_watcher = watcher;
    thread_user = user;
}

void report_progress(const char *stage, double share) {
    if (thread_watcher)
        thread_watcher(stage, share, thread_user);
}
