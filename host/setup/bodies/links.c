/* The scene's links in reduced units, gathered into assemblies. */
#include "base/numbering.h"
#include "setup/bodies/bodies.h"

_Static_assert((int)SPRING == LINK_SPRING && (int)LINE == LINK_LINE && (int)HINGE == LINK_HINGE &&
                   (int)SLIDER == LINK_SLIDER,
               "the scene and the model number a link's types alike");

/* A line whose weight would strain it by less than this is taken to be straight. */
static const double WEIGHTLESS = 1e-13;

/* The epsilon of the regularised solution in docs/method.md, which lets redundant joints share a
 * load. LEAST is the smallest that single precision bears. Up to MOST quiets the rounding in their
 * loads on each other, but over BY_MASSES times the ratio of two masses would soften a joint. */
static const double LEAST_REGULARISATION = 1e-6, MOST_REGULARISATION = 1e-4,
                    REGULARISATION_BY_MASSES = 1e-3;

static double or_zero(double value) {
    return isnan(value) ? 0 : value;
}

/* The rows are the joint's axis, the direction to the body's centre of mass if there is one, and
 * their normal. That decouples a long pendulum's equations. In 2D a slider's last row is z. */
static Matrix joint_frame(const Setup *setup, const LinkSpec *spec) {
    Vec axis = joint_axis(spec), arm = vec_sub(setup->pivots[spec->walls[0]], spec->at);
    Vec normal = vec_cross(axis, arm);
    if (setup->model.dimensions == 2 && spec->type == SLIDER)
        normal = vec_axis(2);
    else if (vec_length(normal) < 1e-3 * setup->units.length)
        normal = vec_cross(axis, vec_axis((vec_main_axis(axis) + 1) % 3));
    normal = vec_unit(normal);
    return (Matrix){{axis, vec_cross(normal, axis), normal}};
}

static LinkEnd make_end(const Setup *setup, int index, Vec point, const Matrix *frame) {
    const Wall *wall = index < 0 ? NULL : scene_wall(setup->scene, (size_t)index);
    bool moves = wall && !wall_is_fixed(wall);
    Placement start = moves ? wall->start : (Placement){.rotation = matrix_rotation(vec(0, 0, 0))};
    Vec arm = moves ? vec_sub(unplaced(&start, point), setup->pivots[index]) : vec(0, 0, 0);
    LinkEnd end = {place_of(reduced_point(&setup->units, vec_sub(point, arm))),
                   .pose_index = moves ? setup->pose_index_of_wall[index] : -1};
    vec_store(vec_scale(1 / setup->units.length, arm), end.arm);
    for (int axis = 0; axis < 3; axis++)
        vec_store(matrix_apply_transposed(&start.rotation, frame->row[axis]), end.frame[axis]);
    return end;
}

static void make_line(const Setup *setup, const LinkSpec *spec, Link *link) {
    const Units *units = &setup->units;
    double force = units->energy / units->length;
    Vec up = scene_up(setup->scene);
    bool has_weight = spec->wet_weight * spec->length > WEIGHTLESS * spec->axial_stiffness;
    link->stiffness = spec->axial_stiffness / force;
    link->weight = has_weight ? spec->wet_weight * units->length / force : 0;
    link->clearance =
        isnan(spec->bed) ? INFINITY : (vec_dot(spec->anchor, up) - spec->bed) / units->length;
    vec_store(up, link->up);
}

static Link make_link(const Setup *setup, const LinkSpec *spec) {
    /* The degrees of freedom that a joint holds, in 2D and 3D, for a hinge and a slider. */
    static const double held[2][2][LOAD_SIZE] = {{{0, 1, 1, 0, 0, 0}, {0, 1, 0, 0, 0, 1}},
                                                 {{1, 1, 1, 0, 1, 1}, {0, 1, 1, 1, 1, 1}}};
    const Units *units = &setup->units;
    bool is_joint = link_is_joint(spec);
    Matrix frame = is_joint ? joint_frame(setup, spec) : (Matrix){0};
    Vec anchor = is_joint ? spec->at : spec->anchor;
    double travel = spec->type == HINGE ? 1 : units->length,
           per_stiffness = travel * travel / units->energy;
    Link link = {{make_end(setup, spec->walls[0], spec->at, &frame),
                  make_end(setup, spec->walls[1], anchor, &frame)},
                 spec->type,
                 .stiffness = or_zero(spec->stiffness) * per_stiffness,
                 .damping = or_zero(spec->damping) * per_stiffness / units->time,
                 .length = or_zero(spec->length) / units->length};
    vec_store(vec_scale(1 / units->length, vec_sub(spec->at, anchor)), link.span);
    link.stretch = vec_length(vec_of(link.span)) - link.length;
    for (int k = 0; is_joint && k < LOAD_SIZE; k++)
        link.held[k] = held[setup->model.dimensions == 3][spec->type == SLIDER][k];
    if (spec->type == LINE)
        make_line(setup, spec, &link);
    return link;
}

/* Joins the floating bodies that links connect, in a union-find forest whose roots are the lowest
 * pose indices. */
