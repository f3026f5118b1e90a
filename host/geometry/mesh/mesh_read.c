#include "geometry/mesh/mesh_read.h"

#include "base/file.h"
#include "base/formats/encoding.h"
#include "base/formats/formats.h"
#include "base/memory.h"
#include "geometry/mesh/face.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { BINARY_HEADER = 84, BINARY_RECORD = 50 }; /* bytes, in an STL file */

/* The keywords of a face in an OBJ file; "fo" is an old spelling. */
static const char FACE_RECORDS[] = "f fo";

/* Beyond this, areas and volumes overflow on the way. */
static const double LARGEST_COORDINATE = 1e30;

static uint32_t little_endian(const char *bytes) {
    uint32_t word = 0;
    for (int k = 3; k >= 0; k--)
        word = word << 8 | (unsigned char)bytes[k];
    return word;
}

static bool check_count(size_t triangles, vsph_error *error) {
    return triangles <= TRIANGLE_LIMIT ||
           BAD_INPUT(error, "over the limit of %d triangles; simplify the mesh", TRIANGLE_LIMIT);
}

static bool add_checked(Triangles *triangles, Vec a, Vec b, Vec c, vsph_error *error) {
    if (!check_count(triangles->count + 1, error))
        return false;
    if (!(vec_length(a) + vec_length(b) + vec_length(c) < LARGEST_COORDINATE))
        return BAD_INPUT(error,
                         "triangle %zu has a corner that is not finite; export the mesh again",
                         triangles->count + 1);
    return triangles_add(triangles, a, b, c, error);
}

static bool parse_binary(const Text *content, size_t count, Triangles *triangles,
                         vsph_error *error) {
    for (size_t k = 0; k < count; k++) {
        const char *record = content->data + BINARY_HEADER + k * BINARY_RECORD;
        Vec corners[3];
        for (size_t entry = 0; entry < 9; entry++) {
            uint32_t bits = little_endian(record + 12 + 4 * entry);
            float value;
            memcpy(&value, &bits, sizeof value);
            corners[entry / 3].e[entry % 3] = value;
        }
        if (!add_checked(triangles, corners[0], corners[1], corners[2], error))
            return false;
    }
    return true;
}

typedef struct {
    char *at;
    size_t line;
    Vec *vertices;
    size_t count, capacity;
    Vec *corners; /* of the face that is being read */
    size_t corner_capacity;
    bool in_solid;
} Lexer;

/* Past a backslash that carries the line on, and the line break; NULL if `at` is no such thing. */
static char *after_continuation(char *at) {
    char *end = *at == '\\' ? at + 1 + strspn(at + 1, " \t") : NULL;
    return end && (*end == '\n' || !*end) ? end + (*end == '\n') : NULL;
}

/* The next word of this line and its length, or a length of zero. */
static size_t next_word(Lexer *lexer, char **word) {
    lexer->at += strspn(lexer->at, " \t\f\v");
    for (char *next; (next = after_continuation(lexer->at)); lexer->line++)
        lexer->at = next + strspn(next, " \t\f\v");
    *word = lexer->at;
    lexer->at += strcspn(lexer->at, " \t\f\v\n#\\");
    while (*lexer->at == '\\' && (lexer->in_solid || !after_continuation(lexer->at)))
        lexer->at += 1 + strcspn(lexer->at + 1, " \t\f\v\n#\\");
    return (size_t)(lexer->at - *word);
}

static bool is_word(const char *word, size_t length, const char *expected) {
    return length == strlen(expected) && strncasecmp(word, expected, length) == 0;
}

static bool read_vertex(Lexer *lexer, vsph_error *error) {
    if (!reserve(&lexer->vertices, &lexer->capacity, lexer->count + 1, sizeof(Vec), error))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        char *word, *end;
        size_t length = next_word(lexer, &word);
        char *comma = memchr(word, ',', length);
        if (comma) /* written under a decimal-comma locale */
            *comma = '.';
        double value = parse_number(word, &end);
        if (length == 0 || end != word + length || !(fabs(value) < LARGEST_COORDINATE))
            return BAD_INPUT(
                error, "a vertex needs three finite numbers; mend it or export the mesh again");
        lexer->vertices[lexer->count].e[axis] = value;
    }
    lexer->count++;
    return true;
}

