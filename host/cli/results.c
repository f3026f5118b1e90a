/* The commands that read results: compare and report. */
#include "cli/commands.h"
#include "cli/terminal.h"

#include <stdio.h>

static void print_difference(const vsph_difference *difference, void *user) {
    (void)user;
    printf("%-12.9g %-12.6g %.6g\n", difference->time, difference->distance, difference->spacings);
}

int command_compare(Arguments *arguments) {
    vsph_error error;
    if (!arguments->quiet)
        puts("time (s)     D (m)        D (spacings)");
    const char *const *folders = arguments->operands.items;
    return vsph_compare(folders[0], folders[1], arguments->tolerance,
                        arguments->quiet ? NULL : print_difference, NULL, &error)
               ? fail(&error)
               : 0;
}

int command_report(Arguments *arguments) {
    vsph_error error;
    if (vsph_report(arguments->operands.items[0], &error))
        return fail(&error);
    if (!arguments->quiet)
        print_line(stdout, "Wrote %s/report.html", arguments->operands.items[0]);
    return 0;
}
