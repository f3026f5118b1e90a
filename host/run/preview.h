/* A web page of a scene as it will start, and as its walls will move. */
#pragma once

#include "base/notices.h"
#include "setup/setup.h"

bool write_preview(const Setup *setup, const Notices *notices, const char *path, vsph_error *error);