static bool add_checked_face(Triangles *triangles, const Vec *corners, size_t count,
                             vsph_error *error) {
    if (count < 3)
        return BAD_INPUT(error, "a face has %zu corners; it needs three or more", count);
    return check_count(triangles->count + count - 2, error) &&
           add_face(triangles, corners, count, error);
}

static bool read_face(Lexer *lexer, Triangles *triangles, vsph_error *error) {
    size_t count = 0;
    for (char *word, *end; next_word(lexer, &word); count++) {
        long long index = strtoll(word, &end, 10), known = (long long)lexer->count;
        if (index == 0 || index > known || index < -known || (end != lexer->at && *end != '/'))
            return BAD_INPUT(
                error,
                "a face names vertex \"%.*s\", but %zu come before it; export the mesh again",
                (int)fmin(20, (double)(lexer->at - word)), word, lexer->count);
        if (!reserve(&lexer->corners, &lexer->corner_capacity, count + 1, sizeof(Vec), error))
            return false;
        lexer->corners[count] = lexer->vertices[index > 0 ? index - 1 : known + index];
    }
    return add_checked_face(triangles, lexer->corners, count, error);
}

static bool end_loop(Lexer *lexer, Triangles *triangles, vsph_error *error) {
    size_t count = lexer->count;
    lexer->count = 0;
    return add_checked_face(triangles, lexer->vertices, count, error);
}

static bool read_line(Lexer *lexer, Triangles *triangles, vsph_error *error) {
    char *word;
    size_t length = next_word(lexer, &word);
    if (is_word(word, length, "v"))
        return read_vertex(lexer, error);
    if (is_among_words(word, length, FACE_RECORDS))
        return read_face(lexer, triangles, error);
    if (!lexer->in_solid && is_among_words(word, length, "surf bsp bzp cdp call"))
        return BAD_INPUT(error,
                         "a \"%.*s\" record is a free-form surface or another file, and only faces "
                         "are read; export the model as a polygon mesh",
                         (int)length, word);
    bool ok = true, naming = is_word(word, length, "solid"); /* a solid's name may be any word */
    for (lexer->in_solid |= naming; ok && length && lexer->in_solid;
         length = next_word(lexer, &word)) {
        naming &= !is_word(word, length, "facet");
        if (is_word(word, length, "endsolid"))
            lexer->in_solid = false;
        else if (!naming && is_word(word, length, "vertex"))
            ok = read_vertex(lexer, error);
        else if (!naming && is_word(word, length, "endloop"))
            ok = end_loop(lexer, triangles, error);
    }
    return ok;
}

static bool parse_text(char *source, Triangles *triangles, vsph_error *error) {
    Lexer lexer = {.at = source};
    bool ok = true;
    while (ok && *lexer.at) {
        lexer.line++;
        ok = read_line(&lexer, triangles, error) || FAIL_IN(error, "line %zu", lexer.line);
        lexer.at += strcspn(lexer.at, "\n");
        lexer.at += *lexer.at == '\n';
    }
    free(lexer.vertices);
    free(lexer.corners);
    return ok &&
           (!lexer.in_solid ||
            BAD_INPUT(error,
                      "it ends before \"endsolid\", so it was cut short; copy or export it again"));
}

/* The triangles that a file of `length` bytes has room for and declares, were it a binary STL. */
typedef struct {
    size_t stored, declared;
    bool is_binary;
} BinaryCounts;

/* Tells a binary STL from text by its triangle count. Four bytes of text would declare more
 * triangles than a file of any allowed size can hold. */
