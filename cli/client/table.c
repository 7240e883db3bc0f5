#include "cli/client/table.h"

#include <assert.h>
#include <sys/param.h>

/* In characters, so that a name with an accent does not shift its row. */
static int width_of(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

static void print_cell(const char *text, int width, bool last)
{
    const char *shown = text[0] ? text : "-";
    if (last)
        puts(shown);
    else
        printf("%s%*s", shown, width - width_of(shown) + 2, "");
}

void table_print(const struct column *columns, size_t count, const json_t *rows)
{
    int widths[TABLE_MAX_COLUMNS];
    const json_t *row;
    size_t index;
    assert(count <= TABLE_MAX_COLUMNS);
    for (size_t c = 0; c < count; c++) {
        widths[c] = width_of(columns[c].title);
        json_array_foreach (rows, index, row) {
            int width = width_of(columns[c].cell(row).text);
            widths[c] = MAX(widths[c], width);
        }
        print_cell(columns[c].title, widths[c], c + 1 == count);
    }
    json_array_foreach (rows, index, row)
        for (size_t c = 0; c < count; c++)
            print_cell(columns[c].cell(row).text, widths[c], c + 1 == count);
}
