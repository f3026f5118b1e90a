/* Whether vsph-cl wrote a file, to judge by its contents and by the files beside it. That is all
 * there is to go by in a folder with no list of files: one of an earlier release, or of a run that
 * is under way or was killed. */
#pragma once

#include "output/checkpoint.h"

/* What a folder says of the run or the sweep that wrote it. Each part is NULL or empty unless it
 * is there, and is as vsph-cl writes it. */
typedef struct {
    const char *folder;
    cJSON *summary, *scene, *sweep;
    Checkpoint checkpoint;
    Text diagnostics;
    bool is_finished;   /* and so the files agree with each other to the last row */
    size_t frame_count; /* SIZE_MAX unless it is finished */
} Evidence;

/* Free it after a failure too. */
bool evidence_gather(const char *folder, Evidence *evidence, vsph_error *error);
void evidence_free(Evidence *evidence);

/* `name` is a plain file that a run or a sweep could write, as "frames/walls_000000.vtu". */
bool evidence_vouches(const Evidence *evidence, const char *name, bool *is_ours, vsph_error *error);

/* These two kinds of file vouch for themselves, wherever they are. */
bool is_our_checkpoint(const char *path, bool *is_ours, vsph_error *error);
bool is_our_page(const char *path, bool *is_ours, vsph_error *error);

/* Fills in the checksum at the top of a report or a preview. */
void sign_page(Text *page);

/* Sets the error, and returns false. */
bool refuse_to_replace(const char *path, const char *other_remedy, vsph_error *error);

/* For a path that the user has named: it must be free, an empty file, or pass `test`. */
bool check_replaceable(const char *path, bool (*test)(const char *, bool *, vsph_error *),
                       vsph_error *error);
