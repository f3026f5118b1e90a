#include "model/link_state.h"

/* The offset from the catenary's lowest point to where the line force has this vertical part. */
static Vec from_lowest_point(const Line *line, double horizontal, double vertical) {
    double along = vertical / line->weight, extension = along / line->stiffness;
    double arc = horizontal > 0 ? asinh(vertical / horizontal) : 0;
    return vec(horizontal * (arc / line->weight + extension),
               (hypot(horizontal, vertical) - horizontal) / line->weight + vertical * extension / 2,
               0);
}

static double rope_strain(const Line *line) {
    return fmax(hypot(line->across, line->rise) / line->length - 1, 0);
}

/* The integral of T + T^2 / 2EA along the line from its lowest point, where T is the line force. */
static double complementary_energy(const Line *line, double horizontal, double vertical) {
    double arc = horizontal > 0 ? asinh(vertical / horizontal) : 0,
           squared = horizontal * horizontal;
    return (vertical * hypot(horizontal, vertical) + squared * arc +
            vertical * (squared + vertical * vertical / 3) / line->stiffness) /
           (2 * line->weight);
}

/* By a Legendre transform: the end forces times the ends' positions, less that integral. */
double line_energy(const Line *line, const Catenary *catenary) {
    if (line->weight == 0)
        return line->stiffness * line->length * pow(rope_strain(line), 2) / 2;
    double horizontal = catenary->horizontal;
    double energy = horizontal * line->across + catenary->down[0] * line->rise -
                    catenary->lying * horizontal * (1 + horizontal / (2 * line->stiffness));
    if (catenary->lying != 0)
        energy -= line->weight * catenary->lying * anchor_height(line);
    for (int end = 0; end < 2; end++)
        energy -= complementary_energy(line, horizontal, catenary->down[end]);
    return energy;
}

Vec line_point(const Line *line, const Catenary *catenary, double along) {
    if (line->weight == 0)
        return vec_scale(along / line->length, vec(line->across, line->rise, 0));
    double horizontal = catenary->horizontal;
    double on_bed = fmin(fmax(along - catenary->down[1] / line->weight, 0), catenary->lying);
    Vec first = from_lowest_point(line, horizontal, -catenary->down[1]);
    Vec point = vec_sub(
        from_lowest_point(line, horizontal, line->weight * (along - on_bed) - catenary->down[1]),
        first);
    /* A slack part on the bed is longer than the gap that it spans, so it is spread over that. */
    double room =
        line->across + first.e[0] - from_lowest_point(line, horizontal, catenary->down[0]).e[0];
    point.e[0] += on_bed > 0 ? room * on_bed / catenary->lying : 0;
    return point;
}

double link_energy(const Link *link, const LinkGeometry *geometry, const LinkPull *pull) {
    if (link->type != LINK_LINE)
        return link->stiffness * pull->travel * pull->travel / 2;
    Vec outward;
    Line line = line_now(link, geometry, &outward);
    Catenary catenary = hang_line(&line);
    return line_energy(&line, &catenary) +
           line.weight * line.length * vec_dot(geometry->anchor.shift, vec_of(link->up));
}

double length_on_bed(const Link *link, const LinkGeometry *geometry) {
    Vec outward;
    Line line = line_now(link, geometry, &outward);
    return link->type == LINK_LINE ? hang_line(&line).lying : 0;
}

void link_path(const Link *link, const LinkGeometry *geometry, const Units *units,
               Vec path[LINK_POINTS]) {
    const LinkEnd *end = &link->ends[1];
    Vec anchor =
        vec_add(vec_add(place_point(&end->start), vec_of(end->arm)), geometry->anchor.shift);
    Vec outward;
    Line line = line_now(link, geometry, &outward);
    Catenary catenary = link->type == LINK_LINE ? hang_line(&line) : (Catenary){0};
    for (int k = 0; k < LINK_POINTS; k++) {
        double share = k / (LINK_POINTS - 1.0);
        /* A hinge is one point, whatever gap rounding has left in it. */
        Vec offset = vec_scale(link->type == LINK_HINGE ? 0 : share, link_span(link, geometry));
        if (link->type == LINK_LINE) {
            Vec point = line_point(&line, &catenary, share * line.length);
            offset = vec_step(vec_scale(point.e[0], outward), point.e[1], vec_of(link->up));
        }
        path[k] = si_point(units, vec_add(anchor, offset));
    }
}

bool link_workspace_create(LinkWorkspace *workspace, const Model *model, Arena *arena,
                           vsph_error *error) {
    size_t most = 0;
    for (size_t k = 0; k < model->assembly_count; k++)
        most = GREATER((size_t)model->assemblies[k].rows, most);
    *workspace =
        (LinkWorkspace){arena_allocate(arena, model->body_count, sizeof(LinkedBody), error),
                        arena_allocate(arena, most, sizeof(Constraint), error),
                        arena_allocate(arena, most * most, sizeof(double), error)};
    return workspace->linked && workspace->constraints && workspace->matrix;
}
