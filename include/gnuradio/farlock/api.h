// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_farlock_EXPORTS
#define FARLOCK_API __GR_ATTR_EXPORT
#else
#define FARLOCK_API __GR_ATTR_IMPORT
#endif
