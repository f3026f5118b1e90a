#include "output/shared_file.h"

#include <zlib.h>

bool shared_open(SharedFile *shared, Communicator *comm, const char *path, vsph_error *error) {
    *shared = (SharedFile){.comm = comm};
    return !comm_is_root(comm) || output_open(&shared->file, path, error);
}

static void sink(void *user, const void *bytes, size_t length) {
    SharedFile *shared = user;
    shared->checksum = crc32_z(shared->checksum, bytes, length);
    output_write(&shared->file, bytes, length);
}

void shared_write_once(SharedFile *shared, const void *bytes, size_t length) {
    if (shared->file.stream && length)
        sink(shared, bytes, length);
}

bool shared_write(SharedFile *shared, const void *bytes, size_t length, vsph_error *error) {
    return comm_stream_to_root(shared->comm, bytes, length, sink, shared, error);
}

bool shared_close(SharedFile *shared, bool ok, bool durable, vsph_error *error) {
    if (!shared->file.stream)
        return ok;
    if (!ok)
        output_abandon(&shared->file);
    return ok && output_close(&shared->file, durable, error);
}
