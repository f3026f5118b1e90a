/* What only the host asks of links: their energy, their shape, and room for their equations. */
#pragma once

#include "model/model.h"
#include "shared/assembly.h"

/* For links as a set of `poses` has them, with no body's load or mobility. */
static inline Linkage linkage_of_poses(const Pose *poses) {
    return (Linkage){.poses = poses};
}

/* Of a line's stretch, and of its weight above the anchor's level. */
double line_energy(const Line *line, const Catenary *catenary);

/* The point that is `along` a line's length at rest from the anchor, as {across, rise, 0}. */
Vec line_point(const Line *line, const Catenary *catenary, double along);

double link_energy(const Link *link, const LinkGeometry *geometry, const LinkPull *pull);

/* At rest, of the part of a line that lies on the bed; 0 for any other link. */
double length_on_bed(const Link *link, const LinkGeometry *geometry);

/* m: points along it from its anchor, for drawing. */
void link_path(const Link *link, const LinkGeometry *geometry, const Units *units,
               Vec path[LINK_POINTS]);

/* Room for a model's linked bodies, and for the equations of any one of its assemblies. */
typedef struct {
    LinkedBody *linked;
    Constraint *constraints;
    double *matrix;
} LinkWorkspace;

bool link_workspace_create(LinkWorkspace *workspace, const Model *model, Arena *arena,
                           vsph_error *error);