static BinaryCounts binary_counts(const char *header, size_t length) {
    if (length < BINARY_HEADER)
        return (BinaryCounts){0};
    size_t stored = (length - BINARY_HEADER) / BINARY_RECORD, declared = little_endian(header + 80);
    return (BinaryCounts){stored, declared,
                          declared > 0 && (declared == stored ||
                                           (declared < stored && !is_wide_text(header, length)))};
}

/* Whether a record after the declared triangles is only padding. Some exporters append a repeated
 * byte or a line of text, and a real triangle looks like neither. */
static bool is_padding(const char *record) {
    bool is_text = true;
    for (size_t k = 0; k < BINARY_RECORD; k++)
        is_text &= isprint((unsigned char)record[k]) || isspace((unsigned char)record[k]);
    return is_text || memcmp(record + 12, record + 13, 35) == 0;
}

static bool refuse_counts(BinaryCounts counts, vsph_error *error) {
    return BAD_INPUT(error,
                     "it is not text, and as a binary STL it holds %zu triangles but declares "
                     "%zu; copy or export it again",
                     counts.stored, counts.declared);
}

static bool check_padding(const Text *content, BinaryCounts counts, vsph_error *error) {
    for (size_t k = counts.declared; k < counts.stored; k++)
        if (!is_padding(content->data + BINARY_HEADER + k * BINARY_RECORD))
            return refuse_counts(counts, error);
    return true;
}

bool triangles_parse(Text *content, Triangles *triangles, vsph_error *error) {
    *triangles = (Triangles){0};
    BinaryCounts counts = binary_counts(content->data, content->length);
    bool ok = (counts.is_binary && counts.declared == counts.stored) ||
              check_binary_format(content, error);
    if (ok && counts.is_binary)
        ok = check_padding(content, counts, error) &&
             parse_binary(content, counts.declared, triangles, error);
    else if (ok && decode_text(content, error))
        ok = check_text_format(content->data, error) && parse_text(content->data, triangles, error);
    else if (ok)
        ok = error->status == VSPH_BAD_INPUT && refuse_counts(counts, error);
    ok = ok && (triangles->count > 0 ||
                BAD_INPUT(error, "no triangles found; export the mesh as STL or OBJ"));
    if (!ok)
        triangles_free(triangles);
    return ok;
}

/* Adds the triangles on one line to the count. It may count too few, where a face continues over
 * several lines, but never too many. */
static bool count_triangles(char *line, void *user, vsph_error *error) {
    size_t *count = user;
    Lexer lexer = {.at = line};
    char *word;
    size_t length = next_word(&lexer, &word);
    *count += is_word(word, length, "endloop");
    if (is_among_words(word, length, FACE_RECORDS))
        for (size_t corners = 0; next_word(&lexer, &word); corners++)
            *count += corners >= 2;
    return check_count(*count, error);
}

/* Refuses a file with too many triangles without loading it. A triangle takes at least two bytes of
 * text, so smaller files are not scanned. */
static bool check_count_in_file(const char *path, vsph_error *error) {
    size_t size = plain_file_size(path), least = 2 * (size_t)TRIANGLE_LIMIT, count = 0;
    FILE *stream = size >= least ? fopen(path, "rb") : NULL;
    if (!stream)
        return true;
    char header[BINARY_HEADER];
    BinaryCounts counts = binary_counts(header, fread(header, sizeof header, 1, stream) * size);
    fclose(stream);
    return counts.is_binary
               ? check_count(counts.declared, error)
               : scan_lines(path, least, MESH_SIZE_LIMIT, count_triangles, &count, error);
}

bool triangles_read(const char *path, Triangles *triangles, vsph_error *error) {
    Text content;
    if (!check_count_in_file(path, error))
        return FAIL_IN(error, "%s", path);
    if (!read_bytes(path, MESH_SIZE_LIMIT, &content, error))
        return false;
    bool ok = triangles_parse(&content, triangles, error) || FAIL_IN(error, "%s", path);
    text_free(&content);
    return ok;
}
