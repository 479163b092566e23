/* The extension "spde.datasets/1": an observable that says what it suits, and what its outputs are.
 * Without it, an observable is refused between walls, and its outputs are served by their axes. */
#ifndef SPDE_EXT_DATASETS_H
#define SPDE_EXT_DATASETS_H

/* NOLINTBEGIN(modernize-*): this header is C. */
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SPDE_EXT_DATASETS "spde.datasets/1"

enum {
  SPDE_SUITS_WALLS = 1,
  /* Given a vector or complex field, it is created once, for the first component, and not for each.
   */
  SPDE_TAKES_WHOLE_FIELDS = 2
};

typedef struct spde_description {
  uint32_t size;
  uint32_t reserved; /* zero */
  const char* label; /* short, for the axis of a figure; may be empty */
  const char* role;  /* how it scales: a word of docs/analysis.md; may be empty */
} spde_description;

typedef struct spde_dataset_functions {
  uint32_t size;
  uint32_t flags;
  /* [shared] Of an output of the layout. The plugin owns it, unchanged until `destroy`. */
  const spde_description* (*describe)(const void* observable, uint32_t output);
} spde_dataset_functions;

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
