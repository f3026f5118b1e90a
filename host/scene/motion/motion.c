#include "scene/motion/motion.h"

#include "scene/motion/signal.h"
#include "scene/motion/waves.h"

/* Channels: three shifts, the angle about the motion's own axis, and those about x, y and z. */
enum { ANGLE = 3, ANGLE_X, CHANNELS = ANGLE_X + 3 };

static const CsvColumn COLUMNS[] = {{"t", QUANTITY_TIME, "time"},
                                    {"x", QUANTITY_LENGTH, ""},
                                    {"y", QUANTITY_LENGTH, ""},
                                    {"z", QUANTITY_LENGTH, ""},
                                    {"angle", QUANTITY_ANGLE, ""},
                                    {"angle_x", QUANTITY_ANGLE, ""},
                                    {"angle_y", QUANTITY_ANGLE, ""},
                                    {"angle_z", QUANTITY_ANGLE, ""},
                                    {0}};

struct Motion {
    Signal channels[CHANNELS];
    const Piston *piston;
    CommandedMotion *command; /* of a controlled wall */
    Vec wave_direction, axis;
};

static bool uses(const Motion *motion, int channel) {
    return signal_is_given(&motion->channels[channel]);
}

static bool start_command(Motion *motion, Arena *arena, vsph_error *error) {
    motion->command = arena_allocate(arena, 1, sizeof *motion->command, error);
    if (motion->command)
        motion->command->orientation.scalar = 1;
    return motion->command != NULL;
}

static bool read_sources(Motion *motion, MotionSpec *spec, double gravity, Loading loading,
                         vsph_error *error) {
    if (has_formulas(&spec->signals) + (spec->signals.file != NULL) + spec->wave.present +
            spec->controlled.present !=
        1)
        return BAD_INPUT(error, "give exactly one of a file, formulas (x, y, z, angle) or a wave, "
                                "or else \"controlled\"");
    if (spec->controlled.present)
        return start_command(motion, loading.arena, error);
    if (!signals_create(&spec->signals, COLUMNS, motion->channels, loading, error))
        return false;
    if (!spec->wave.present)
        return true;
    motion->wave_direction = vec_unit(spec->wave.direction);
    motion->piston = piston_create(&spec->wave, gravity, loading.arena, error);
    return motion->piston || FAIL_IN(error, "wave");
}

static bool set_axis(Motion *motion, const MotionSpec *spec, int dimensions, vsph_error *error) {
    bool tilts = uses(motion, ANGLE_X) || uses(motion, ANGLE_X + 1);
    motion->axis = vec_unit(vec_or(spec->axis, vec_axis(2)));
    if (dimensions == 2 && (uses(motion, 2) || vec_given(spec->axis) || tilts))
        return BAD_INPUT(error, "a 2D scene has no z, no axis and one angle; up is y");
    if (dimensions == 3 && uses(motion, ANGLE) && !vec_given(spec->axis))
        return BAD_INPUT(error, "axis is missing; in 3D an angle needs one, such as [0, 1, 0]");
    return !(uses(motion, ANGLE) && (tilts || uses(motion, ANGLE_X + 2))) ||
           BAD_INPUT(error, "give angle, or angle_x, angle_y and angle_z, but not both kinds");
}

Motion *motion_create(MotionSpec *spec, int dimensions, double gravity, Loading loading,
                      vsph_error *error) {
    Motion *motion = arena_allocate(loading.arena, 1, sizeof *motion, error);
    bool ok = motion && read_sources(motion, spec, gravity, loading, error) &&
              set_axis(motion, spec, dimensions, error);
    return ok ? motion : NULL;
}

Motion *motion_made_linear(const Motion *motion, Arena *arena, vsph_error *error) {
    Motion *copy = arena_allocate(arena, 1, sizeof *copy, error);
    if (!copy)
        return NULL;
    *copy = *motion;
    for (int channel = 0; channel < CHANNELS; channel++)
        copy->channels[channel].curve.slopes = NULL;
    return copy;
}

Motion *motion_made_controlled(Arena *arena, vsph_error *error) {
    Motion *motion = arena_allocate(arena, 1, sizeof *motion, error);
    return motion && start_command(motion, arena, error) ? motion : NULL;
}

CommandedMotion *motion_command(const Motion *motion) {
    return motion ? motion->command : NULL;
}

static Vec shift_at(const Motion *motion, double time) {
    return motion->piston ? vec_scale(piston_stroke(motion->piston, time), motion->wave_direction)
                          : signal_vector(motion->channels, time);
}