static void connect_bodies(const Setup *setup, uint32_t *parent) {
    for (uint32_t k = 0; k < setup->model.body_count; k++)
        parent[k] = k;
    for (size_t k = 0; k < setup->scene->links.count; k++) {
        const int *walls = scene_link(setup->scene, k)->walls;
        if (walls[1] < 0 || !is_body(&setup->model, setup->pose_index_of_wall[walls[1]]))
            continue;
        uint32_t a = root_of(parent, (uint32_t)setup->pose_index_of_wall[walls[0]]),
                 b = root_of(parent, (uint32_t)setup->pose_index_of_wall[walls[1]]);
        parent[a] = parent[b] = a < b ? a : b;
    }
}

static bool share_a_body(const Model *model, const Link *a, const Link *b) {
    for (int end = 0; end < 2; end++) {
        double pose_index = a->ends[end].pose_index;
        if (is_body(model, pose_index) &&
            (pose_index == b->ends[0].pose_index || pose_index == b->ends[1].pose_index))
            return true;
    }
    return false;
}

static void add_link(Setup *setup, size_t index, Assembly *assembly) {
    Model *model = &setup->model;
    Link *link = &model->links[assembly->end_link];
    setup->links[index] =
        (LinkPlan){scene_link(setup->scene, index)->name, (size_t)assembly->end_link++};
    *link = make_link(setup, scene_link(setup->scene, index));
    link->first_row = (double)assembly->rows;
    for (int k = 0; k < LOAD_SIZE; k++)
        assembly->rows += (fixed)link->held[k];
    const Link *first = &model->links[assembly->first_link];
    while (first < link && !(IS_JOINT(first->type) && share_a_body(model, first, link)))
        first++;
    link->first_coupled_row = first->first_row;
}

/* Only a lock, or a loop of joints that may pass through the ground, can hold one degree of freedom
 * twice. `groups` is scratch space for each body and for the ground. */
static bool may_be_redundant(const Model *model, const Assembly *assembly, uint32_t *groups) {
    for (uint32_t k = 0; k <= model->body_count; k++)
        groups[k] = k;
    for (const Link *link = model->links + assembly->first_link;
         link < model->links + assembly->end_link; link++) {
        if (!IS_JOINT(link->type))
            continue;
        uint32_t roots[2];
        for (int end = 0; end < 2; end++) {
            double index = link->ends[end].pose_index, freedoms = 0;
            bool floats = is_body(model, index);
            for (int k = 0; floats && k < LOAD_SIZE; k++)
                freedoms += model->bodies[(size_t)index].free[k];
            if (floats && freedoms < 3 * (model->dimensions - 1))
                return true;
            roots[end] = root_of(groups, floats ? (uint32_t)index : (uint32_t)model->body_count);
        }
        if (roots[0] == roots[1])
            return true;
        groups[roots[0]] = roots[1];
    }
    return false;
}

static void regularise(Model *model, const Assembly *assembly, uint32_t *groups) {
    double lightest = INFINITY, heaviest = 0;
    for (fixed k = assembly->first_body; k < assembly->end_body; k++) {
        lightest = fmin(lightest, model->bodies[model->linked_pose_indices[k]].mass);
        heaviest = fmax(heaviest, model->bodies[model->linked_pose_indices[k]].mass);
    }
    double wanted = may_be_redundant(model, assembly, groups)
                        ? REGULARISATION_BY_MASSES * lightest / heaviest
                        : 0;
    for (fixed k = assembly->first_link; k < assembly->end_link; k++)
        model->links[k].regularisation = clamp(wanted, LEAST_REGULARISATION, MOST_REGULARISATION);
}

static void gather_assemblies(Setup *setup, uint32_t *parent) {
    Model *model = &setup->model;
    Assembly last = {0};
    for (uint32_t root = 0; root < model->body_count; root++) {
        Assembly next = {last.end_link,
                         last.end_link,
                         last.end_body,
                         last.end_body,
                         last.first_row + last.rows,
                         .first_entry = last.first_entry + last.rows * last.rows};
        for (size_t k = 0; k < model->link_count; k++) {
            int body = setup->pose_index_of_wall[scene_link(setup->scene, k)->walls[0]];
            if (root_of(parent, (uint32_t)body) == root)
                add_link(setup, k, &next);
        }
        if (next.end_link == next.first_link)
            continue;
        for (uint32_t body = root; body < model->body_count; body++)
            if (root_of(parent, body) == root)
                model->linked_pose_indices[next.end_body++] = (int32_t)body;
        model->assemblies[model->assembly_count++] = last = next;
    }
}

bool build_links(Setup *setup, vsph_error *error) {
    Model *model = &setup->model;
    Arena *arena = &setup->arena;
    model->link_count = setup->scene->links.count;
    model->links = arena_allocate(arena, model->link_count, sizeof(Link), error);
    model->assemblies = arena_allocate(arena, model->link_count, sizeof(Assembly), error);
    model->linked_pose_indices = arena_allocate(arena, model->body_count, sizeof(int32_t), error);
    setup->links = arena_allocate(arena, model->link_count, sizeof(LinkPlan), error);
    uint32_t *groups = arena_allocate(arena, model->body_count + 1, sizeof *groups, error);
    if (!model->links || !model->assemblies || !model->linked_pose_indices || !setup->links ||
        !groups)
        return false;
    connect_bodies(setup, groups);
    gather_assemblies(setup, groups);
    for (size_t k = 0; k < model->assembly_count; k++)
        regularise(model, &model->assemblies[k], groups);
    return true;
}
