/* An atomic file that every rank adds to, and the root rank writes. */
#pragma once

#include "base/file.h"
#include "parallel/communicator.h"

typedef struct {
    Communicator *comm;
    OutputFile file;
    uint64_t checksum; /* the CRC-32 so far, on the root rank */
} SharedFile;

/* Close it after a failure too. */
bool shared_open(SharedFile *shared, Communicator *comm, const char *path, vsph_error *error);

/* The root rank's bytes alone; and those of every rank in turn. */
void shared_write_once(SharedFile *shared, const void *bytes, size_t length);
bool shared_write(SharedFile *shared, const void *bytes, size_t length, vsph_error *error);

/* Unless `ok`, nothing is left of it. */
bool shared_close(SharedFile *shared, bool ok, bool durable, vsph_error *error);
