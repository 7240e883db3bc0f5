/* The status page: one document that carries its style, its script and its data. */
#pragma once

#include "api/buffer.h"

#include <jansson.h>

#define PAGE_CONTENT_TYPE "text/html; charset=utf-8"

/* Has the browser refuse every request but the page's own refresh. */
#define PAGE_POLICY                                                                                \
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "                  \
    "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'"

/* data is what page/page.js draws; NULL marks out as failed. */
void page_write(const json_t *data, struct buffer *out);
