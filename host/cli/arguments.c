#include "cli/arguments.h"

#include "cli/terminal.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    DEVICE,
    PRECISION,
    STRICT,
    SHAPE,
    PROFILE,
    SET,
    OUT,
    OVERWRITE,
    RESUME,
    QUIET,
    VARY,
    JOBS,
    TOLERANCE,
    MARKDOWN,
    PREVIEW,
    NO_MPI,
    JSON,
    FLAG_COUNT
} Flag;

static const struct {
    const char *name;
    unsigned group; /* a command in any of these groups takes it; 0 for all */
    bool takes_value;
} FLAGS[FLAG_COUNT] = {[DEVICE] = {"--device", FLAGS_DEVICE, true},
                       [PRECISION] = {"--precision", FLAGS_DEVICE, true},
                       [STRICT] = {"--strict-device", FLAGS_DEVICE, false},
                       [SHAPE] = {"--kernel-shape", FLAGS_DEVICE, true},
                       [PROFILE] = {"--profile", FLAGS_RESULTS, false},
                       [SET] = {"--set", FLAGS_SET, true},
                       [OUT] = {"--out", FLAGS_RESULTS | FLAGS_CHECK, true},
                       [OVERWRITE] = {"--overwrite", FLAGS_RESULTS, false},
                       [RESUME] = {"--resume", FLAGS_RESULTS, false},
                       [QUIET] = {"--quiet", 0, false},
                       [VARY] = {"--vary", FLAGS_SWEEP, true},
                       [JOBS] = {"--jobs", FLAGS_SWEEP, true},
                       [TOLERANCE] = {"--tolerance", FLAGS_COMPARE, true},
                       [MARKDOWN] = {"--markdown", FLAGS_SCHEMA, false},
                       [PREVIEW] = {"--preview", FLAGS_CHECK, true},
                       [NO_MPI] = {"--no-mpi", 0, false},
                       [JSON] = {"--json", FLAGS_SELFTEST, false}};

void name_flags_in_messages(void) {
    vsph_name_control(VSPH_CONTROL_FOLDER, FLAGS[OUT].name);
    vsph_name_control(VSPH_CONTROL_OVERWRITE, FLAGS[OVERWRITE].name);
    vsph_name_control(VSPH_CONTROL_RESUME, FLAGS[RESUME].name);
    vsph_name_control(VSPH_CONTROL_OVERRIDE, FLAGS[SET].name);
    vsph_name_control(VSPH_CONTROL_VARIATION, FLAGS[VARY].name);
    vsph_name_control(VSPH_CONTROL_DEVICE, FLAGS[DEVICE].name);
    vsph_name_control(VSPH_CONTROL_PRECISION, FLAGS[PRECISION].name);
    vsph_name_control(VSPH_CONTROL_KERNEL_SHAPE, FLAGS[SHAPE].name);
    vsph_name_control(VSPH_CONTROL_DEVICE_LIST, "`vsph-cl devices`");
}

static bool choose(const char *value, const char *const *choices, int *choice) {
    for (*choice = 0; choices[*choice]; ++*choice)
        if (strcmp(value, choices[*choice]) == 0)
            return true;
    return false;
}

/* Returns what the value should have been, or NULL. */
static const char *apply(Flag flag, const char *value, Arguments *arguments) {
    int choice;
    char *end;
    switch (flag) {
    case DEVICE: arguments->options.device = value; break;
    case PRECISION:
        if (!choose(value, (const char *const[]){"single", "double", NULL}, &choice))
            return "single or double";
        arguments->options.precision = (vsph_precision)choice;
        break;
    case SHAPE:
        if (!choose(value, (const char *const[]){"auto", "cpu", "gpu", NULL}, &choice))
            return "auto, cpu or gpu";
        arguments->options.kernel_shape = (vsph_kernel_shape)choice;
        break;
    case JOBS: {
        long jobs = strtol(value, &end, 10);
        arguments->jobs = (int)jobs;
        return *end || jobs < 1 || jobs > 256 ? "a whole number from 1 to 256" : NULL;
    }
    case TOLERANCE:
        arguments->tolerance = strtod(value, &end);
        return *end || end == value || !(arguments->tolerance >= 0)
                   ? "a number of spacings, such as 1e-3"
                   : NULL;
    case OUT: arguments->out = value; return *value ? NULL : "a folder";
    case PREVIEW: arguments->preview = value; break;
    case SET: arguments->overrides.items[arguments->overrides.count++] = value; break;
    case VARY: arguments->variations.items[arguments->variations.count++] = value; break;
    case STRICT: arguments->options.strict_device = true; break;
    case PROFILE: arguments->options.profile = true; break;
    case OVERWRITE: arguments->overwrite = true; break;
    case RESUME: arguments->resume = true; break;
    case QUIET: arguments->quiet = true; break;
    case NO_MPI: break; /* main has seen it already */
    case JSON: arguments->json = true; break;
    default: arguments->markdown = true;
    }
    return NULL;
}

/* What getopt_long returns for an operand, and for flag 0. */
enum { OPERAND = 1, FIRST_FLAG = 256 };

/* Lists the flags of these groups for getopt_long, with an empty entry at the end. */
static void list_options(unsigned groups, struct option options[FLAG_COUNT + 1]) {
    for (Flag flag = 0; flag < FLAG_COUNT; flag++)
        if (!FLAGS[flag].group || FLAGS[flag].group & groups)
            *options++ = (struct option){FLAGS[flag].name + strlen("--"),
                                         FLAGS[flag].takes_value ? required_argument : no_argument,
                                         NULL, FIRST_FLAG + (int)flag};
    *options = (struct option){0};
}

/* `found` is what getopt_long made of `word`. An abbreviation is refused, since a later option
 * could change what it means. */
static bool take_option(int found, const char *word, Arguments *arguments) {
    bool is_faulty = found == '?' || found == ':';
    int flag = (is_faulty ? optopt : found) - FIRST_FLAG;
    if (flag < 0 || strcspn(word, "=") != strlen(FLAGS[flag].name))
        return usage_error("%s is not an option of this command", word);
    if (is_faulty)
        return usage_error("%s takes %s value", FLAGS[flag].name, found == ':' ? "a" : "no");
    const char *value = optarg ? optarg : "", *expected = apply((Flag)flag, value, arguments);
    return !expected || usage_error("%s %s: give %s", FLAGS[flag].name, value, expected);
}

bool parse_arguments(int count, char **values, unsigned flags, const char **words,
                     Arguments *arguments) {
    *arguments = (Arguments){{words, 0},
                             {words + count, 0},
                             {words + count + count, 0},
                             vsph_default_options(),
                             .tolerance = 1e-3};
    arguments->options.on_notice = print_notice;
    struct option options[FLAG_COUNT + 1];
    list_options(flags, options);
    /* The dash keeps the words in their order, and the colon leaves the messages to us. */
    for (int at = optind, found; (found = getopt_long(count, values, "-:", options, NULL)) != -1;
         at = optind)
        if (found == OPERAND)
            words[arguments->operands.count++] = optarg;
        else if (!take_option(found, values[at], arguments))
            return false;
    while (optind < count) /* those after "--" */
        words[arguments->operands.count++] = values[optind++];
    return !(arguments->overwrite && arguments->resume) ||
           usage_error("give --overwrite or --resume, not both");
}

const char *results_folder(const Arguments *arguments) {
    static char folder[4096];
    const char *path = arguments->operands.items[0], *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
    snprintf(folder, sizeof folder, "out/%.*s",
             (int)(dot && dot != name ? (size_t)(dot - name) : strlen(name)), name);
    return arguments->out ? arguments->out : folder;
}
