/* The extension "spde.versions/1": a plugin that takes up the checkpoints of its earlier versions.
 */
#ifndef SPDE_EXT_VERSIONS_H
#define SPDE_EXT_VERSIONS_H

/* NOLINTBEGIN(modernize-*): this header is C. */
#include <stdint.h>

#define SPDE_EXT_VERSIONS "spde.versions/1"

typedef struct spde_versions {
  uint32_t size;
  uint32_t reserved;   /* zero */
  const char* earlier; /* the versions whose states and records it reads, separated by spaces */
} spde_versions;
/* NOLINTEND(modernize-*) */

#endif
