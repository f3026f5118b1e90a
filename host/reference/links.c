/* Springs, lines and joints, as loads on the bodies at each evaluation. */
#include "reference/reference.h"

void pull_links(Reference *reference, const Stepping *stepping, double *record) {
    const Model *model = reference->base.model;
    const LinkWorkspace *workspace = &reference->links;
    Linkage linkage = {model->bodies, workspace->linked, reference->poses, (int)model->body_count};
    for (size_t slot = 0; model->link_count > 0 && slot < model->body_count; slot++) {
        const Particle *moving = &reference->unknowns[2 * slot], *turning = moving + 1;
        prepare_linked_body(&linkage, (int)slot, load_without_links(reference, slot, record),
                            (SpatialVector){moving->acceleration, turning->acceleration},
                            model->implicit ? 0 : stepping->dt / 2);
    }
    for (size_t k = 0; k < model->assembly_count; k++)
        load_assembly(&linkage, &model->assemblies[k], model->links, stepping->full_dt,
                      reference->last_record + link_entry(model, 0), record + link_entry(model, 0),
                      workspace->constraints, workspace->matrix);
}
