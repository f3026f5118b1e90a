/* The lines above the numbers of a table: its titles, its headings and their units. */
#pragma once

#include "base/formats/csv_fields.h"

/* Reads up to the header or else the first row, chooses the separator, and names the columns. */
bool csv_begin(CsvReader *reader, char **source, Csv *csv, vsph_error *error);

/* These look at the line that was last split. If it is a row of units, they are taken from its
 * fields; otherwise from the ends of its headings, as in "time_ms". */
bool csv_is_unit_row(const CsvReader *reader, const Csv *csv);
bool csv_take_units(const CsvReader *reader, Csv *csv, vsph_error *error);
