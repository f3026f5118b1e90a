/* Numbers are read and written with a decimal point, whatever the calling program's locale. */
#pragma once

#include <locale.h>

/* Switches this thread to the "C" locale. Returns the previous one, to restore with uselocale. */
locale_t use_c_locale(void);
