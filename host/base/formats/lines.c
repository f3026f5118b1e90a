#include "base/formats/lines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

size_t plain_file_size(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
}

bool scan_lines(const char *path, size_t least, size_t most,
                bool (*visit)(char *line, void *user, vsph_error *error), void *user,
                vsph_error *error) {
    size_t size = plain_file_size(path), capacity = 0;
    FILE *stream = size > 0 && size >= least && size <= most ? fopen(path, "rb") : NULL;
    if (!stream)
        return true;
    char *line = NULL;
    bool ok = true;
    while (ok && getline(&line, &capacity, stream) > 0) {
        line[strcspn(line, "\r\n")] = '\0';
        ok = visit(line, user, error);
    }
    free(line);
    fclose(stream);
    return ok;
}
