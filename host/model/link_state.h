/* What only the host needs of links: their energy, their shape, and workspace for their joints. */
#pragma once

#include "model/model.h"
#include "shared/assembly.h"

/* A linkage for geometry alone, with no body's load or mobility. */
static inline Linkage linkage_of_poses(const Pose *poses) {
    return (Linkage){.poses = poses};
}

/* The line's elastic energy, plus its potential energy above the anchor's level. */
double line_energy(const Line *line, const Catenary *catenary);

/* The point at an unstretched length `along` from the anchor, as {across, rise, 0}. */
Vec line_point(const Line *line, const Catenary *catenary, double along);

double link_energy(const Link *link, const LinkGeometry *geometry, const LinkPull *pull);

/* The unstretched length of a line that lies on the bed; 0 for any other link. */
double length_on_bed(const Link *link, const LinkGeometry *geometry);

/* m: points along it from its anchor, for drawing. */
void link_path(const Link *link, const LinkGeometry *geometry, const Units *units,
               Vec path[LINK_POINTS]);

/* Space for a model's linked bodies, and for the equations of any one of its assemblies. */
typedef struct {
    LinkedBody *linked;
    Constraint *constraints;
    double *matrix;
} LinkWorkspace;

bool link_workspace_create(LinkWorkspace *workspace, const Model *model, Arena *arena,
                           vsph_error *error);
