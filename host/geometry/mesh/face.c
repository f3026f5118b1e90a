/* Ear clipping: a corner is cut off if it is convex, and no other corner lies in the cut. */
#include "geometry/mesh/face.h"

#include "base/memory.h"

#include <stdlib.h>

/* A fraction of the face's area. The corners of a smaller triangle count as collinear. */
static const double NO_AREA = 1e-12;

typedef struct {
    const Vec *corners;
    Vec normal;   /* divided by its squared length, so that areas are fractions of the face's */
    size_t *next; /* of each corner that is left */
} Face;

/* The signed area of a triangle, as a fraction of the face's. It is positive if they have the same
 * winding. */
static double area_share(const Face *face, size_t a, size_t b, size_t c) {
    const Vec *at = face->corners;
    return vec_dot(vec_cross(vec_sub(at[b], at[a]), vec_sub(at[c], at[a])), face->normal);
}

static bool is_same_point(const Face *face, size_t a, size_t b) {
    Vec apart = vec_sub(face->corners[a], face->corners[b]);
    return vec_dot(apart, apart) == 0;
}

/* Whether the corner after `a` may be cut off. The two sides of a slit share their points. */
static bool has_ear_after(const Face *face, size_t a) {
    size_t b = face->next[a], c = face->next[b];
    if (!(area_share(face, a, b, c) > NO_AREA))
        return false;
    for (size_t k = face->next[c]; k != a; k = face->next[k])
        if (area_share(face, c, a, k) >= -NO_AREA && area_share(face, a, b, k) >= -NO_AREA &&
            area_share(face, b, c, k) >= -NO_AREA && !is_same_point(face, k, a) &&
            !is_same_point(face, k, b) && !is_same_point(face, k, c))
            return false;
    return true;
}

/* A corner that repeats another, or is the tip of a slit whose sides have been cut away. */
static bool has_spike_after(const Face *face, size_t a) {
    size_t b = face->next[a], c = face->next[b];
    return is_same_point(face, a, b) || is_same_point(face, b, c) || is_same_point(face, a, c);
}

static bool clip_ears(Face *face, size_t count, Triangles *triangles, vsph_error *error) {
    const Vec *at = face->corners;
    size_t a = 0, misses = 0;
    while (count > 2) {
        size_t b = face->next[a], c = face->next[b];
        bool is_stuck = misses >= count; /* then only corners in a straight line may be left */
        if (count == 3 || has_spike_after(face, a) || has_ear_after(face, a) ||
            (is_stuck && fabs(area_share(face, a, b, c)) <= NO_AREA)) {
            if (!triangles_add(triangles, at[a], at[b], at[c], error))
                return false;
            face->next[a] = c;
            count--;
            misses = 0;
        } else if (++misses > 2 * count) {
            return BAD_INPUT(error, "a face crosses itself; mend it, or export it as triangles");
        }
        a = has_spike_after(face, a) ? a : face->next[a];
    }
    return true;
}

bool add_face(Triangles *triangles, const Vec *corners, size_t count, vsph_error *error) {
    Face face = {.corners = corners};
    Vec normal = {{0}};
    for (size_t k = 2; k < count; k++)
        normal = vec_add(normal, vec_cross(vec_sub(corners[k - 1], corners[0]),
                                           vec_sub(corners[k], corners[0])));
    face.normal = vec_scale(1 / vec_dot(normal, normal), normal);
    bool needs_clipping = false, ok = true; /* a face with no area gives NaN, and needs none */
    for (size_t k = 2; k < count; k++)
        needs_clipping |= area_share(&face, 0, k - 1, k) < -NO_AREA;
    if (!needs_clipping) {
        for (size_t k = 2; ok && k < count; k++)
            ok = triangles_add(triangles, corners[0], corners[k - 1], corners[k], error);
        return ok;
    }
    if (count > CONCAVE_FACE_LIMIT)
        return BAD_INPUT(error,
                         "a concave face has %zu corners, over the limit of %d; export it as "
                         "triangles",
                         count, CONCAVE_FACE_LIMIT);
    face.next = allocate(count, sizeof *face.next, error);
    for (size_t k = 0; face.next && k < count; k++)
        face.next[k] = (k + 1) % count;
    ok = face.next && clip_ears(&face, count, triangles, error);
    free(face.next);
    return ok;
}
