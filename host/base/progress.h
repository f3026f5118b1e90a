/* Telling the calling program how far a long set-up has got. */
#pragma once

/* `share` is from 0 to 1, or negative if it is not known. Only the thread that called
 * vsph_watch_setup reports, so a parallel loop may call this freely. */
void report_progress(const char *stage, double share);
