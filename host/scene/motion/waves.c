#include "scene/motion/waves.h"

/* The sines in an irregular sea. More would sample the spectrum more finely, and slow each step. */
enum { COMPONENTS = 256 };

/* Highest solitary wave, as a fraction of the depth (McCowan). */
static const double SOLITARY_LIMIT = 0.78;

typedef struct {
    double amplitude, frequency, phase; /* m, rad/s, rad */
} Sine;

struct Piston {
    WaveSpec wave;
    int count;
    Sine components[COMPONENTS];
    double celerity, decay; /* of a solitary wave: m/s, 1/m */
};

double wave_number(double angular_frequency, double depth, double gravity) {
    double deep = angular_frequency * angular_frequency * depth / gravity;
    double kd = deep / sqrt(tanh(deep));
    for (int k = 0; k < 8; k++) {
        double t = tanh(kd);
        kd -= (kd * t - deep) / (t + kd * (1 - t * t));
    }
    return kd / depth;
}

/* Wave height over stroke (Biesel). */
static double transfer(double kd) {
    return 2 * tanh(kd) / (1 + 2 * kd / sinh(2 * kd));
}

/* The second harmonic cancels the free wave that a sinusoidal stroke would add (Madsen). The
 * theory holds for long waves of modest height, and the term is faded out beyond them. */
static void plan_regular(Piston *piston, double gravity) {
    const WaveSpec *wave = &piston->wave;
    double frequency = 2 * PI / wave->period,
           kd = wave_number(frequency, wave->depth, gravity) * wave->depth;
    double first = wave->height / 2 / transfer(kd);
    double second = wave->height * wave->height / (32 * wave->depth) *
                    (3 / (tanh(kd) * pow(sinh(kd), 2)) - 2 / transfer(kd));
    piston->count = 2;
    piston->components[0] = (Sine){first, frequency, 0};
    piston->components[1] = (Sine){clamp(second, 0, first / 4), 2 * frequency, 0};
}

/* SplitMix64, so that a seed means the same everywhere. */
static double next_uniform(uint64_t *state) {
    uint64_t z = *state += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return (double)((z ^ z >> 31) >> 11) * 0x1p-53;
}

/* Each frequency is drawn at random from its own interval, so that the sea never repeats. */
static void plan_irregular(Piston *piston, double gravity) {
    const WaveSpec *wave = &piston->wave;
    const double lowest = 0.5, highest = 3; /* times the peak frequency */
    uint64_t state = (uint64_t)wave->seed;
    double variance = 0;
    piston->count = COMPONENTS;
    for (int k = 0; k < COMPONENTS; k++) {
        double f = lowest + (highest - lowest) * (k + next_uniform(&state)) / COMPONENTS;
        double width = f < 1 ? 0.07 : 0.09;
        double energy = pow(f, -5) * exp(-1.25 * pow(f, -4)) *
                        pow(wave->peak_enhancement, exp(-pow((f - 1) / width, 2) / 2));
        double frequency = f * 2 * PI / wave->period;
        piston->components[k].frequency = frequency;
        piston->components[k].phase = 2 * PI * next_uniform(&state);
        piston->components[k].amplitude =
            sqrt(2 * energy) / transfer(wave_number(frequency, wave->depth, gravity) * wave->depth);
        variance += energy;
    }
    for (int k = 0; k < COMPONENTS; k++)
        piston->components[k].amplitude *= wave->height / 4 / sqrt(variance);
}

static bool check_height(const WaveSpec *wave, double gravity, vsph_error *error) {
    double highest = SOLITARY_LIMIT * wave->depth;
    if (wave->type != WAVE_SOLITARY) {
        if (isnan(wave->period))
            return BAD_INPUT(error, "period is missing; give it in seconds");
        double k = wave_number(2 * PI / wave->period, wave->depth, gravity);
        highest = fmin(highest, 0.142 * 2 * PI / k * tanh(k * wave->depth)); /* Miche */
    }
    return wave->height <= highest ||
           BAD_INPUT(error,
                     "height: a wave of %g m is too steep to exist in %g m of water, where it "
                     "breaks at %.3g m; lower it, or lengthen the period",
                     wave->height, wave->depth, highest);
}

const Piston *piston_create(const WaveSpec *wave, double gravity, Arena *arena, vsph_error *error) {
    if (!(gravity > 0)) {
        error_set(error, VSPH_BAD_INPUT, "waves need gravity; set it");
        return NULL;
    }
    Piston *piston =
        check_height(wave, gravity, error) ? arena_allocate(arena, 1, sizeof *piston, error) : NULL;
    if (!piston)
        return NULL;
    piston->wave = *wave;
    if (wave->type == WAVE_REGULAR)
        plan_regular(piston, gravity);
    else if (wave->type == WAVE_IRREGULAR)
        plan_irregular(piston, gravity);
    piston->celerity = sqrt(gravity * (wave->depth + wave->height));
    piston->decay = sqrt(3 * wave->height / (4 * (wave->depth + wave->height))) / wave->depth;
    return piston;
}

/* The piston follows the depth-averaged velocity under Rayleigh's solitary wave:
 * X = H / (k d) tanh(k (c t - X)), with t from the moment when the crest leaves it. */
static double solitary_position(const Piston *piston, double time) {
    const double lead = 4; /* in decay lengths: the start is at a thousandth of the height */
    double half_stroke = piston->wave.height / (piston->decay * piston->wave.depth);
    double travelled = piston->celerity * time - lead / piston->decay - half_stroke, x = 0;
    for (int k = 0; k < 20; k++) {
        double t = tanh(piston->decay * (travelled - x));
        x -= (x - half_stroke * t) / (1 + half_stroke * piston->decay * (1 - t * t));
    }
    return x;
}

double piston_stroke(const Piston *piston, double time) {
    if (piston->wave.type == WAVE_SOLITARY)
        return solitary_position(piston, time) - solitary_position(piston, 0);
    double stroke = 0, ramp = piston->wave.ramp * piston->wave.period;
    for (int k = 0; k < piston->count; k++)
        stroke += piston->components[k].amplitude *
                  sin(piston->components[k].frequency * time + piston->components[k].phase);
    return time < ramp ? stroke * (1 - cos(PI * time / ramp)) / 2 : stroke;
}
