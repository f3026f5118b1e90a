/* A bounding-volume hierarchy over numbered boxes, in a space that may be periodic. */
#pragma once

#include "base/memory.h"
#include "base/vec.h"

typedef struct {
    Bounds bounds;
    uint32_t box;   /* of a leaf */
    uint32_t nodes; /* in its subtree, which is stored right after it; 1 for a leaf */
} BoxNode;

typedef struct {
    BoxNode *nodes; /* NULL with no boxes */
    Vec periods;    /* 0 along an axis that has none */
} BoxTree;

/* An empty box is left out. The others must be finite. */
bool box_tree_create(const Bounds *boxes, size_t count, Vec periods, BoxTree *tree, Arena *arena,
                     vsph_error *error);

/* The widest gap along an axis between two boxes' nearest images; negative if they overlap. */
static inline double box_gap(const BoxTree *tree, const Bounds *a, const Bounds *b) {
    double widest = -INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double below = a->min.e[axis] - b->max.e[axis], above = b->min.e[axis] - a->max.e[axis];
        double period = tree->periods.e[axis];
        double shift = period > 0 ? period * rint((below - above) / (2 * period)) : 0;
        double gap = below - shift > above + shift ? below - shift : above + shift;
        widest = gap > widest ? gap : widest;
    }
    return widest;
}

/* Lists the boxes that meet this one, and gives how many there are. */
size_t boxes_meeting(const BoxTree *tree, Bounds bounds, uint32_t *found);

/* Is called with a box and its gap from the point. Returns the new `limit` for the rest of the
 * search. */
typedef double BoxVisitor(uint32_t box, double gap, void *context);

/* Visits the boxes that are no farther than `limit`, roughly from the nearest outwards. */
void visit_boxes_near(const BoxTree *tree, Vec point, double limit, BoxVisitor *visit,
                      void *context);
