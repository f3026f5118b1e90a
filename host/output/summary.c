#include "output/summary.h"

#include "base/file.h"

#include <string.h>

void put_seconds(cJSON *root, const vsph_summary *summary) {
    cJSON *seconds = json_put(root, "seconds", cJSON_CreateObject());
    json_put_number(seconds, "setup", summary->setup_seconds);
    json_put_number(seconds, "stepping", summary->stepping_seconds);
    json_put_number(seconds, "output", summary->output_seconds);
}

void put_notices(cJSON *root, const Notices *notices) {
    cJSON *list = json_put(root, "notices", notices->failed ? NULL : cJSON_CreateArray());
    for (size_t k = 0; k < notices->count; k++)
        json_put_string(list, NULL, notices->messages[k]);
}

bool write_summary(const char *folder, const vsph_summary *summary, Findings findings,
                   const vsph_error *failure, bool profiled, vsph_error *error) {
    vsph_status status = failure ? failure->status : VSPH_INTERRUPTED;
    cJSON *root = cJSON_CreateObject();
    json_put_number(root, "version", 1);
    json_put_string(root, "program", "vsph-cl " VSPH_VERSION);
    json_put_string(root, "status",
                    status == VSPH_OK            ? "finished"
                    : status == VSPH_INTERRUPTED ? "interrupted"
                                                 : "failed");
    if (status != VSPH_OK && status != VSPH_INTERRUPTED)
        json_put_string(root, "error", failure->message);
    put_notices(root, findings.notices);
    cJSON *device = json_put(root, "device", cJSON_CreateObject());
    json_put_string(device, "name", summary->device.name);
    json_put_string(device, "type", summary->device.type);
    json_put_string(device, "precision", summary->precision == VSPH_DOUBLE ? "double" : "single");
#define PUT_MEMBER(name) json_put_number(root, #name, (double)summary->name)
    PUT_MEMBER(ranks);
    if (summary->ranks > 1)
        PUT_MEMBER(most_ghosts);
    PUT_MEMBER(particles);
    PUT_MEMBER(particles_lost);
    if (summary->most_particles > 0) {
        PUT_MEMBER(most_particles);
        PUT_MEMBER(particle_steps);
    }
    PUT_MEMBER(steps);
    PUT_MEMBER(time);
    PUT_MEMBER(force_evaluations);
    PUT_MEMBER(halved_steps);
    PUT_MEMBER(max_compression);
    if (findings.inputs)
        json_put_number(root, "inputs", findings.inputs);
    if (failure && findings.probe_count)
        json_put_numbers(root, "final_probes", findings.probes, findings.probe_count);
    put_seconds(root, summary);
    cJSON *stages = profiled ? json_put(root, "stage_seconds", cJSON_CreateObject()) : NULL;
    for (int stage = 0; stages && stage < VSPH_STAGES; stage++)
        json_put_number(stages, vsph_stage_name(stage), summary->stage_seconds[stage]);
    if (summary->pairs.density > 0) {
        cJSON *pairs = json_put(root, "pairs", cJSON_CreateObject());
        json_put_number(pairs, "density", summary->pairs.density);
        json_put_number(pairs, "force", summary->pairs.force);
        json_put_number(pairs, "in_reach", summary->pairs.in_reach);
    }
    return json_write(path_join(folder, "summary.json").string, root, error);
}

bool is_of_another_release(const cJSON *summary) {
    return summary && strcmp(json_string(summary, "program"), "vsph-cl " VSPH_VERSION) != 0;
}

bool is_finished(const cJSON *summary) {
    return strcmp(json_string(summary, "status"), "finished") == 0;
}
