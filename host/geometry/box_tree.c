#include "geometry/box_tree.h"

#include <stdlib.h>

static int compare_along(const void *first, const void *second, void *axis) {
    const BoxNode *a = first, *b = second;
    double gap =
        bounds_center(a->bounds).e[*(int *)axis] - bounds_center(b->bounds).e[*(int *)axis];
    return gap != 0 ? (gap > 0) - (gap < 0) : (a->box > b->box) - (a->box < b->box);
}

/* Halving by count keeps the tree, and so every recursion over it, under 32 deep. */
static void build(BoxNode *node, BoxNode *leaves, size_t count) {
    *node = leaves[0];
    if (count == 1)
        return;
    Bounds centers = bounds_empty();
    for (size_t k = 0; k < count; k++) {
        node->bounds = bounds_union(node->bounds, leaves[k].bounds);
        bounds_include(&centers, bounds_center(leaves[k].bounds));
    }
    int axis = vec_main_axis(bounds_size(centers));
    qsort_r(leaves, count, sizeof *leaves, compare_along, &axis);
    size_t half = count / 2;
    node->nodes = (uint32_t)(2 * count - 1);
    build(node + 1, leaves, half);
    build(node + 2 * half, leaves + half, count - half);
}

bool box_tree_create(const Bounds *boxes, size_t count, Vec periods, BoxTree *tree, Arena *arena,
                     vsph_error *error) {
    *tree = (BoxTree){.periods = periods};
    BoxNode *leaves = allocate(count, sizeof *leaves, error);
    if (!leaves)
        return false;
    size_t kept = 0;
    for (size_t k = 0; k < count; k++)
        if (bounds_overlap(boxes[k], boxes[k]))
            leaves[kept++] = (BoxNode){boxes[k], (uint32_t)k, 1};
    if (kept)
        tree->nodes = arena_allocate(arena, 2 * kept - 1, sizeof *leaves, error);
    if (tree->nodes)
        build(tree->nodes, leaves, kept);
    bool ok = tree->nodes || !kept;
    free(leaves);
    return ok;
}

size_t boxes_meeting(const BoxTree *tree, Bounds bounds, uint32_t *found) {
    size_t count = 0;
    for (uint32_t k = 0; tree->nodes && k < tree->nodes[0].nodes;) {
        const BoxNode *node = &tree->nodes[k];
        bool meets = box_gap(tree, &node->bounds, &bounds) <= 0;
        if (meets && node->nodes == 1)
            found[count++] = node->box;
        k += meets ? 1 : node->nodes;
    }
    return count;
}

typedef struct {
    const BoxTree *tree;
    Bounds point;
    double limit;
    BoxVisitor *visit;
    void *context;
} Search;

static void descend(Search *search, const BoxNode *node, double gap) {
    if (gap > search->limit)
        return;
    if (node->nodes == 1) {
        search->limit = search->visit(node->box, gap, search->context);
        return;
    }
    const BoxNode *children[2] = {node + 1, node + 1 + node[1].nodes};
    double gaps[2] = {box_gap(search->tree, &children[0]->bounds, &search->point),
                      box_gap(search->tree, &children[1]->bounds, &search->point)};
    int nearer = gaps[1] < gaps[0];
    descend(search, children[nearer], gaps[nearer]);
    descend(search, children[!nearer], gaps[!nearer]);
}

void visit_boxes_near(const BoxTree *tree, Vec point, double limit, BoxVisitor *visit,
                      void *context) {
    Search search = {tree, {point, point}, limit, visit, context};
    if (tree->nodes)
        descend(&search, tree->nodes, box_gap(tree, &tree->nodes->bounds, &search.point));
}