/* The axis times the angle in radians. */
static Vec turn_at(const Motion *motion, int channel, double time) {
    return vec_scale(signal_value(&motion->channels[channel], time) * PI / 180,
                     channel == ANGLE ? motion->axis : vec_axis(channel - ANGLE_X));
}

Displacement motion_at(const Motion *motion, double time) {
    if (motion->command) {
        CommandedMotion command = commanded_at(motion->command, time);
        return (Displacement){command.shift, quaternion_matrix(command.orientation)};
    }
    Displacement now = {shift_at(motion, time), matrix_rotation(turn_at(motion, ANGLE, time))};
    for (int channel = ANGLE_X; channel < CHANNELS; channel++) {
        if (!uses(motion, channel))
            continue;
        Matrix next = matrix_rotation(turn_at(motion, channel, time));
        now.rotation = matrix_product(&next, &now.rotation);
    }
    return now;
}

MotionRate motion_rate(const Motion *motion, double time, double span) {
    if (motion->command)
        return (MotionRate){motion->command->velocity, motion->command->spin};
    double start = fmax(time - span / 2, 0), end = start + span;
    MotionRate rate = {
        .velocity = vec_scale(1 / span, vec_sub(shift_at(motion, end), shift_at(motion, start)))};
    for (int channel = ANGLE; channel < CHANNELS; channel++) {
        if (!uses(motion, channel))
            continue;
        /* Each rotation also rotates the angular velocity of those applied before it. */
        Matrix carry = matrix_rotation(turn_at(motion, channel, start + span / 2));
        rate.spin =
            vec_step(matrix_apply(&carry, rate.spin), 1 / span,
                     vec_sub(turn_at(motion, channel, end), turn_at(motion, channel, start)));
    }
    return rate;
}

double wall_radius(const Wall *wall) {
    Vec pivot = wall->path ? wall->motion.center : bounds_center(wall->shape.bounds);
    double farthest = 0;
    for (int corner = 0; corner < 8; corner++)
        farthest =
            fmax(farthest, vec_length(vec_sub(bounds_corner(wall->shape.bounds, corner), pivot)));
    return farthest;
}

double surface_speed(const Wall *wall, MotionRate rate) {
    double spin = vec_length(rate.spin);
    return vec_length(rate.velocity) + (spin == 0 ? 0 : spin * wall_radius(wall));
}

bool wall_moves_along(const Wall *wall, int axis) {
    const Motion *motion = wall->path;
    int first = (axis + 1) % 3, second = (axis + 2) % 3;
    if (wall->floating.present) {
        unsigned turns_held = wall->floating.locked >> 6 ? 7 : wall->floating.locked >> 3;
        turns_held |= wall->shape.dimensions == 2 ? 3 : 0;
        return !(wall->floating.locked >> axis & turns_held >> first & turns_held >> second & 1);
    }
    return motion &&
           (motion->command || uses(motion, axis) || motion->wave_direction.e[axis] != 0 ||
            (uses(motion, ANGLE) && fabs(motion->axis.e[axis]) < 1) ||
            uses(motion, ANGLE_X + first) || uses(motion, ANGLE_X + second));
}

bool wall_turns(const Wall *wall) {
    bool turns = wall->path && (wall->path->command || uses(wall->path, ANGLE));
    for (int axis = 0; wall->path && axis < 3; axis++)
        turns |= uses(wall->path, ANGLE_X + axis);
    return turns;
}

/* The times run from a microsecond to a day, and avoid round numbers, where two periodic motions
 * might agree by chance. */
bool walls_move_together(const Wall *a, const Wall *b, double spacing) {
    bool together = a->path && b->path && !a->path->command && !b->path->command;
    for (int k = 0; together && k < 128; k++) {
        Placement first = wall_placement(a, 1e-6 * pow(1.22, k)),
                  second = wall_placement(b, 1e-6 * pow(1.22, k));
        for (int corner = 0; corner < 8; corner++) {
            Vec point = bounds_corner(a->shape.bounds, corner);
            together &= !(vec_length(vec_sub(placed(&first, point), placed(&second, point))) >
                          0.01 * spacing);
        }
    }
    return together;
}

Placement wall_placement(const Wall *wall, double time) {
    if (!wall->path)
        return (Placement){.rotation = matrix_rotation(vec(0, 0, 0))};
    Displacement now = motion_at(wall->path, time);
    Vec pivot = wall->motion.center;
    return (Placement){now.rotation,
                       vec_sub(vec_add(pivot, now.shift), matrix_apply(&now.rotation, pivot))};
}
