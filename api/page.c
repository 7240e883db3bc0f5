#include "api/page.h"

#include "api/json.h"

/* make turns the files of api/page/ into lists of bytes. */
static const unsigned char markup[] = {
#include "api/page/html.inc"
    0};
static const unsigned char style[] = {
#include "api/page/css.inc"
    0};
static const unsigned char script[] = {
#include "api/page/js.inc"
    0};

/* Inside a script element only '<' can end the text, and JSON has it only within strings. */
static int add_inert(const char *bytes, size_t length, void *out)
{
    const char *end = bytes + length, *bracket;
    while ((bracket = memchr(bytes, '<', (size_t)(end - bytes)))) {
        buffer_add_bytes(out, bytes, (size_t)(bracket - bytes));
        buffer_add(out, "\\u003c");
        bytes = bracket + 1;
    }
    buffer_add_bytes(out, bytes, (size_t)(end - bytes));
    return 0;
}

void page_write(const json_t *data, struct buffer *out)
{
    buffer_add(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<style>\n");
    buffer_add(out, (const char *)style);
    buffer_add(out, "</style>\n");
    buffer_add(out, (const char *)markup);
    buffer_add(out, "<script type=\"application/json\" id=\"data\">");
    if (!data || json_dump_callback(data, add_inert, out, JSON_FOR_PROGRAMS) < 0)
        out->failed = true;
    buffer_add(out, "</script>\n<script>\n");
    buffer_add(out, (const char *)script);
    buffer_add(out, "</script>\n</html>\n");
}
