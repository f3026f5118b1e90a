#pragma once

#include <stddef.h>
#include <stdint.h>

/* Inputs that a reader took as good. */
extern size_t fuzz_accepted;

/* The first byte picks the reader: s(cene), c(sv), m(esh), f(ormula) or v(tk). */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);
